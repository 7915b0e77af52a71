#!/usr/bin/env bash
# An example of a sweep as a Slurm job array: one shard for each task.
#
#   sbatch scripts/sweep.slurm
#   scripts/merge-shards.sh rests-{1..8}.csv > rests.csv     # once all tasks are done
#
# Submit it again after a time limit or a lost node: each shard goes on where it stopped. To run only
# some shards again, add for instance --array=3,7.
#
#SBATCH --job-name=promptmc-sweep
#SBATCH --array=1-8
#SBATCH --cpus-per-task=4
#SBATCH --mem=8G
#SBATCH --time=04:00:00
set -euo pipefail

shards=8
promptmc sweep specs/readers_writers.pmc -p rests -n 2..33 -b 32..160:4 \
  --shard "$SLURM_ARRAY_TASK_ID/$shards" --jobs "$SLURM_CPUS_PER_TASK" --max-memory 6G --timeout 600 \
  --output "rests-$SLURM_ARRAY_TASK_ID.csv" --resume
