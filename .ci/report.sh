#!/usr/bin/env bash
# Lints the report's page, and drives real reports in headless Chromium and Firefox.
set -euo pipefail
cd "$(dirname "$0")/../crates/report"

missing=()
command -v npm >/dev/null || missing+=(nodejs npm)
[[ -x ${CHROMIUM:-/usr/bin/chromium} ]] || missing+=(chromium)
[[ -x ${FIREFOX:-/usr/bin/firefox-esr} ]] || missing+=(firefox-esr)
if [[ ${#missing[@]} -gt 0 ]]; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root apt-get install -qq -y "${missing[@]}"
fi

npm ci --no-audit --no-fund
npm run lint
node browser/vendor.js | cmp - page/vendor/d3-zoom.js
npm test
PAGE_BROWSER=firefox npm test
