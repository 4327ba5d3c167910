#!/bin/bash
# Run a case as a chain of jobs: checkpoint before the time limit, requeue, resume, until it is done.
#
#   sbatch --ntasks=64 --time=12:00:00 slurm/job.sbatch case.toml [pariim options]
#   sbatch --signal=B:USR1@120 slurm/job.sbatch --module runs.paper.dipole    (a script of yours that resumes by itself)
#
# PARIIM_PYTHON    the environment's interpreter (python)
# PARIIM_LAUNCHER  how ranks are started (mpiexec), for example "srun --mpi=pmix"
# PARIIM_MARGIN    seconds of each job left unused, for a slow start or file system (60)
#
#SBATCH --job-name=pariim
#SBATCH --ntasks=16
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -uo pipefail

case_file=${1:?Name a case: sbatch job.sbatch case.toml}
python=${PARIIM_PYTHON:-python}
options=(--resume)
job=$SLURM_JOB_ID
[[ -z ${SLURM_ARRAY_TASK_ID:-} ]] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID

# From sweep.sh: a constant's name, then its value for each task of the array.
if [[ -n ${PARIIM_SWEEP:-} ]]; then
    read -ra sweep <<<"$PARIIM_SWEEP"
    name=${sweep[0]} value=${sweep[SLURM_ARRAY_TASK_ID + 1]}
    options+=(--set "constants.$name=$value" --output "$(basename "$case_file" .toml)-$name-${value//\//_}.out")
fi

# squeue knows of a limit that was changed later. The user's own SQUEUE_ filters could hide the job from it.
end_of_job() {
    local end pause
    unset "${!SQUEUE_@}"
    for pause in 1 3 0; do
        end=$(SLURM_TIME_FORMAT=%s timeout 20 squeue --noheader --jobs="$job" --format=%e) && break
        [[ -z ${SLURM_JOB_END_TIME:-} ]] || break
        sleep $pause
    done
    [[ $end =~ ^[0-9]+$ ]] && echo "$end" || echo "${SLURM_JOB_END_TIME:-}"
}

# SIGUSR1 asks for a checkpoint and the next job. SIGTERM is scancel or preemption, where requeuing is SLURM's choice.
signalled=false cancelled=false
trap 'signalled=true' USR1
trap 'signalled=true cancelled=true' TERM

if [[ $1 == --module ]]; then
    program=(-m "${@:2}")
else
    end=$(end_of_job)
    if [[ $end =~ ^[0-9]+$ ]]; then
        seconds=$((end - $(date +%s) - ${PARIIM_MARGIN:-60}))
        options+=(--wall-time "$((seconds > 1 ? seconds : 1))s")
    else
        echo "Job $job has no known end, so it will not stop by itself before a time limit." >&2
    fi
    program=(-m pariim "$@" "${options[@]}")
fi

# SLURM's SIGTERM also reaches the launcher, and the daemon that mpiexec starts on each node. Open MPI's would kill the
# ranks within two seconds. So they all start with that signal blocked, and are left to pass on SIGUSR1 in its place.
shielded=("$python" -m pariim.running.shielded)
if [[ $python == *" "* ]]; then
    echo "Open MPI cannot start its daemons through a PARIIM_PYTHON with a space, so scancel may leave no checkpoint." >&2
else
    export PRTE_MCA_prte_launch_agent="${shielded[*]} ${PRTE_MCA_prte_launch_agent:-prted}" # Open MPI 5
    export OMPI_MCA_orte_launch_agent="${shielded[*]} ${OMPI_MCA_orte_launch_agent:-orted}" # Open MPI 4
fi

echo "Job $job, part $((${SLURM_RESTART_COUNT:-0} + 1)), on $SLURM_JOB_NODELIST at $(date)"
read -ra launcher <<<"${PARIIM_LAUNCHER:-mpiexec}"
"${shielded[@]}" "${launcher[@]}" "$python" "${program[@]}" &
run=$!

is_running() { kill -0 $run 2>/dev/null; }
while is_running && ! $signalled; do wait $run; done
# Again every five seconds: a signal is lost if it meets the launcher's start, or the last step of one run in a script.
for ((tick = 0; ; tick++)); do
    is_running || break
    ((tick % 25)) || kill -USR1 $run 2>/dev/null
    sleep 0.2
done
wait $run
status=$?

# Before or between runs nothing catches the signal. It then ends the ranks, which costs no results.
if $signalled && ((status != 0 && status != 2 && status != 3)); then
    status=75
fi
if ((status == 75)) && ! $cancelled; then
    echo "Requeuing job $job."
    scontrol requeue "$job" || echo "This cluster refuses to requeue. Submit the same command again to go on." >&2
fi
exit $status
