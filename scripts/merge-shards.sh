#!/usr/bin/env bash
# Merges the CSV files of shards 1 to M, given in that order, into the rows of the whole sweep.
# usage: merge-shards.sh 1.csv 2.csv ... > all.csv
set -euo pipefail

if (($# == 0)); then
  echo "usage: $0 1.csv 2.csv ... > all.csv" >&2
  exit 2
fi
for file in "$@"; do
  if [[ ! -s $file ]]; then
    echo "error: the shard $file is missing or empty" >&2
    exit 2
  fi
done

# Shard I of M has the walks I, I + M, I + 2M, ..., and a walk is the rows of one property and n.
head -n 1 "$1"
awk -F, -v shards=$# '
  FNR == 1 { shard++; walk = -1; key = ""; next }
  $1 FS $3 != key { key = $1 FS $3; walk++ }
  { print walk * shards + shard "\t" $0 }
' "$@" | sort -s -n -k 1,1 | cut -f 2-
