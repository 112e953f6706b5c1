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

# Inside another job, the new ones would inherit its memory, its cores and its ranks. Only the user's settings stay.
if [ -n "${SLURM_JOB_ID-}" ]; then
    for name in $(compgen -e); do
        case $name in
            SLURM_CONF* | SLURM_CLUSTERS | SLURM_JWT | SLURM_MPI_TYPE | SLURM_PMIX_DIRECT_* | PMIX_MCA_*) ;;
            SLURM_* | SRUN_CPUS_PER_TASK | PMI_* | PMIX_*) unset "$name" ;;
        esac
    done
fi

# SQUEUE_* could hide the sweep from squeue, and SBATCH_ARRAY_INX would make an array of each job.
unset SBATCH_ARRAY_INX "${!SQUEUE_@}"

# read_options SCRIPT [OPTION ...] sets cores, memory and exports to what the user has chosen: in the script's leading
# #SBATCH lines, in the environment or in the options. As for sbatch, each of those overrules the ones before it.
read_options() {
    local words=() word leading='/^[[:space:]]*[^#[:space:]]/q; s/^#SBATCH//p'
    local split='import shlex, sys; print(*shlex.split(sys.stdin.read(), comments=True), sep="\0", end="\0")'
    while IFS= read -r -d '' word; do words+=("$word"); done < <(sed -n "$leading" "$1" | python -c "$split")
    shift
    cores=1 memory= exports=
    read_words ${words[@]+"${words[@]}"}
    memory=${SBATCH_MEM_PER_NODE:-${SBATCH_MEM_PER_CPU:-${SBATCH_MEM_PER_GPU:-$memory}}} exports=${SBATCH_EXPORT:-$exports}
    read_words "$@"
}

# It goes word by word, since a comment or a name may look like an option.
read_words() {
    local word name value
    while [ $# -gt 0 ]; do
        word=$1 && shift
        while [[ $word == -[HOQsvW]?* ]]; do word=-${word:2}; done    # Switches can lead a group, as in -Hc4.
        case $word in
            --*=*) name=${word%%=*} value=${word#*=} ;;
            -[HkOQsvW] | --contiguous | --exclusive | --get-user-env | --hold | --ignore-pbs | --nice | --no-* | \
                --over* | --parsable | --propagate | --quiet | --reboot | --requeue | --spread-job | --test-only | \
                --use-min-nodes | --verbose | --wait) continue ;;    # These take no value.
            --* | -?) name=$word value=${1-} && { shift || true; } ;;
            -*) name=${word:0:2} value=${word:2} ;;
            *) continue ;;
        esac
        case $name in    # sbatch takes abbreviations.
            -c | --cpus-per-t*) if [[ $value =~ ^0*([1-9][0-9]*)$ ]]; then cores=${BASH_REMATCH[1]}; fi ;;
            --mem | --mem-per-*) memory=$value ;;
            --export) exports=$value ;;
        esac
    done
}

# submit SCRIPT OPTION ... submits the script with the array `arguments`. Where --export keeps the activated environment
# from the job, the script is told where Python is.
submit() {
    local script=$1 bin=
    shift
    case $exports in "" | ALL | ALL,*) ;; *) bin=$(python -c 'import os, sys; print(os.path.dirname(sys.executable))') ;; esac
    sbatch --parsable "$@" "$script" ${bin:+--bin="$bin"} "${arguments[@]}"
}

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
read_options "$script" "$@"
[ -n "$memory" ] || options+=(--mem-per-cpu="$((rank_mb * 3 / 2 / cores + 1))M")

submitted=$(submit "$script" ${options[@]+"${options[@]}"} "$@")
IFS=';' read -r sweep cluster <<<"$submitted"
echo "Submitted the sweep as job $sweep."

# The analysis goes where the sweep went, however that was chosen.
options=(--dependency="afterany:$sweep" ${cluster:+--clusters="$cluster"})
for field in partition:%P account:%a qos:%q reservation:%v constraint:%f; do
    value=$(squeue --noheader --states=all --jobs="$sweep" ${cluster:+--clusters="$cluster"} --format="${field#*:}" | tail -n 1)
    case $value in "" | "(null)") ;; *) options+=("--${field%:*}=$value") ;; esac
done
read_options "$here/analyse.sbatch"
arguments=("$folder" "${files[@]}")
[ -n "$memory" ] || options+=(--mem="$((rank_mb + 1000))M")
if ! analysis=$(submit "$here/analyse.sbatch" "${options[@]}"); then
    echo "submit.sh: the analysis was refused, but the sweep stays queued as job $sweep. When it is done, run" \
        "hpcvortex analyse on its results, after hpcvortex merge if it has parts." >&2
    exit 1
fi
echo "Submitted its analysis as job ${analysis%%;*}."
