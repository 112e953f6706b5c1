#!/bin/bash
# The step after a sweep: tables and figures in FOLDER. Several files are first merged into FOLDER/merged-JOBID.h5.
#     sbatch --dependency=afterany:JOBID --mem=2G slurm/analyse.sbatch FOLDER RESULTS.h5 [MORE.h5 ...]
#SBATCH --job-name=hpcvortex-analyse
#SBATCH --ntasks=1
#SBATCH --time=1:00:00

set -eu
case ${1-} in --bin=*) PATH=${1#--bin=}:$PATH && shift ;; esac    # Python's folder, from submit.sh under --export.
folder=${1:?give the folder for the figures} results=${2:?give the results files}
shift

# Activate your environment here, or before sbatch.

if [ $# -gt 1 ]; then
    results=$folder/merged-$SLURM_JOB_ID.h5
    python -m hpcvortex merge --output="$results" -- "$@"
fi
python -m hpcvortex analyse --output="$folder" -- "$results"
