#!/usr/bin/env bash
# Merges the CSV files of shards 1 to M into the rows of the whole sweep. If a shard or a row is
# missing, it names it, prints nothing and exits with 2.
#
# usage: merge-shards.sh [--shards M] 1.csv 2.csv ... > all.csv
#
# The FILE.meta that `sweep --output` writes tells which shard a file is, and which rows it must have.
# Files without one must be given in order, and only --shards can tell that none was left out.
set -euo pipefail
export LC_ALL=C

fail() {
  echo "error: $1" >&2
  exit 2
}

# The list of numbers or strings under a key of a .meta file, without its brackets.
listed() { sed -n "s/.*\"$1\":\[\([^]]*\)\].*/\1/p" "$2" | tr -d '"'; }
number() { sed -n "s/.*\"$1\":\([0-9][0-9]*\).*/\1/p" "$2"; }
# What all shards of a sweep have in common.
identity() { sed -e 's/"properties":\[[^]]*\]//' -e 's/"index":[0-9]*//' "$1" | cksum; }

count=''
if [[ ${1-} == --shards && ${2-} =~ ^[1-9][0-9]*$ ]]; then
  count=$2
  shift 2
fi
[[ $# -gt 0 && $1 != --* ]] || fail "usage: $0 [--shards M] 1.csv 2.csv ... > all.csv"

files=() metas=() position=0
for file in "$@"; do
  [[ -s $file ]] || fail "the shard $file is missing or empty"
  [[ -z $(tail -c 1 "$file") ]] || fail "$file is cut off in its last row; resume its sweep"
  index=$((++position))
  if [[ -s $file.meta ]]; then
    metas+=("$file.meta")
    [[ $(identity "$file.meta") == "$(identity "${metas[0]}")" ]] ||
      fail "$file and ${metas[0]%.meta} are parts of different sweeps"
    index=$(number index "$file.meta") of=$(number count "$file.meta")
    index=${index:-1} of=${of:-1}
    ((${count:=$of} == of)) || fail "$file is one of $of shards, not of $count"
  fi
  [[ -z ${files[index]-} ]] || fail "${files[index]} and $file are both shard $index"
  # awk would take a bare name with = in it for an assignment.
  [[ $file == /* ]] && files[index]=$file || files[index]=./$file
done
if [[ -z $count ]]; then
  echo "warning: without --shards M or .meta files, a shard that was left out may go unnoticed" >&2
  count=$#
fi
missing=()
for index in $(seq "$count"); do
  [[ -n ${files[index]-} ]] || missing+=("$index/$count")
done
((${#missing[@]} == 0)) || fail "missing shards: ${missing[*]}"
((count == $#)) || fail "there are $# files for $count shards"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
{
  echo "# The values that the sweep was asked for, as far as they are known."
  for meta in ${metas[@]+"${metas[@]}"}; do
    for key in properties n b k; do
      listed "$key" "$meta" | tr , '\n' | sed -n "s/^./$key,&/p"
    done
    listed swept "$meta" | tr , '\n' | sed -n 's/^\(.*\)=/-D \1,/p'
  done
} >"$scratch/asked"

# Shard I of M has the walks I, I + M, I + 2M, ..., and a walk is the rows of one property, n and
# setting of the swept constants. Those are the last columns, since a clock may have commas in it.
header=$(head -n 1 "${files[1]}" | tr -d '\r')
awk -F, -v shards="$count" -v header="$header" '
  function fail(message) { print "error: " message | "cat >&2"; failed = 1; exit 2 }
  function note(axis, value) { if (!((axis, value) in seen)) { seen[axis, value]; values[axis, ++size[axis]] = value } }
  function named(key,  part, text, c) {
    split(key, part, SUBSEP); text = part[1] " at n = " part[2]
    for (c = 1; c <= constants; c++) text = text ", " column[columns - constants + c] " = " part[2 + c]
    return text
  }
  # Checks the walks of a property at n whose first constants have the values in `setting`.
  function complete(property, n, setting, c,  axis, v, key) {
    if (c <= constants) {
      axis = "-D " column[columns - constants + c]
      for (v = 1; v <= size[axis]; v++) complete(property, n, setting SUBSEP values[axis, v], c + 1)
    } else if (!is_n_fixed || !(setting in n_of) || n_of[setting] == n) {
      key = property SUBSEP n setting
      if (rows[key] != whole) fail(whole - rows[key] " of the " whole " rows of " named(key) " are missing")
    }
  }
  function follows(key, earlier,  x, y, c) {
    split(key, x, SUBSEP); split(earlier, y, SUBSEP)
    for (c = 2; c < 2 + constants && x[c] + 0 == y[c] + 0; c++);
    return x[1] == y[1] && x[c] + 0 > y[c] + 0
  }
  BEGIN {
    common = "property,fairness,n,b,k,verdict,least_k,seconds"
    columns = split(header, column, ","); has_clock = column[9] == "clock"
    constants = columns - 8 - has_clock - (column[9 + has_clock] == "k_at_least")
  }
  NR == FNR { if (FNR > 1) note($1, $2); is_n_fixed = constants && !size["n"]; next }
  { sub(/\r$/, ""); place = FILENAME ", line " FNR }
  FNR == 1 {
    if (index($0 ",", common ",") != 1) fail(place " is not " common)
    if ($0 != header) fail(place " is not " header)
    shard++; walk = -1; key = ""; next
  }
  $0 == "" { next }
  NF < columns || (NF > columns && !(has_clock && $9 ~ /^"/)) || $6 !~ /^(holds|violated|unknown|vacuous)$/ {
    fail(place " is not a whole row: " $0)
  }
  { setting = ""; for (c = constants - 1; c >= 0; c--) setting = setting SUBSEP $(NF - c) }
  $1 SUBSEP $3 setting != key {
    key = $1 SUBSEP $3 setting; walk++; b = k = -1
    if (key in rows) fail(place " returns to " named(key) ": the shard is unfinished, or is given twice")
    at[walk * shards + shard] = key; walks++
    note("properties", $1); note("n", $3)
    for (c = 0; c < constants; c++) note("-D " column[columns - c], $(NF - c))
    # A constant may fix the size, and then each setting comes with one n.
    if (setting in n_of && n_of[setting] != $3) is_n_fixed = 0
    n_of[setting] = $3
  }
  $4 + 0 < b || ($4 + 0 == b && $5 + 0 <= k) { fail(place " is out of order; resume its sweep") }
  { b = $4 + 0; k = $5 + 0; rows[key]++; note("b", $4); note("k", $5); print walk * shards + shard "\t" $0 }
  END {
    if (failed) exit 2
    whole = (size["b"] ? size["b"] : 1) * (size["k"] ? size["k"] : 1)
    for (p = 1; p <= size["properties"]; p++) for (n = 1; n <= size["n"]; n++)
      complete(values["properties", p], values["n", n], "", 1)
    if (!walks) fail("the shards have no rows")
    for (walk = 1; walk <= walks; walk++) {
      if (!(walk in at)) fail("rows are missing from shard " (walk - 1) % shards + 1 ", or the files are out of order")
      if ((walk - 1) % (walks / size["properties"]) && !follows(at[walk], at[walk - 1]))
        fail(named(at[walk]) " is out of place: a shard is missing, or the files are out of order")
    }
  }
' "$scratch/asked" "${files[@]}" >"$scratch/rows"
echo "$header"
sort -s -n -k 1,1 "$scratch/rows" | cut -f 2-
