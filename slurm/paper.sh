#!/bin/bash
# Submit the paper's studies, one job each. Call it from the checkout's root.
#
#   slurm/paper.sh [STUDY...] [-- sbatch options]
#   slurm/paper.sh dipole "plate schemes" -- --ntasks=64
#
# A job stops with a checkpoint two minutes before its limit and requeues itself until its study is done.
# PARIIM_PYTHON and PARIIM_LAUNCHER are as in job.sbatch.
set -uo pipefail

studies=()
while (($#)) && [[ $1 != -- ]]; do
    studies+=("$1")
    shift
done
((${#studies[@]})) || studies=(cylinder plate dipole arcs)

for study in "${studies[@]}"; do
    read -ra words <<<"$study"
    if [[ ! -f runs/paper/${words[0]:-}.py ]]; then
        echo "There is no runs/paper/${words[0]:-}.py. Name a study, and call this from the checkout's root." >&2
        exit 2
    fi
    sbatch --job-name="paper-${words[0]}" --ntasks=16 --time=04:00:00 --signal=B:USR1@120 --requeue --open-mode=append \
        "${@:2}" "$(dirname "$0")/job.sbatch" --module "runs.paper.${words[0]}" "${words[@]:1}" || exit
done
