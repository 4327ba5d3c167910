#!/bin/bash
# Run a case as a chain of jobs: checkpoint before the time limit, requeue, resume, until it is done.
#
#   sbatch --ntasks=64 --time=12:00:00 slurm/job.sbatch case.toml [pariim options]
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
options=(--resume)
job=$SLURM_JOB_ID
[[ -z ${SLURM_ARRAY_TASK_ID:-} ]] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID

# From sweep.sh: a constant's name, then its value for each task of the array.
if [[ -n ${PARIIM_SWEEP:-} ]]; then
    read -ra sweep <<<"$PARIIM_SWEEP"
    name=${sweep[0]} value=${sweep[SLURM_ARRAY_TASK_ID + 1]}
    options+=(--set "constants.$name=$value" --output "$(basename "$case_file" .toml)-$name-${value//\//_}.out")
fi

# Once cancelled, Open MPI 4 waits this long before SIGTERM and again before SIGKILL. Its own second is too short for
# a checkpoint, and SLURM's usual KillWait is 30. It waits so after status 75 too, which the job must have time for.
export OMPI_MCA_odls_base_sigkill_timeout=${OMPI_MCA_odls_base_sigkill_timeout:-10}
margin=$((${PARIIM_MARGIN:-60} + 2 * OMPI_MCA_odls_base_sigkill_timeout))

end=$(SLURM_TIME_FORMAT=%s squeue --noheader --jobs="$job" --format=%e)
if [[ $end =~ ^[0-9]+$ ]]; then
    seconds=$((end - $(date +%s) - margin))
    options+=(--wall-time "$((seconds > 1 ? seconds : 1))s")
else
    echo "Job $job has no known end, so it will not stop by itself before a time limit." >&2
fi

echo "Job $job, part $((${SLURM_RESTART_COUNT:-0} + 1)), on $SLURM_JOB_NODELIST at $(date)"
read -ra launcher <<<"${PARIIM_LAUNCHER:-mpiexec}"
"${launcher[@]}" "${PARIIM_PYTHON:-python}" -m pariim "$@" "${options[@]}" &
run=$!

# Launchers pass SIGUSR1 on and then wait. SIGTERM is scancel or preemption, where requeuing is SLURM's choice.
cancelled=false
trap 'kill -USR1 $run 2>/dev/null' USR1
trap 'cancelled=true; kill -USR1 $run 2>/dev/null' TERM
while kill -0 $run 2>/dev/null; do wait $run; done
wait $run
status=$?

if ((status == 75)) && ! $cancelled; then
    echo "Requeuing job $job."
    scontrol requeue "$job" || echo "This cluster refuses to requeue. Submit the same command again to go on." >&2
fi
exit $status
