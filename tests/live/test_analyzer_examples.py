"""The examples that use an Analyzer, run as a user would."""

import subprocess
import sys
from pathlib import Path

import gsd.hoomd
import numpy as np
import pytest

pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")

EXAMPLES = Path(__file__).parents[2] / "examples"


def table_of(example, folder):
    command = [sys.executable, EXAMPLES / example, "--quick"]
    output = subprocess.check_output(command, cwd=folder, text=True, timeout=300)
    header, *rows = (line.split() for line in output.splitlines())
    names = [name.split(".")[-1] for name in header]
    return dict(zip(names, np.array(rows, dtype=float).T, strict=True))


def assert_melts(table, particles):
    assert table["Oh_fraction"][0] > 0.95
    assert table["largest_cluster"][0] > 0.95 * particles
    assert table["Oh_fraction"][-1] < 0.05
    assert table["Oh_mean"][-1] < 0.3


@pytest.mark.thorough
def test_log_pgop(tmp_path):
    table = table_of("log_pgop.py", tmp_path)
    assert_melts(table, 500)
    with gsd.hoomd.open(tmp_path / "melting.gsd") as frames:
        means = [frame.log["particles/hoomd_pgop/Analyzer/Oh_order"].mean() for frame in frames]
    assert means == pytest.approx(table["Oh_mean"], abs=1e-5)


@pytest.mark.thorough
@pytest.mark.usefixtures("hpmc")
def test_hard_spheres(tmp_path):
    table = table_of("hard_spheres.py", tmp_path)
    assert table["packing_fraction"][[0, -1]] == pytest.approx([0.68, 0.42])
    assert_melts(table, 256)
