#!/usr/bin/env bash
# Runs a sweep in shards with GNU parallel, here or on other hosts. It writes, prints and returns what
# `promptmc sweep SPEC SWEEP FLAGS... --output FILE` would.
#
# usage: sweep-parallel.sh --shards M --output FILE [--sshlogin HOSTS] SPEC [SWEEP FLAGS...]
#
# This host and each of the others needs promptmc on its PATH; they get the spec on standard input.
# --jobs, --threads and --max-memory count for each host, whose shards share them.
#
# The shards are kept in FILE.shards, so after a failure or with undecided cells another run does only
# those that are not fully decided. It may have other search flags, such as a longer --timeout.
set -euo pipefail

fail() {
  echo "error: $1" >&2
  exit 2
}

# Sorts the flags of the sweep: those that say which cells it has, and those for the search. The rest
# are about the whole sweep, and only the merge gets them.
sort_flags() {
  local flag value words
  cell_flags=() search_flags=() jobs='' threads='' has_resume=''
  while (($# > 0)); do
    flag=${1%%=*} value=${1#*=} words=("$1")
    case $1 in
      -j?*) flag=-j value=${1#-j} value=${value#=} ;;
      -j | --jobs | --threads | --engine | --solver | --max-depth | --max-memory | --timeout | --effort | \
        --fail-on | --plot | --format)
        (($# > 1)) || fail "$1 needs a value"
        value=$2 words+=("$2")
        ;;
    esac
    shift "${#words[@]}"
    case $flag in
      -o* | --output | --shard | --share | --merge) fail "$flag cannot follow the spec; this script sets it" ;;
      -j | --jobs) jobs=$value ;;
      --threads) threads=$value search_flags+=("${words[@]}") ;;
      --engine | --solver | --max-depth | --max-memory | --timeout | --effort) search_flags+=("${words[@]}") ;;
      --resume) has_resume=yes ;;
      --strict | --fail-on | --plot | --format | --lower-bounds) ;;
      *) cell_flags+=("${words[@]}") ;;
    esac
  done
  [[ ${jobs:-1} =~ ^[1-9][0-9]*$ && ${threads:-1} =~ ^[1-9][0-9]*$ ]] ||
    fail "--jobs and --threads take a number from 1"
  if [[ -n $threads ]] && ((${jobs:-$threads} >= threads)); then jobs=$threads; fi
}

# Runs the shards that the log $1 does not show as done, $2 at once on each host, or else one for each
# core. GNU parallel gives each job one line of input, saves what it prints, and logs its exit code.
run_shards() {
  local encoded job
  encoded=$(base64 <"$folder/spec" | tr -d '\n')
  job="slots=${2:-\$(getconf _NPROCESSORS_ONLN)}; base64 -d | promptmc sweep -"
  job+=$(printf ' %q' --format=jsonl ${cell_flags[@]+"${cell_flags[@]}"} ${search_flags[@]+"${search_flags[@]}"})
  job+=" --jobs 1 --shard {#}/$shards --share \$((slots < $shards ? slots : $shards))"
  # It would take braces in the name of the folder for its own.
  for _ in $(seq "$shards"); do echo "$encoded"; done | (
    cd "$folder"
    parallel --will-cite ${hosts[@]+"${hosts[@]}"} --jobs "${2:-100%}" --pipe -N 1 --block 2M \
      --joblog "$1" --resume-failed --results '{#}.rows' "$job" >/dev/null
  ) || true
}

# A cell that is too large for its shard's share of the memory may fit into all of it.
rerun_alone() {
  local short
  short=$(cd "$folder" && grep -l '"why_unknown":".*memory' -- *.rows | tr '\n' ' ') || return 0
  awk -F '\t' -v OFS='\t' -v short=" $short" 'NR > 1 && !index(short, " " $1 ".rows ") { $7 = $8 = 0 } 1' \
    "$folder/log" >"$folder/log.alone"
  local earlier
  earlier=$(wc -l <"$folder/log.alone")
  run_shards log.alone 1
  tail -n "+$((earlier + 1))" "$folder/log.alone" >>"$folder/log"
}

has_rows() { (cd "$folder" && grep -qsE 'holds|violated|unknown|vacuous' -- *.rows); }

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
  fail "usage: $0 --shards M --output FILE [--sshlogin HOSTS] SPEC [SWEEP FLAGS...]"
spec=$1
shift
[[ -r $spec && ! -d $spec ]] || fail "cannot read $spec"
[[ $output != */ && ! -d $output ]] || fail "--output $output names a folder, and a file is needed"
command -v parallel >/dev/null || fail "GNU parallel is not installed"
command -v promptmc >/dev/null || fail "promptmc is not on the PATH"

# No program takes a name that starts with ./ for a flag, or for an assignment.
[[ $output == /* ]] && file=$output || file=./$output
folder=$file.shards
earlier_flags=()
[[ ! -e $folder/sweep ]] || read -r -a earlier_flags <"$folder/sweep"
sort_flags ${earlier_flags[@]+"${earlier_flags[@]}"}
earlier_identity=${cell_flags[*]-}
sort_flags "$@"

# An output is replaced only if it is what an earlier run left with undecided cells.
[[ ! -e $file ]] || cmp -s "$file" "$folder/undecided" || fail "$output already exists"
mkdir -p "$folder" || fail "cannot create $folder"
cat <"$spec" >"$folder/spec"
# A pipe can be read only once.
[[ -f $spec ]] || spec=$folder/spec

read -r -a identity <<<"$(cksum <"$folder/spec") $shards ${cell_flags[*]-}"
if [[ -e $folder/sweep && $earlier_identity != "${identity[*]}" ]]; then
  ! has_rows || fail "$output.shards has results for another spec or other flags; remove it to start again"
  rm -f "$folder/log"
fi
printf '%s\n' "${identity[*]}" >"$folder/sweep"

run_shards log "$jobs"
((shards == 1 || ${jobs:-0} == 1)) || rerun_alone

rows=() is_decided=yes
for shard in $(seq "$shards"); do
  code=$(awk -F '\t' -v shard="$shard" '$1 == shard { code = $8 ? 128 + $8 : $7 } END { print code }' "$folder/log")
  case $code in
    0) ;;
    3) is_decided='' ;;
    *)
      message=$(cat "$folder/$shard.rows.err") || true
      printf '%s\n' "${message//<stdin>/"$spec"}" >&2
      [[ $code != 2 ]] || exit 2
      fail "shard $shard ended with exit code ${code:-unknown}"
      ;;
  esac
  rows+=("$folder/$shard.rows")
done

# --resume lets the merge replace the plot of the earlier run too.
resume=()
if [[ -e $file ]]; then
  rm -f "$file" "$folder/undecided"
  [[ -n $has_resume ]] || resume=(--resume)
fi
status=0
promptmc sweep --output="$output" ${resume[@]+"${resume[@]}"} "$spec" "$@" --merge "${rows[@]}" || status=$?
[[ -n $is_decided || ! -e $file ]] || cp "$file" "$folder/undecided"
exit "$status"
