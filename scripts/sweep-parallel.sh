#!/usr/bin/env bash
# Runs a sweep in shards with GNU parallel, here or on other hosts, and merges them into one CSV file.
#
# usage: sweep-parallel.sh --shards M --output FILE.csv [--sshlogin HOSTS] SPEC [SWEEP FLAGS...]
#
# Each host needs promptmc on its PATH; the spec is sent along with the command. The shards are kept
# in FILE.csv.shards, so after a failure the same command does only those that are not fully decided.
# The exit code is that of `promptmc sweep`.
set -euo pipefail

fail() {
  echo "error: $1" >&2
  exit 2
}

shards='' output='' hosts=()
while (($# > 1)) && [[ $1 == --* ]]; do
  case $1 in
    --shards) shards=$2 ;;
    --output) output=$2 ;;
    --sshlogin) hosts+=(--sshlogin "$2") ;;
    *) fail "unknown option $1; the flags of the sweep go after the spec" ;;
  esac
  shift 2
done
[[ $shards =~ ^[1-9][0-9]*$ && -n $output && $# -gt 0 ]] ||
  fail "usage: $0 --shards M --output FILE.csv [--sshlogin HOSTS] SPEC [SWEEP FLAGS...]"
spec=$1
shift
[[ -r $spec ]] || fail "cannot read $spec"
[[ ! -e $output ]] || fail "$output already exists"
command -v parallel >/dev/null || fail "GNU parallel is not installed"

folder=$output.shards
identity="$(cksum <"$spec") $shards $*"
mkdir -p "$folder"
[[ ! -e $folder/sweep || $(<"$folder/sweep") == "$identity" ]] ||
  fail "$folder was made from another spec or other flags"
printf '%s\n' "$identity" >"$folder/sweep"

# GNU parallel runs one job for each core, saves what a job prints, and logs its exit code.
job="echo $(base64 <"$spec" | tr -d '\n') | base64 -d | promptmc sweep - $(printf '%q ' "$@")"
seq "$shards" | parallel --will-cite "${hosts[@]}" --joblog "$folder/log" --resume-failed \
  --results "$folder/{}.rows" "$job --format csv --jobs 1 --shard {}/$shards" >/dev/null || true

files=() status=0
for shard in $(seq "$shards"); do
  code=$(awk -F '\t' -v shard="$shard" '$1 == shard { code = $8 ? 128 + $8 : $7 } END { print code }' "$folder/log")
  case $code in
    0) ;;
    3) status=3 ;;
    *) fail "shard $shard ended with exit code ${code:-unknown}; see $folder/$shard.rows.err" ;;
  esac
  files+=("$folder/$shard.rows")
done
bash "$(dirname "$0")/merge-shards.sh" "${files[@]}" >"$folder/merged"
mv "$folder/merged" "$output"
exit "$status"
