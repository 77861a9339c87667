"""The classifier gives the same rows on 1, 2 and 4 real ranks."""

import re
from pathlib import Path

import pytest

SCRIPT = Path(__file__).with_name("checks_of_crystals.py")
CHECKS = re.findall(r"^def (check_\w+)", SCRIPT.read_text(), re.MULTILINE)


def assert_pass(mpirun, ranks, checks):
    finished = mpirun(ranks, SCRIPT, *checks)
    assert finished.returncode == 0, finished.stdout
    assert re.findall(r"(check_\w+) passed", finished.stdout) == checks


@pytest.mark.thorough
@pytest.mark.parametrize("ranks", [pytest.param(1, marks=pytest.mark.slow), 2, 4])
def test_saved_frames(mpirun, ranks):
    assert_pass(mpirun, ranks, [name for name in CHECKS if "_live_" not in name])


@pytest.mark.thorough
@pytest.mark.parametrize("ranks", [2, pytest.param(4, marks=pytest.mark.slow)])
def test_live_runs(mpirun, ranks):
    hoomd = pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
    if not (hoomd.version.mpi_enabled and hoomd.version.hpmc_built):
        pytest.skip("this HOOMD-blue was built without MPI or HPMC")
    assert_pass(mpirun, ranks, [name for name in CHECKS if "_live_" in name])
