#!/usr/bin/env bash
# Asks each engine SEEDS random questions of each kind: plain, with variables, with messages and
# with a clock. It compares the answers with the reference checker, and ends with exit code 0 only
# if there was no disagreement.
#
# usage: differential.sh [SEEDS [FIRST_SEED]]      default: 7500, from seed 0
set -euo pipefail
cd "$(dirname "$0")/.."
seeds=${1:-7500} first=${2:-0}
export PROMPTMC_SEEDS=$first..$((first + seeds))

# The limit on memory is one for the whole process, so each test gets a process of its own.
cargo test --release --test suite differential:: -- --ignored --list | sed -n 's/: test$//p' |
  xargs -P 2 -n 1 cargo test --quiet --release --test suite -- --ignored --exact --nocapture
