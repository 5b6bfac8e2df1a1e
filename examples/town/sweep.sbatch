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
    awk -v task="$task" -v tasks="$tasks" '{ for (i = task + 1; i <= NF; i += tasks) print $i }' |
    paste -s -d , -)
if [[ -z $runs ]]; then
    echo "no run is left for task $task"
    exit 0
fi
exec florust run "$@" -r "$runs" -j "${SLURM_CPUS_PER_TASK:-1}" --resume
