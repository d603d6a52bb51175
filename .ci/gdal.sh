#!/bin/bash
# Checks every file format against other programs, in both directions.
set -euo pipefail
cd "$(dirname "$0")/gdal"
export PYTHONDONTWRITEBYTECODE=1

if ! /usr/bin/python3 -c 'import osgeo_utils, ensurepip, numpy' 2>/dev/null; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root apt-get install -qq -y gdal-bin python3-gdal python3-numpy python3-venv
fi
/usr/bin/python3 -m unittest with_gdal rasters

# Debian's GDAL is built without Parquet.
tools=$(mktemp -d)
trap 'rm -rf "$tools"' EXIT
/usr/bin/python3 -m venv "$tools"
"$tools/bin/pip" install --quiet geopandas pyarrow ruff==0.17.8
"$tools/bin/python" -m unittest with_geopandas
"$tools/bin/ruff" check --no-cache .
"$tools/bin/ruff" format --no-cache --check .
