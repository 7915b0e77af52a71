#!/usr/bin/env bash
# Installs promptmc outside the checkout, from the output of `cargo package` and from a git URL,
# and tries `init` and `check` with each copy. The git URL gives the last commit.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

try() {
  local root=$scratch/$1
  shift
  # The dev profile reuses the dependencies that the tests have built.
  cargo install --quiet --locked --debug --config profile.dev.package.promptmc.opt-level=0 \
    --target-dir "$checkout/target" --root "$root" "$@"
  (cd "$root" && bin/promptmc init && bin/promptmc check protocol.pmc --engine pdr)
}

cd "$checkout"
cargo package --quiet --no-verify --allow-dirty --target-dir "$scratch"
cd "$scratch"
tar -xzf package/promptmc-*.crate
try from-package --path promptmc-*/ --no-default-features
try from-git --git "file://$checkout"
