#!/usr/bin/env bash
# Builds the release packages for this machine: a wheel, and an archive with the same binary, the man
# pages and the completions. It needs Rust, C++, Python and maturin (`pip install maturin`), and
# publishes nothing.
set -euo pipefail
usage="usage: scripts/package.sh [--profile NAME] [--out FOLDER] [-- ARGUMENTS OF MATURIN]"

checkout=$(cd "$(dirname "$0")/.." && pwd)
profile=release out=$checkout/target/packages
refuse() {
  printf 'error: %s\n%s\n' "$1" "$usage" >&2
  exit 2
}
while (($# > 0)); do
  case $1 in
    --profile) profile=${2:-} ;;
    --out) out=${2:-} ;;
    --) shift && break ;;
    -h | --help) echo "$usage" && exit ;;
    *) refuse "unknown argument $1" ;;
  esac
  [[ -n ${2:-} ]] || refuse "$1 needs a value"
  shift 2
done
command -v maturin >/dev/null || refuse "maturin is not on the path; run: pip install maturin"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p -- "$out"

# Without a pyproject.toml, maturin takes the wheel's name, version and description from Cargo.toml.
maturin build --locked --bindings bin --manifest-path "$checkout/Cargo.toml" \
  --profile "$profile" --out "$scratch/wheel" "$@"
wheel=$(echo "$scratch"/wheel/*.whl)
python3 -m zipfile --extract "$wheel" "$scratch/unpacked"

# A wheel is named NAME-VERSION-PYTHON-ABI-PLATFORM. The platform says which C library the binary needs.
IFS=- read -r _ version _ _ platform <<<"$(basename "$wheel" .whl)"
name=promptmc-$version-${platform%%.*}
tree=$scratch/$name
mkdir -p "$tree"/{bin,share/{man/man1,doc/promptmc}} \
  "$tree"/share/{bash-completion/completions,zsh/site-functions,fish/vendor_completions.d}
promptmc=$tree/bin/promptmc
install -m 755 "$scratch"/unpacked/*.data/scripts/promptmc "$promptmc"

"$promptmc" man >"$tree/share/man/man1/promptmc.1"
commands=$("$promptmc" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z][a-z-]*\).*/\1/p' | grep -vx help)
for command in $commands; do
  "$promptmc" man "$command" >"$tree/share/man/man1/promptmc-$command.1"
done
"$promptmc" completions bash >"$tree/share/bash-completion/completions/promptmc"
"$promptmc" completions zsh >"$tree/share/zsh/site-functions/_promptmc"
"$promptmc" completions fish >"$tree/share/fish/vendor_completions.d/promptmc.fish"
cp -R "$checkout"/{README.md,docs,specs} "$tree/share/doc/promptmc"

tar -czf "$scratch/$name.tar.gz" --owner=0 --group=0 --numeric-owner -C "$scratch" "$name"
for package in "$wheel" "$scratch/$name.tar.gz"; do
  mv -- "$package" "$out"
  echo "$out/$(basename "$package")"
done
