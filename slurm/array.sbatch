#!/bin/bash
# One sweep as independent parts, which a busy cluster starts sooner. Each writes FOLDER/part-I.h5.
#     sbatch --array=1-16 --mem=500M slurm/array.sbatch JOB.toml FOLDER 16
#SBATCH --job-name=hpcvortex-part
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#SBATCH --time=12:00:00
#SBATCH --signal=USR2@180
#SBATCH --requeue
#SBATCH --open-mode=append

set -u
case ${1-} in --bin=*) PATH=${1#--bin=}:$PATH && shift ;; esac    # Python's folder, from submit.sh under --export.
job=${1:?give the job file} folder=${2:?give the folder} parts=${3:?give the number of parts}
part=${SLURM_ARRAY_TASK_ID:?submit this with --array=1-$parts} threads=${SLURM_CPUS_PER_TASK:-1}

# If this job was submitted from inside another, srun would ask for that one's memory and cores.
unset SLURM_MEM_PER_NODE SLURM_MEM_PER_CPU SLURM_MEM_PER_GPU
if [ -n "${SLURM_CPU_BIND_TYPE-}" ]; then unset "${!SLURM_CPU_BIND@}"; fi

# Activate your environment here, or before sbatch.

srun --export=ALL --kill-on-bad-exit=0 --wait=60 --cpus-per-task="$threads" python -m hpcvortex.sweep \
    --part="$part/$parts" --output="$folder/part-$part.h5" -- "$job"
status=$?
if [ "$status" = 75 ]; then
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$part"
fi
exit "$status"
