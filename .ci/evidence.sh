#!/usr/bin/env bash
# A small version of docs/evidence.md. It fails where a size or a coverage misses its target by more
# than chance explains.
set -euo pipefail
cd "$(dirname "$0")/.."
evidence() { "$(dirname "$GEOWEIGHT")/examples/evidence" "$@"; }

evidence yang fotheringham leong stress textbook findings 3
evidence fields errors 2
evidence variability intervals 40
