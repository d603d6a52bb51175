#!/bin/sh
# Builds crates/r, and leaves its archive in the current folder, src, for R to link.
#
#   GEOWEIGHT_PROFILE   Cargo's profile (default: release)
#   CARGO_TARGET_DIR    Where Cargo builds (default: a temporary folder)
#   CARGO_BUILD_TARGET  The platform (default: Rust's own)
#   CARGO               The program (default: cargo)
set -eu

here=$(pwd)
cargo=${CARGO:-cargo}
# An R that was started from the desktop has not read the shell's profile.
command -v "$cargo" >/dev/null || PATH="$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"
if ! command -v "$cargo" >/dev/null; then
    echo "geoweight is compiled with Rust, and cargo was not found; install Rust from https://rustup.rs" >&2
    exit 1
fi

if [ -z "${CARGO_TARGET_DIR:-}" ]; then
    CARGO_TARGET_DIR=$(mktemp -d)
    export CARGO_TARGET_DIR
    trap 'rm -rf "$CARGO_TARGET_DIR"' EXIT
fi

# In a checkout, rust/ holds links to the workspace, and `R CMD build` puts copies in their place.
if [ -d rust/crates ] && [ ! -L rust/crates ]; then
    cd rust
elif [ -d ../../crates/r ]; then
    cd ../..
else
    echo "The Rust sources are missing. Where git makes no links, run 'R CMD INSTALL r' in a clone." >&2
    exit 1
fi

# With this, savvy would compile C against R's headers; init.c has what it needs.
unset R_INCLUDE_DIR

profile=${GEOWEIGHT_PROFILE:-release}
"$cargo" --version
rustc --version
"$cargo" build --locked --lib --package geoweight-r --profile "$profile"
[ "$profile" != dev ] || profile=debug
cp "$CARGO_TARGET_DIR/${CARGO_BUILD_TARGET:-.}/$profile/libgeoweight_r.a" "$here"
