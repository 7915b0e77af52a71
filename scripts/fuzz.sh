#!/usr/bin/env bash
# Fuzzes specs, each with a short check, and then traces. Needs `cargo install cargo-fuzz`.
# What crashes or hangs is saved under .ci/fuzz/artifacts.
#
# usage: fuzz.sh [SECONDS [TARGET...]]      default: 600 for each of spec and trace
set -euo pipefail
cd "$(dirname "$0")/.."
seconds=${1:-600} corpus=.ci/fuzz/corpus targets=("${@:2}")
((${#targets[@]} > 0)) || targets=(spec trace)

mkdir -p $corpus/spec $corpus/trace
cp specs/*.pmc tests/data/misleading/*.pmc tests/data/v2/specs/words_*.pmc $corpus/spec
cp tests/data/drained.json tests/data/v2/traces/{mcs_lock,mesi,philosophers}.json $corpus/trace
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
seed alternating_bit delivered -b 1 -k 3
seed counter wait_free -n 2
seed courtois writer_served -n 1 -b 3
seed dekker overtaken
seed ricart_agrawala overtaken -n 2 -k 0

# The crate has no unsafe code that handles data, so it needs no sanitizer, and the stable compiler will do.
fuzz() { cargo fuzz "$1" --fuzz-dir .ci/fuzz --sanitizer none "${@:2}"; }
for target in "${targets[@]}"; do
  flags=(-max_total_time="$seconds" -timeout=5 -verbosity=0 -print_final_stats=1)
  [[ $target != spec ]] || flags+=(-dict=.ci/fuzz/spec.dict)
  fuzz run "$target" -- "${flags[@]}"
done
