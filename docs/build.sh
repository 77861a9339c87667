#!/usr/bin/env bash
# Builds the manual into docs/_build. A warning is an error.
set -euo pipefail
source "$(dirname "$0")/../scripts/environment.sh"

"$python" -c 'import hoomd_pgop._core' 2>/dev/null || install_project "" OFF
install_extra docs
"$python" -m sphinx --quiet --fail-on-warning --fresh-env "$root/docs" "$root/docs/_build"
echo "The manual is at $root/docs/_build/index.html"
