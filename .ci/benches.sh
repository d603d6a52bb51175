#!/usr/bin/env bash
# Lints the benchmark, and runs the jobs of it that need no peer or real data on a few rows.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
python3 -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet --disable-pip-version-check ruff==0.17.8 mypy==2.5.0

cd "$(dirname "$0")/../benches"
"$scratch/venv/bin/ruff" check .
"$scratch/venv/bin/ruff" format --check .
"$scratch/venv/bin/mypy" .
python3 run.py gwr-growth surface everyday-work terms-growth --binary "$GEOWEIGHT" --baseline "$GEOWEIGHT" \
  --work "$scratch/work" --shrink 500 --repeats 1
