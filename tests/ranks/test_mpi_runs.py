"""Runs the checks beside this file on 1, 2 and 4 real ranks."""

import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from hoomd_parts import hpmc  # noqa: F401 (a fixture)

from hoomd_pgop._ranks import communicator

HERE = Path(__file__).parent
ROOT = HERE.parents[1]

RUN_WITH_AN_ANALYZER = """
import hoomd, hoomd_pgop
simulation = hoomd.util.make_example_simulation()
analyzer = hoomd_pgop.Analyzer(1, hoomd_pgop.PGOP("Ci", neighbors={"r_max": 3}))
simulation.operations.tuners.clear()
simulation.operations.writers.append(analyzer)
simulation.run(1)
print(f"skipped {analyzer.num_skipped}")
"""
HIDE_MPI4PY = "import sys; sys.modules['mpi4py'] = None"
# What mpi4py reports when it has loaded a second library beside the one that HOOMD started.
MPI4PY_OF_ANOTHER_LIBRARY = """
import sys, types
sys.modules["mpi4py.MPI"] = types.SimpleNamespace(
    Is_initialized=lambda: False, Get_library_version=lambda: "Other MPI"
)"""


@pytest.fixture
def hoomd_with_mpi():
    hoomd = pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
    if not hoomd.version.mpi_enabled:
        pytest.skip("this HOOMD-blue was built without MPI")


def assert_all_pass(mpirun, ranks, script, hard_particles=False):
    """Checks that need HPMC are named `check_hard_...`, and run apart from the others."""
    names = re.findall(r"^def (check_\w+)", script.read_text(), re.MULTILINE)
    checks = [name for name in names if name.startswith("check_hard_") == hard_particles]
    finished = mpirun(ranks, script, *checks)
    assert finished.returncode == 0, finished.stdout
    assert re.findall(r"(check_\w+) passed", finished.stdout) == checks != []


@pytest.mark.thorough
@pytest.mark.parametrize("ranks", [1, 2, 4])
def test_without_hoomd(mpirun, ranks):
    assert_all_pass(mpirun, ranks, HERE / "checks_without_hoomd.py")


@pytest.mark.thorough
@pytest.mark.usefixtures("hoomd_with_mpi")
@pytest.mark.parametrize("ranks", [1, 2, 4])
def test_in_hoomd(mpirun, ranks):
    assert_all_pass(mpirun, ranks, HERE / "checks_in_hoomd.py")


@pytest.mark.thorough
@pytest.mark.usefixtures("hoomd_with_mpi", "hpmc")
@pytest.mark.parametrize("ranks", [2, 4])
def test_hard_particles_in_hoomd(mpirun, ranks):
    assert_all_pass(mpirun, ranks, HERE / "checks_in_hoomd.py", hard_particles=True)


@pytest.mark.usefixtures("hoomd_with_mpi")
def test_a_script_that_never_mentions_mpi4py(mpirun):
    finished = mpirun(2, "-c", RUN_WITH_AN_ANALYZER)
    assert finished.returncode == 0, finished.stdout
    assert finished.stdout.count("skipped 0") == 2


@pytest.mark.parametrize("launched", [1, 4])
def test_copies_that_do_not_know_of_each_other_are_warned(launched):
    """HOOMD sees one rank where the launcher says four, as in a build without MPI."""
    pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
    script = f"import hoomd, os; os.environ['PMI_SIZE'] = '{launched}'" + RUN_WITH_AN_ANALYZER
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("OMPI_", "PMIX_"))}
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=inherited
    )
    assert "skipped 0" in run.stdout
    assert run.stderr.count("each runs a whole simulation of its own") == (launched > 1)


@pytest.mark.usefixtures("hoomd_with_mpi")
def test_only_several_ranks_need_mpi4py(mpirun):
    assert "skipped 0" in mpirun(1, "-c", HIDE_MPI4PY + RUN_WITH_AN_ANALYZER).stdout
    finished = mpirun(2, "-c", HIDE_MPI4PY + RUN_WITH_AN_ANALYZER)
    assert finished.returncode != 0
    assert "2 MPI ranks needs mpi4py: `pip install 'hoomd_pgop[mpi]'`" in finished.stdout


@pytest.mark.usefixtures("hoomd_with_mpi")
def test_an_mpi4py_that_does_not_see_hoomds_mpi(mpirun):
    finished = mpirun(2, "-c", MPI4PY_OF_ANOTHER_LIBRARY + RUN_WITH_AN_ANALYZER)
    assert finished.returncode != 0
    assert "mpi4py uses another MPI library (Other MPI) than HOOMD-blue" in finished.stdout


@pytest.mark.usefixtures("hoomd_with_mpi")
def test_an_mpi4py_built_against_the_other_family(mpirun, monkeypatch):
    # mpi4py's wheels hold a binary for each family, and a variable chooses between them.
    usual = Path(find_spec("mpi4py.MPI").origin)
    others = [path for path in usual.parent.glob("MPI.*.*.so") if path != usual]
    if not others:
        pytest.skip("this mpi4py was built for one MPI library only")
    monkeypatch.setenv("MPI4PY_MPIABI", others[0].name.split(".")[1])
    finished = mpirun(2, "-c", RUN_WITH_AN_ANALYZER)
    assert finished.returncode != 0
    assert "mpi4py uses another MPI library than HOOMD-blue does: only" in finished.stdout


@pytest.mark.thorough
@pytest.mark.usefixtures("hoomd_with_mpi", "hpmc")
def test_the_hard_sphere_example_needs_no_change(mpirun):
    finished = mpirun(2, ROOT / "examples" / "hard_spheres.py", "--quick")
    assert finished.returncode == 0, finished.stdout
    ordered = re.findall(r"^ *(?:0\.\d+ +){3}([01]\.\d+) ", finished.stdout, re.MULTILINE)
    assert len(ordered) == 6
    assert float(ordered[0]) > 0.95 > 0.2 > float(ordered[-1])


def test_a_launcher_that_mpi4py_does_not_match(mpirun):
    script = (
        "import os; from mpi4py import MPI; os.environ['OMPI_COMM_WORLD_SIZE'] = '3'\n"
        "from hoomd_pgop._ranks.communicator import launched_world; launched_world()"
    )
    assert "started 3 ranks but mpi4py sees 1" in mpirun(1, "-c", script).stdout


def test_a_launcher_without_mpi4py(monkeypatch):
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "1")
    assert communicator.launched_world() is None
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "4")
    with pytest.raises(ModuleNotFoundError, match="4 MPI ranks needs mpi4py"):
        communicator.launched_world()
