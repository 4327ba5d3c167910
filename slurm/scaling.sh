#!/bin/bash
# Time a step on 1, 2, 4, ... of the job's ranks: on one grid (strong), then with the same cells per rank (weak).
# It does so for a cylinder in a square and for a sphere in a cube, or with PARIIM_AXES=2 or 3 for one of them.
# Submit it from the checkout's root. The tables go to the log and to runs/benchmarks/scaling_{strong,weak}{,_3d}.md.
#
#   sbatch --ntasks=256 slurm/scaling.sh [CELLS [CELLS_PER_RANK]]
#
# CELLS (4e6) must fit on one rank, at 1.5 kB each. CELLS_PER_RANK is 1e5 unless given.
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

for axes in ${PARIIM_AXES:-2 3}; do
    PARIIM_AXES=$axes PARIIM_CELLS=${1:-4e6} "${PARIIM_PYTHON:-python}" -m runs.benchmarks.scaling strong
    PARIIM_AXES=$axes PARIIM_CELLS=${2:-1e5} "${PARIIM_PYTHON:-python}" -m runs.benchmarks.scaling weak
done
