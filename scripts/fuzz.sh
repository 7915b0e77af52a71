#!/usr/bin/env bash
# Fuzzes specs, each with a short check, and traces side by side. Needs `cargo install cargo-fuzz`.
# What crashes or hangs is saved under .ci/fuzz/artifacts.
#
# usage: fuzz.sh [SECONDS]      default: 600
set -euo pipefail
cd "$(dirname "$0")/.."
seconds=${1:-600} corpus=.ci/fuzz/corpus

mkdir -p $corpus/spec $corpus/trace
cp specs/*.pmc tests/data/misleading/*.pmc $corpus/spec
cp tests/data/drained.json $corpus/trace
seed() {
  cargo run --quiet -- check "specs/$1.pmc" -p "$2" "${@:3}" --trace "$corpus/trace/$1-$2.json" >/dev/null ||
    (($? == 1))
}
seed retry_lock promptly -n 1
seed retry_lock settles -n 2
seed token_ring served -n 3 -b 10 -k 7
seed mesi written -n 2 -b 3
seed mcs_lock served -n 2 -b 2 -k 3
seed philosophers somebody_eats -n 2 -b 2 -D LEFTY=0

# The crate has no unsafe code that handles data, so it needs no sanitizer, and the stable compiler will do.
fuzz() { cargo fuzz "$1" --fuzz-dir .ci/fuzz --sanitizer none "${@:2}"; }
fuzz build
fuzz run spec -- -dict=.ci/fuzz/spec.dict -max_total_time="$seconds" -timeout=5 -verbosity=0 -print_final_stats=1 &
fuzz run trace -- -max_total_time="$seconds" -timeout=5 -verbosity=0 -print_final_stats=1
wait $!
