#!/usr/bin/env bash
# Tries each way to install promptmc: the crate without C++, `cargo install`, the wheel and the archive.
# The wheel runs the README's first example outside the checkout, with no Rust on the path.
# It needs what package.sh needs.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

test_crate() {
  cargo package --quiet --no-verify --allow-dirty --manifest-path "$checkout/Cargo.toml" \
    --target-dir "$scratch"
  tar -xzf package/promptmc-*.crate -C package
  cargo clippy --quiet --locked --no-default-features --target-dir "$checkout/target" \
    --manifest-path "$scratch"/package/promptmc-*/Cargo.toml -- -D warnings
}

# The dev profile reuses the dependencies that the tests have built, and the packages then reuse this build.
test_cargo_install() {
  cargo install --quiet --locked --debug --path "$checkout" --root "$scratch/cargo"
  cargo/bin/promptmc init
  cargo/bin/promptmc check protocol.pmc --engine pdr
}

test_wheel() {
  python3 -m venv python
  python/bin/pip install --quiet --disable-pip-version-check --no-index packages/*.whl
  # The first command of the first `console` block, and the first line that it is shown to print.
  local example command shown printed code=0
  example=$(sed -n '/^`\{3\}console$/,$p' "$checkout/README.md")
  command=$(sed -n '2s/^\$ //p' <<<"$example")
  shown=$(sed -n 3p <<<"$example")
  [[ $command == promptmc* && -n ${shown%%…*} ]]
  cp -R "$checkout/specs" .
  printed=$(env -i PATH="$scratch/python/bin" /bin/sh -c "$command") || code=$?
  echo "$printed"
  # The exit code of a violation is 1.
  ((code <= 1))
  [[ $printed == "${shown%%…*}"* ]]
}

test_archive() {
  mkdir prefix
  tar -xzf packages/*.tar.gz -C prefix --strip-components 1
  cmp prefix/bin/promptmc python/bin/promptmc
  prefix/bin/promptmc --version
  grep -q '^\.TH promptmc-check' prefix/share/man/man1/promptmc-check.1
  bash -c 'source prefix/share/bash-completion/completions/promptmc && complete -p promptmc'
}

# Nothing here is timed, and optimising the crate once more would take minutes.
export CARGO_PROFILE_DEV_OPT_LEVEL=0
cd "$scratch"
test_crate
test_cargo_install
"$checkout/scripts/package.sh" --profile dev --out packages
test_wheel
test_archive
