#!/bin/bash
# Splits a sweep over a Slurm job array. The arguments are those of `florust run`:
#
#   sbatch sweep.sbatch omnetpp.ini -c Adr --repeat=10
#
#SBATCH --job-name=florust
#SBATCH --array=0-3
#SBATCH --cpus-per-task=1
set -euo pipefail

# Keep it equal to the size of the array above. Slurm's own count would not do: it changes when
# only some tasks are submitted again.
tasks=${TASKS:-4}
task=${SLURM_ARRAY_TASK_ID:?submit this script with sbatch}
if ((task >= tasks)); then
    echo "error: task $task is not among $tasks tasks; set TASKS to the size of the array" >&2
    exit 2
fi

# The runs are dealt out like cards, so that each task gets its share of the slow ones.
runs=$(florust run "$@" -s -q runnumbers |
    awk -v task="$task" -v tasks="$tasks" '{ for (i = task + 1; i <= NF; i += tasks) print $i }')
if [[ -z $runs ]]; then
    echo "no run is left for task $task"
    exit 0
fi

# One argument holds only so many numbers.
status=0
for part in $(xargs -n 5000 <<<"$runs" | tr ' ' ,); do
    florust run "$@" -r "$part" -j "${SLURM_CPUS_PER_TASK:-1}" --resume || status=$?
    # Above 128, a signal has ended it.
    if ((status > 128)); then break; fi
done
exit "$status"
