#!/usr/bin/env bash
# Asks each engine choice SEEDS random questions without variables and as many with them, and
# compares the answers with the reference checker. It ends with exit code 0 only if there
# was no disagreement.
#
# usage: differential.sh [SEEDS [FIRST_SEED]]      default: 7500, from seed 0
set -euo pipefail
cd "$(dirname "$0")/.."
seeds=${1:-7500} first=${2:-0}
export PROMPTMC_SEEDS=$first..$((first + seeds))

# The limit on memory is one for the whole process, so each test gets a process of its own.
cargo test --release --test suite differential:: -- --list | sed -n 's/: test$//p' |
  xargs -P 2 -n 1 cargo test --quiet --release --test suite -- --exact --nocapture
