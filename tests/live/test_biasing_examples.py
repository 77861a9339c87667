"""The examples of biasing, run as a user would. Their quick settings show signs, not figures."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
pytestmark = pytest.mark.thorough

EXAMPLES = Path(__file__).parents[2] / "examples" / "biasing"


def output_of(example, folder):
    command = [sys.executable, EXAMPLES / example, "--quick"]
    return subprocess.check_output(command, cwd=folder, text=True, timeout=500)


def test_steering_freezes_and_melts(tmp_path):
    rows = [line.split() for line in output_of("steering.py", tmp_path).splitlines()[1:]]
    stages = {name: (float(value), float(fcc) + float(bcc)) for name, value, fcc, bcc in rows}
    assert stages["frozen"] == pytest.approx((0.49, 0.95), abs=0.15)
    for name in ("liquid", "melted", "released"):
        assert stages[name] == pytest.approx((0.19, 0), abs=0.1)


def test_pinning_below_the_melting_pressure_finds_the_crystal_unstable(tmp_path):
    row = output_of("interface_pinning.py", tmp_path).splitlines()[1]
    pressure, crystal, liquid, gap, estimate, _ = map(float, row.split())
    assert (crystal, liquid) == pytest.approx((1.053, 1.178), abs=0.02)
    assert gap > 0
    assert pressure < estimate < 3


def test_the_free_energy_example_runs(tmp_path):
    pytest.importorskip("pymbar", reason="pymbar is not installed")
    output = output_of("free_energy.py", tmp_path)
    assert re.search(r"\d+ crossings in 4000 steps; 10 rounds", output)
    assert (tmp_path / "free_energy.png").exists()
    windows = np.load(tmp_path / "umbrella.npz")["values"].mean(axis=0)
    assert windows[-1] > windows[0] + 0.1


def test_its_analysis_of_windows_recovers_a_known_free_energy(monkeypatch):
    pytest.importorskip("pymbar", reason="pymbar is not installed")
    monkeypatch.syspath_prepend(EXAMPLES)
    import free_energy as example

    values, rng = np.linspace(0.1, 0.6, 2001), np.random.default_rng(0)
    exact = 3 * np.cos(25 * values)
    weights = np.exp(-exact - example.window_energies(values))
    windows = [rng.choice(values, 400, p=each / each.sum()) for each in weights]
    found, errors = example.jackknife(example.of_windows, np.transpose(windows))
    shifts = (found - example.summary(values, np.exp(-exact)))[:-1]
    assert shifts.std() < 0.4
    assert 0.01 < np.median(errors) < 0.6
