#!/usr/bin/env bash
# Type-checks and lints every crate for Windows, tests too, and lints the release workflow. Nothing is linked or run.
set -euo pipefail
cd "$(dirname "$0")/.."
target=x86_64-pc-windows-msvc
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

if ! command -v micromamba >/dev/null; then
    echo "This check installs its tools from conda-forge, and needs micromamba on the PATH." >&2
    exit 1
fi
install() { micromamba create --quiet --yes --override-channels --channel conda-forge "$@"; }

install --prefix "$scratch/linters" actionlint shellcheck
PATH="$scratch/linters/bin:$PATH" actionlint .github/workflows/*.yml
"$scratch/linters/bin/shellcheck" .ci/run .ci/*.sh

# The standard library must be of the compiler's own version.
if [[ ! -d $(rustc --print target-libdir --target $target) ]]; then
    sysroot=$(realpath -m "${CARGO_TARGET_DIR:-target}/windows-std")
    version=$(rustc --version | cut -d ' ' -f 2)
    [[ -d $sysroot ]] || install --prefix "$sysroot" --no-deps "rust-std-$target=$version"
    export CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS="--sysroot=$sysroot"
fi

# SQLite and Zstandard are C, which only a link needs. In the place of Microsoft's tools stands one that
# leaves an empty file wherever it is asked for output.
cat >"$scratch/cc" <<'END'
#!/bin/sh
for word; do
    case $word in
    -out:*) : >"${word#-out:}" ;;
    -Fo*) : >"${word#-Fo}" ;;
    *.o | *.a) : >"$word" ;;
    esac
done
END
chmod +x "$scratch/cc"
export CC_x86_64_pc_windows_msvc="$scratch/cc" AR_x86_64_pc_windows_msvc="$scratch/cc"
cargo clippy --workspace --all-targets --locked --target $target -- -D warnings
