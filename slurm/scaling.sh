#!/bin/bash
# Time a step on 1, 2, 4, ... of the job's ranks: on one grid (strong), then with the same cells per rank (weak).
# Submit it from the checkout's root. The tables go to the log and to runs/benchmarks/scaling_{strong,weak}.md.
#
#   sbatch --ntasks=256 slurm/scaling.sh [CELLS [CELLS_PER_RANK]]
#
# CELLS (4e6) must fit on one rank, at 1.2 kB each. CELLS_PER_RANK is 1e5 unless given.
# PARIIM_PYTHON and PARIIM_LAUNCHER are as in job.sbatch.
#
#SBATCH --job-name=pariim-scaling
#SBATCH --ntasks=16
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=01:00:00
set -euo pipefail

if [[ ! -f runs/benchmarks/scaling.py || -z ${SLURM_NTASKS:-} ]]; then
    echo "Submit this with sbatch, from the checkout's root." >&2
    exit 2
fi

ranks=()
for ((count = 1; count < SLURM_NTASKS; count *= 2)); do
    ranks+=("$count")
done
export PARIIM_RANKS="${ranks[*]} $SLURM_NTASKS"

PARIIM_CELLS=${1:-4e6} "${PARIIM_PYTHON:-python}" -m runs.benchmarks.scaling strong
PARIIM_CELLS=${2:-1e5} "${PARIIM_PYTHON:-python}" -m runs.benchmarks.scaling weak
