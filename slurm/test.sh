#!/bin/bash
# Run the job scripts under a real one-node SLURM that lives in a scratch folder. Arguments name the tests to run.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
export PARIIM_PYTHON=${PARIIM_PYTHON:-$here/../.venv/bin/python}
export PATH=$PATH:/usr/sbin
scratch=$(mktemp -d)
export SLURM_CONF=$scratch/slurm.conf
daemons=()

finish() {
    local status=$?
    ((status == 0)) || tail -n 40 "$scratch"/*.log "$scratch"/slurm-*.out
    timeout 10 scancel --user="$(id -un)" 2>/dev/null || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$scratch"
    exit $status
}

await() {
    for _ in $(seq 600); do
        "$@" && return
        sleep 0.5
    done
    echo "Gave up waiting for: $*" >&2
    return 1
}

free_port() {
    "$PARIIM_PYTHON" -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}

node_is_idle() { [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader) ]]; }
expect() { grep -q -- "$1" "$2" || { echo "Missing from $2: $1" >&2 && return 1; }; }

# The daemons listen only on the address of the host's own name, which is loopback on a usual Debian.
# The node is not named after the host, so mpiexec reaches it through srun, as it does a real job's other nodes.
start_cluster() {
    local address
    address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }')
    cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$(hostname -s)($address)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$scratch/munge.socket,cred_expire=5
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
NodeName=node NodeHostname=$(hostname -s) NodeAddr=$address CPUs=4
PartitionName=all Nodes=node Default=YES State=UP
CONF
    mkdir state spool
    (umask 077 && head -c 128 /dev/urandom >munge.key)
    munged --foreground --force --key-file="$scratch/munge.key" --socket="$scratch/munge.socket" \
        --pid-file="$scratch/munged.pid" --seed-file="$scratch/munged.seed" &>munged.log &
    daemons+=($!)
    await test -S munge.socket
    slurmctld -D &>slurmctld.log &
    daemons+=($!)
    slurmd -D -N node &>slurmd.log &
    daemons+=($!)
    await node_is_idle
}

# A margin as long as the job leaves time for one step, so three steps take three jobs on any machine.
test_requeuing() {
    local job
    job=$(SQUEUE_STATES=PENDING SQUEUE_NAMES=other PARIIM_MARGIN=600 sbatch --parsable --ntasks=2 --time=10 "$here/job.sbatch" case.toml --output chain.out)
    await queue_is_empty
    expect "part 3" "slurm-$job.out"
    expect "Reached the end" "slurm-$job.out"
    scontrol show job "$job" >job.log
    expect "JobState=COMPLETED" job.log
    expect "Restarts=2" job.log
    "$PARIIM_PYTHON" "$here/../tests/common/compare.py" unbroken.out chain.out
    echo "ok: a job stopped, requeued itself twice and finished"
}

test_sweep() {
    "$here/sweep.sh" case.toml Re 20 50 -- --ntasks=2 --time=10 --quiet
    await queue_is_empty
    "$PARIIM_PYTHON" "$here/../tests/common/compare.py" unbroken.out case-Re-20.out
    expect '"finished"' case-Re-50.out/summary.json
    expect "Re = 50" case-Re-50.out/case.toml
    echo "ok: a job array ran each value of Re"
}

# Its steps take longer than a launcher waits between SIGTERM and SIGKILL.
test_cancelling() {
    local job
    cat >slow.py <<'PYTHON'
import sys, time, pariim.model
from pariim.cli.main import main
advance = pariim.model.Model.advance
pariim.model.Model.advance = lambda model, until: (advance(model, until), time.sleep(2))
sys.exit(main())
PYTHON
    job=$(sbatch --parsable --ntasks=2 --time=10 "$here/job.sbatch" --module slow case.toml --resume --output long.out --set time.end=1e6)
    await grep -qs "step 1 " "slurm-$job.out"
    scancel --batch --signal=USR1 "$job"
    await grep -qs "Resuming from" "slurm-$job.out"
    expect "Stopped by SIGUSR1" "slurm-$job.out"
    await grep -q '"running"' long.out/summary.json
    scancel "$job"
    await queue_is_empty
    scontrol show job "$job" >job.log
    expect "JobState=CANCELLED" job.log
    expect '"stopped"' long.out/summary.json
    echo "ok: SIGUSR1 requeued a job, and scancel left a checkpoint and no job"
}

test_study() {
    mkdir -p runs/paper
    cat >runs/paper/waiting.py <<'PYTHON'
import os, sys, time
print("between two runs of", *sys.argv[1:], flush=True)
if "SLURM_RESTART_COUNT" not in os.environ:
    time.sleep(600)
PYTHON
    local job
    job=$("$here/paper.sh" "waiting plates" -- --parsable --ntasks=2 --time=10)
    await grep -qs "between two runs of plates" "slurm-$job.out"
    scancel --batch --signal=USR1 "$job"
    await queue_is_empty
    scontrol show job "$job" >job.log
    expect "JobState=COMPLETED" job.log
    expect "Restarts=1" job.log
    echo "ok: a study went on after SIGUSR1 between two runs"
}

test_terminal() {
    printf '#!/bin/bash\n%q -m pariim case.toml --check >terminal.log 2>&1\nexit\n' "$PARIIM_PYTHON" >typed.sh
    "$PARIIM_PYTHON" -c 'import pty; pty.spawn(["srun", "-n", "4", "--pty", "bash", "-c", "[[ ! -t 0 ]] || bash typed.sh; :"])' </dev/null
    expect "ready to run" terminal.log
    echo "ok: a serial run inside srun --pty was not taken for one of four"
}

trap finish EXIT
cd "$scratch"
cp "$here/../tests/common/case.toml" .
sed -i 's/^end = .*/end = 0.015/' case.toml
"$PARIIM_PYTHON" -m pariim case.toml --output unbroken.out --quiet
start_cluster
(($#)) || set -- requeuing sweep cancelling study terminal
for name in "$@"; do "test_$name"; done
