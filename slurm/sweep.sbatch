#!/bin/bash
# One sweep across several nodes. It checkpoints before its time limit and requeues itself until it is done.
#     sbatch --mem-per-cpu=500M slurm/sweep.sbatch JOB.toml RESULTS.h5
#SBATCH --job-name=hpcvortex
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=32
#SBATCH --time=12:00:00
#SBATCH --signal=USR2@180
#SBATCH --requeue
#SBATCH --open-mode=append

set -u
job=${1:?give the job file} results=${2:?give the results file} threads=${SLURM_CPUS_PER_TASK:-1}

# Load your MPI module and activate your environment here, or before sbatch.

# Exit status 75 is no fault, so srun must not kill for it. --wait ends the job if a rank dies.
# srun does not inherit --cpus-per-task. The sweep takes that many threads.
srun --kill-on-bad-exit=0 --wait=60 --cpus-per-task="$threads" python -m hpcvortex.sweep --output="$results" -- "$job"
status=$?
if [ "$status" = 75 ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
