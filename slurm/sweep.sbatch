#!/bin/bash
# One sweep across several nodes. It checkpoints before its time limit and requeues itself until it is done.
#     sbatch --mem-per-cpu=500M slurm/sweep.sbatch JOB.toml RESULTS.h5
#SBATCH --job-name=hpcvortex
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=32
#SBATCH --cpus-per-task=1
#SBATCH --time=12:00:00
#SBATCH --signal=USR2@180
#SBATCH --requeue
#SBATCH --open-mode=append

set -u
case ${1-} in --bin=*) PATH=${1#--bin=}:$PATH && shift ;; esac    # Python's folder, from submit.sh under --export.
job=${1:?give the job file} results=${2:?give the results file} threads=${SLURM_CPUS_PER_TASK:-1}

# If this job was submitted from inside another, srun would ask for that one's memory and cores.
unset SLURM_MEM_PER_NODE SLURM_MEM_PER_CPU SLURM_MEM_PER_GPU
if [ -n "${SLURM_CPU_BIND_TYPE-}" ]; then unset "${!SLURM_CPU_BIND@}"; fi

# Load your MPI module and activate your environment here, or before sbatch.

# Exit status 75 is no fault, so srun must not kill for it. --wait ends the job if a rank dies.
# srun does not inherit --cpus-per-task. The sweep takes that many threads.
# --export=ALL hands on what was activated above, even if the job was submitted with --export=NONE.
srun --export=ALL --kill-on-bad-exit=0 --wait=60 --cpus-per-task="$threads" python -m hpcvortex.sweep \
    --output="$results" -- "$job"
status=$?
if [ "$status" = 75 ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
