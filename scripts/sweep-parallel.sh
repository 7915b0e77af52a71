#!/usr/bin/env bash
# Runs a sweep in shards with GNU parallel, here or on other hosts, and merges them into one CSV file.
#
# usage: sweep-parallel.sh --shards M --output FILE.csv [--sshlogin HOSTS] SPEC [SWEEP FLAGS...]
#
# Each host needs promptmc on its PATH, and gets the spec on standard input. The shards are kept in
# FILE.csv.shards, so after a failure or exit code 3 another run does only those that are not fully
# decided. It may have other search flags, such as a longer --timeout.
# The exit code is that of `promptmc sweep`.
set -euo pipefail

fail() {
  echo "error: $1" >&2
  exit 2
}

# The flags without those that leave the cells as they are.
cell_flags() {
  local search='^--(engine|solver|max-depth|max-memory|timeout|effort)'
  while (($# > 0)); do
    if [[ $1 =~ $search$ && $# -gt 1 ]]; then
      shift
    elif [[ ! $1 =~ $search= ]]; then
      printf ' %s' "$1"
    fi
    shift
  done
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
[[ -r $spec && ! -d $spec ]] || fail "cannot read $spec"
[[ $output != */ && ! -d $output ]] || fail "--output $output names a folder, and a file is needed"
command -v parallel >/dev/null || fail "GNU parallel is not installed"

# An output is replaced only if it is what an earlier run left with undecided cells.
folder=$output.shards
[[ ! -e $output ]] || cmp -s "$output" "$folder/undecided" || fail "$output already exists"
mkdir -p "$folder" || fail "cannot create $folder"
cat <"$spec" >"$folder/spec"

has_rows() { awk 'FNR > 1 { found = 1; exit } END { exit !found }' "$folder"/*.rows 2>/dev/null; }
identity="$(cksum <"$folder/spec") $shards$(cell_flags "$@")"
if [[ -e $folder/sweep ]]; then
  read -r -a earlier <"$folder/sweep"
  read -r -a present <<<"$identity"
  if [[ $(cell_flags "${earlier[@]}") != "$(cell_flags "${present[@]}")" ]]; then
    ! has_rows || fail "$folder has results for another spec or other flags; remove it to start again"
    rm -f "$folder/log"
  fi
fi
printf '%s\n' "$identity" >"$folder/sweep"

# GNU parallel gives each job one line of input, saves what it prints, and logs its exit code.
encoded=$(base64 <"$folder/spec" | tr -d '\n')
job="base64 -d | promptmc sweep - $(printf '%q ' "$@") --format csv --jobs 1 --shard {#}/$shards"
for _ in $(seq "$shards"); do echo "$encoded"; done |
  parallel --will-cite ${hosts[@]+"${hosts[@]}"} --pipe -N 1 --block 2M --joblog "$folder/log" \
    --resume-failed --results "$folder/{#}.rows" "$job" >/dev/null || true

files=() status=0
for shard in $(seq "$shards"); do
  code=$(awk -F '\t' -v shard="$shard" '$1 == shard { code = $8 ? 128 + $8 : $7 } END { print code }' "$folder/log")
  case $code in
    0) ;;
    3) status=3 ;;
    *)
      cat "$folder/$shard.rows.err" >&2 || true
      fail "shard $shard ended with exit code ${code:-unknown}"
      ;;
  esac
  files+=("$folder/$shard.rows")
done
bash "$(dirname "$0")/merge-shards.sh" --shards "$shards" "${files[@]}" >"$folder/merged"
rm -f "$folder/undecided"
((status == 0)) || cp "$folder/merged" "$folder/undecided"
mv "$folder/merged" "$output"
exit "$status"
