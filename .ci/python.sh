#!/usr/bin/env bash
# Lints the Python package, builds its wheel, and tests that in a new environment outside the checkout.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

if ! python3 -c 'import ensurepip' 2>/dev/null; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root apt-get install -qq -y python3-venv
fi
python3 -m venv "$scratch/venv"
export PATH="$scratch/venv/bin:$PATH" PIP_DISABLE_PIP_VERSION_CHECK=1
pip install --quiet 'pip>=25.1' maturin

cd "$root"
# The dev profile reuses what the other checks have compiled. Arguments go to maturin.
maturin build --profile dev --locked --out "$scratch/wheel" "$@"

# The main job needs nothing but the wheel's own requirements.
cd "$scratch"
pip install --quiet --no-compile wheel/*.whl
python -c 'import geoweight; assert len(geoweight.demo().to_frame()) == 159'
geoweight demo --quiet
test -s geoweight-demo.html

pip install --quiet --no-compile --group "$root/pyproject.toml:dev"
(cd "$root" && ruff check python examples && ruff format --check python examples && mypy)
pytest --quiet -p no:cacheprovider "$root/python/tests"
