#!/usr/bin/env bash
# `npm test`: installs what is missing, builds, and runs the tests. Arguments go to vitest.
set -euo pipefail
cd "$(dirname "$0")/.."

[ -d node_modules/vitest ] || npm ci --ignore-scripts --include=dev
npm run --silent build
# The tests run the WGSL, so they need an adapter. A software one goes into .cache/, and the system stays as it is.
if [[ $(node dist/cli.js devices) != gpu* ]]; then bash shaders/fetch-adapter.sh; fi
npx vitest run --exclude '**/*.slurm.test.ts' "$@"
