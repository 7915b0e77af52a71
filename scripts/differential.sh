#!/usr/bin/env bash
# Asks each of the seven engine choices SEEDS random questions, and compares every answer with the
# reference checker. It ends with exit code 0 only if there was no disagreement.
#
# usage: differential.sh [SEEDS [FIRST_SEED]]      default: 15000, so 105,000 questions, from seed 0
set -euo pipefail
cd "$(dirname "$0")/.."
seeds=${1:-15000} first=${2:-0}

PROMPTMC_SEEDS=$first..$((first + seeds)) \
  cargo test --release --test suite differential:: -- --show-output
