#!/usr/bin/env bash
# Installs the package and runs its demo, which writes into the folder given, or ./pgop-demo.
set -euo pipefail
source "$(dirname "$0")/../scripts/environment.sh"

install_project "" OFF
exec "$venv/bin/hoomd-pgop" demo "$@"
