#!/usr/bin/env bash
# Lints the QGIS plug-in, installs its zip in a real QGIS, and tests it there. Arguments go to pytest.
# QGIS_ENV may name a folder in which to keep QGIS between runs.
set -euo pipefail
: "${GEOWEIGHT:?must be the path of the geoweight program}"
GEOWEIGHT=$(realpath "$GEOWEIGHT")
cd "$(dirname "$0")/../qgis"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PYTHONDONTWRITEBYTECODE=1 PIP_DISABLE_PIP_VERSION_CHECK=1

if ! command -v micromamba >/dev/null; then
    echo "The tests of the QGIS plug-in need micromamba, to install QGIS from conda-forge." >&2
    exit 1
fi
if ! command -v xvfb-run >/dev/null || ! command -v xauth >/dev/null; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root apt-get install -qq -y xvfb xauth
fi
environment=${QGIS_ENV:-$scratch/qgis}
if [[ ! -x $environment/bin/qgis ]]; then
    micromamba create --yes --quiet --prefix "$environment" --override-channels --channel conda-forge \
        qgis=3.44 python=3.12 pip
fi

# The linters need nothing of QGIS but its Python.
"$environment/bin/python" -m venv "$scratch/linters"
"$scratch/linters/bin/pip" install --quiet mypy==2.5.0 ruff==0.17.8
"$scratch/linters/bin/ruff" check --no-cache .
"$scratch/linters/bin/ruff" format --no-cache --check .
"$scratch/linters/bin/mypy" --cache-dir "$scratch/mypy"

"$environment/bin/python" -m pip install --quiet --root-user-action ignore pytest
# QGIS leaves its temporary files behind when a test ends it.
export TMPDIR=$scratch
micromamba run --prefix "$environment" pytest --quiet -p no:cacheprovider "$@"
