#!/bin/bash
# Submit a job array with one self-requeuing run for each value of a constant.
#
#   slurm/sweep.sh case.toml Re 40 100 200 [-- sbatch options]
#
# The results go into case-Re-40.out and so on. job.sbatch lists the settings.
set -euo pipefail

usage="usage: sweep.sh CASE CONSTANT VALUE... [-- sbatch options]"
case_file=${1:?$usage} name=${2:?$usage}
shift 2
values=()
while (($#)) && [[ $1 != -- ]]; do
    values+=("${1// /}")
    shift
done
: "${values[0]:?$usage}"

PARIIM_SWEEP="$name ${values[*]}" sbatch --array="0-$((${#values[@]} - 1))" "${@:2}" "$(dirname "$0")/job.sbatch" "$case_file"
