#!/usr/bin/env bash
# Sees that the output of `cargo package` compiles without C++, then installs promptmc from a git URL
# and tries `init` and `check` outside the checkout. The git URL gives the last commit.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cd "$checkout"
cargo package --quiet --no-verify --allow-dirty --target-dir "$scratch"
cd "$scratch"
tar -xzf package/promptmc-*.crate
cargo clippy --quiet --locked --no-default-features --manifest-path promptmc-*/Cargo.toml \
  --target-dir "$checkout/target" -- -D warnings

# The dev profile reuses the dependencies that the tests have built.
cargo install --quiet --locked --debug --config profile.dev.package.promptmc.opt-level=0 \
  --target-dir "$checkout/target" --root "$scratch" --git "file://$checkout"
bin/promptmc init
bin/promptmc check protocol.pmc --engine pdr
