"""Starts scripts under a real MPI launcher, with a time-out."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

# Open MPI otherwise refuses to run as root, as in a container, or with more ranks than cores.
OPEN_MPI_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
}


@pytest.fixture
def mpirun(tmp_path):
    """mpirun(ranks, *python_arguments) -> the finished process, with stderr in its stdout."""
    launcher = shutil.which("mpirun") or shutil.which("mpiexec")
    if launcher is None or find_spec("mpi4py") is None:
        pytest.skip("needs mpirun and mpi4py")

    def run(ranks, *arguments, timeout=300):
        # Importing HOOMD makes this process an MPI job, whose variables would confuse a new one.
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("OMPI_", "PMIX_"))}
        process = subprocess.Popen(
            [launcher, "-n", str(ranks), sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env={**inherited, **OPEN_MPI_SETTINGS, "OMP_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        try:
            output, _ = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            process.terminate()  # unlike a kill, this lets the launcher end its ranks
            pytest.fail(f"still running after {timeout} s:\n{process.communicate(timeout=30)[0]}")
        return subprocess.CompletedProcess(process.args, process.returncode, output)

    return run
