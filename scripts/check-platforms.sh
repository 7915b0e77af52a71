#!/usr/bin/env bash
# Checks that the Rust code compiles for macOS and Windows, without a warning. Their standard libraries
# come from conda-forge if micromamba is there, or else from rustup.
set -euo pipefail
cd "$(dirname "$0")/.."

targets=(aarch64-apple-darwin x86_64-pc-windows-msvc)
if command -v micromamba >/dev/null; then
  tools=$PWD/target/platforms/tools
  packages=(rust "rust-std-$(rustc --print host-tuple)" "${targets[@]/#/rust-std-}")
  [[ -x $tools/bin/cargo ]] ||
    micromamba create --quiet --yes --no-deps --prefix "$tools" --override-channels \
      --channel conda-forge "${packages[@]/%/=1.96.0}"
  PATH=$tools/bin:$PATH
else
  rustup target add "${targets[@]}"
fi

# Nothing is linked, so the C and C++ parts of the dependencies are left unbuilt. For Windows their
# build scripts want an archive to exist.
mkdir -p target/platforms
cat >target/platforms/archive <<'END'
#!/bin/sh
for word; do case $word in -out:*) : >"${word#-out:}" ;; esac; done
END
chmod +x target/platforms/archive
export TARGET_CC=true TARGET_CXX=true TARGET_AR=$PWD/target/platforms/archive RUSTFLAGS=-Dwarnings
cargo check --quiet --locked --target-dir target/platforms "${targets[@]/#/--target=}"
