#!/usr/bin/env bash
# A small version of the error rates of `svc` and of total errors, from fixed seeds. The script that
# measures them is kept beside the repository, with the reference cases.
set -euo pipefail
cd "$(dirname "$0")/.."
if [[ ! -f ../shared/check-rates ]]; then
    echo "SKIPPED: THE ERROR RATES. They need ../shared/check-rates." >&2
    exit 0
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
python3 -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet --disable-pip-version-check numpy==2.4.6 pandas==3.1.2

rates() { "$scratch/venv/bin/python" ../shared/check-rates "$GEOWEIGHT" -n 10 "$@"; }
rates grid:patterned:flat georgia:patterned:rough
rates --method 'mgwr --errors total' grid:patterned:others georgia:patterned:others
