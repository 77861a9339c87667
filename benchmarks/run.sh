#!/usr/bin/env bash
# Installs the package, and SPATULA beside it, and runs the benchmark. Arguments go to run.py.
# GPU=CUDA or GPU=HIP builds that back end, which adds a row where there is a device.
set -euo pipefail
source "$(dirname "$0")/../scripts/environment.sh"

install_project "" "${GPU:-OFF}"
install_readers_if_possible

# SPATULA needs Python 3.12 or later, so it gets an environment of its own.
spatula=$venv/spatula
for candidate in "$user_python" python3.12 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.12*/bin/python; do
  if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; then
    "$candidate" -m venv "$spatula"
    "$spatula/bin/pip" install --quiet --disable-pip-version-check spatula-analysis==0.2.0
    set -- --spatula-python "$spatula/bin/python" "$@"
    break
  fi
done

OPENBLAS_NUM_THREADS=1 exec "$python" "$root/benchmarks/run.py" "$@"
