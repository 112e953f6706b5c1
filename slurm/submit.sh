#!/bin/bash
# Submit a sweep and the analysis that follows it. Options after the first three arguments go to the sweep's sbatch.
#     slurm/submit.sh JOB.toml FOLDER 1 --nodes=4     one MPI job
#     slurm/submit.sh JOB.toml FOLDER 16              an array of 16 parts
set -eu
job=${1:?give the job file} folder=${2:?give the folder for the results} parts=${3:?give the number of parts, or 1}
shift 3
here=$(dirname -- "$0")
refuse() { echo "submit.sh: $*" >&2 && exit 2; }
case $parts in 0* | *[!0-9]* | ????????*) refuse "the number of parts must be from 1 to 9999999, not $parts" ;; esac

# Whether the user has chosen the memory, in the environment or in the script's #SBATCH lines.
has_memory() { env | grep -q '^SBATCH_MEM_PER_' || grep -Eq '^#SBATCH.*--mem(-per-[cg]pu)?[= ]' "$1"; }

plan=$(python -m hpcvortex plan -- "$job")    # A mistake in the job shows now, and not after the wait in the queue.
echo "$plan"

if [ "$parts" = 1 ]; then
    script=$here/sweep.sbatch files=("$folder/results.h5") options=()
    arguments=("$job" "${files[0]}")
else
    size=$(scontrol show config | sed -n 's/^MaxArraySize *= *//p')
    if [ -n "$size" ] && [ "$parts" -ge "$size" ]; then
        refuse "this cluster's MaxArraySize of $size allows $((size > 0 ? size - 1 : 0)) parts, not $parts." \
            "Use fewer, and give each more ranks with --ntasks=N"
    fi
    script=$here/array.sbatch files=() options=(--array="1-$parts") arguments=("$job" "$folder" "$parts")
    for ((part = 1; part <= parts; part++)); do files+=("$folder/part-$part.h5"); done
fi

# Half as much again as the plan predicts, for MPI's buffers, shared among a rank's cores.
rank_mb=$(sed -n 's/.*Memory: about \([0-9,]*\) MB a rank.*/\1/p' <<<"$plan" | tr -d ,)
cores=$({ grep '^#SBATCH' "$script" && echo " $*"; } | sed -En 's/.* (-c ?|--cpus-per-task[= ])([1-9][0-9]*).*/\2/p' | tail -n 1)
if ! has_memory "$script" && ! [[ " $* " =~ \ --mem(-per-[cg]pu)?[=\ ] ]]; then
    options+=(--mem-per-cpu="$((rank_mb * 3 / 2 / ${cores:-1} + 1))M")
fi

submitted=$(sbatch --parsable ${options[@]+"${options[@]}"} "$@" "$script" "${arguments[@]}")
IFS=';' read -r sweep cluster <<<"$submitted"
echo "Submitted the sweep as job $sweep."

# The analysis goes where the sweep went, however that was chosen.
options=(--dependency="afterany:$sweep" ${cluster:+--clusters="$cluster"})
for field in partition:%P account:%a qos:%q reservation:%v constraint:%f; do
    value=$(squeue --noheader --states=all --jobs="$sweep" ${cluster:+--clusters="$cluster"} --format="${field#*:}" | tail -n 1)
    case $value in "" | "(null)") ;; *) options+=("--${field%:*}=$value") ;; esac
done
has_memory "$here/analyse.sbatch" || options+=(--mem="$((rank_mb + 1000))M")
if ! analysis=$(sbatch --parsable "${options[@]}" "$here/analyse.sbatch" "$folder" "${files[@]}"); then
    echo "submit.sh: the analysis was refused, but the sweep stays queued as job $sweep. When it is done, run" \
        "hpcvortex analyse on its results, after hpcvortex merge if it has parts." >&2
    exit 1
fi
echo "Submitted its analysis as job ${analysis%%;*}."
