#!/usr/bin/env bash
# Installs the package and runs its demo, which writes into ./pgop-demo, or --output DIR.
set -euo pipefail
source "$(dirname "$0")/../.ci/environment.sh"

install_project "" OFF
exec "$venv/bin/hoomd-pgop" demo "$@"
