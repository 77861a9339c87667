#!/usr/bin/env bash
# Installs the package and runs its tests. Other arguments go to pytest.
#   tests/run.sh [--all | --slow]
#   tests/run.sh --gpu CUDA|HIP    the GPU tests, on this machine's device
set -euo pipefail
source "$(dirname "$0")/../scripts/environment.sh"

if [ "${1:-}" = --gpu ]; then
  install_project test "${2:?--gpu takes CUDA or HIP}"
  set -- -m gpu --require-gpu "${@:3}"
else
  install_project "test$(! command -v mpirun >/dev/null || echo ,mpi)" HOST
  install_readers_if_possible
  set -- --numprocesses auto --maxprocesses 4 --dist worksteal "$@"
fi

# Outside the sources, so that the tests see what was installed.
cd "$venv"
OPENBLAS_NUM_THREADS=1 exec "${pytest[@]}" "$root/tests" "$@"
