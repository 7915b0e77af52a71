#!/usr/bin/env bash
# A sweep as a Slurm job array, with one shard for each task. Without arguments it runs an example.
#
#   sbatch scripts/sweep.slurm [NAME SPEC SWEEP FLAGS...]
#   promptmc sweep SPEC SWEEP FLAGS... --merge NAME-{1..8}.csv     # once all tasks are done
#
# Submit it again after a time limit or a lost node: each shard goes on where it stopped. To run only
# some shards again, add for instance --array=3,7. For another number of shards, set both SHARDS and
# the array: SHARDS=20 sbatch --array=1-20 scripts/sweep.slurm ...
#
#SBATCH --job-name=promptmc-sweep
#SBATCH --array=1-8
#SBATCH --cpus-per-task=4
#SBATCH --mem=8G
#SBATCH --time=04:00:00
#SBATCH --open-mode=append
set -euo pipefail

(($# > 0)) || set -- rests specs/readers_writers.pmc -p rests -n 2..33 -b 32..160:4 --timeout 600
name=$1
shift

# Slurm confines a job to what it asked for only on some clusters, so tell promptmc. A quarter of the
# memory is left for what it allocates between two checks of its limit.
limits=(--threads "$SLURM_CPUS_PER_TASK")
((${SLURM_MEM_PER_NODE:-0} == 0)) || limits+=(--max-memory "$((SLURM_MEM_PER_NODE * 3 / 4))M")

exec promptmc sweep "$@" "${limits[@]}" --shard "$SLURM_ARRAY_TASK_ID/${SHARDS:-8}" \
  --output "$name-$SLURM_ARRAY_TASK_ID.csv" --resume
