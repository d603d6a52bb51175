#!/usr/bin/env bash
# Runs the commands of the manual, and follows its links.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
python3 -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet --disable-pip-version-check openpyxl ruff==0.17.8

cd "$(dirname "$0")/docs"
"$scratch/venv/bin/ruff" check --no-cache .
"$scratch/venv/bin/ruff" format --no-cache --check .
"$scratch/venv/bin/python" examples.py
