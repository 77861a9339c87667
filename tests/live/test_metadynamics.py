import json
import pickle
import signal
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import hoomd_pgop
from hoomd_pgop import SmoothPGOP

SETTINGS = {"smooth": SmoothPGOP("Oh"), "kT": 0.7, "width": 0.02, "trigger": 5}

JOB_THAT_IS_KILLED = """
import os, signal, hoomd, hoomd_pgop
simulation = hoomd.util.make_example_simulation()
simulation.operations.tuners.clear()
smooth = hoomd_pgop.SmoothPGOP("Oh", 0.5, 2.5, 3)
bias = hoomd_pgop.Metadynamics(smooth, 1, 0.02, trigger=5, filename="bias.json")
method = hoomd.md.methods.ConstantVolume(hoomd.filter.All())
simulation.operations.integrator = hoomd.md.Integrator(0.001, methods=[method], forces=[bias])
simulation.run(17)
print(float(bias.bias.sum()), flush=True)
os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.fixture
def biased(lj_simulation):
    def make(bias=None, **settings):
        simulation = lj_simulation()
        bias = bias or hoomd_pgop.Metadynamics(**{**SETTINGS, **settings})
        simulation.operations.integrator.forces.append(bias)
        return simulation, bias

    return make


def test_energy_and_forces_are_those_of_the_tempered_hills(biased):
    simulation, bias = biased(height=2, bias_factor=4)
    centers, heights = np.empty(0), np.empty(0)

    def hills(value):
        return heights * np.exp(-((value - centers) ** 2) / (2 * 0.02**2))

    for _ in range(12):
        simulation.run(5)
        heights = np.append(heights, 2 * np.exp(-hills(bias.value).sum() / (0.7 * 3)))
        centers = np.append(centers, bias.value)
    assert heights.min() < 1
    simulation.run(3)
    smooth = SmoothPGOP("Oh").compute(simulation.state.get_snapshot())
    slope = hills(smooth.value) @ (centers - smooth.value) / 0.02**2
    assert bias.energy == pytest.approx(hills(smooth.value).sum(), abs=1e-4)
    assert bias.forces == pytest.approx(-slope * smooth.gradient, abs=1e-3)
    assert abs(bias.forces).max() > 0.05


def test_one_hill_for_each_trigger_however_often_hoomd_asks(hoomd, biased):
    simulation, bias = biased()
    simulation.operations.tuners[0].trigger = 1
    logger = hoomd.logging.Logger(["scalar"])
    logger.add(bias)
    for steps in (0, 5, 0, 0, 4, 1, 0, 10):
        simulation.run(steps)
        simulation.always_compute_pressure = not simulation.always_compute_pressure
        logged = logger.log()["hoomd_pgop"]["Metadynamics"]
        assert logged["num_hills"][0] == simulation.timestep // 5
    assert (logged["value"][0], logged["energy"][0]) == (bias.value, bias.energy)
    bias.trigger = hoomd.trigger.Before(0)
    simulation.run(10)
    assert bias.num_hills == 4


def test_off_the_grid_the_run_goes_on_without_a_force(biased, capfd):
    simulation, bias = biased(limits=(0.85, 1.0), trigger=1)  # it starts inside, and warms up
    simulation.run(40)
    assert bias.value < 0.85
    assert bias.num_hills + bias.num_outside == 40 > bias.num_hills > 0
    assert bias.energy == pytest.approx(bias.bias[0])
    assert bias.energy > 0.1
    assert not bias.forces.any()
    assert "".join(capfd.readouterr()).count("has left the limits") == 1


def test_a_pickle_and_a_file_carry_on_alike(biased, tmp_path):
    simulation, bias = biased(filename=tmp_path / "bias.json")
    simulation.run(20)
    stored = pickle.dumps(bias)
    from_file = hoomd_pgop.Metadynamics(**SETTINGS, filename=tmp_path / "bias.json")
    for twin in (from_file, pickle.loads(stored), pickle.loads(stored)):
        assert np.array_equal(twin.free_energy, bias.free_energy, equal_nan=True)
        biased(twin)[0].run(10)
        assert np.array_equal(twin.bias, from_file.bias)
        assert json.loads((tmp_path / "bias.json").read_text())["num_hills"] == twin.num_hills == 6
    with pytest.raises(ValueError, match="upgrade hoomd_pgop"):
        twin.__setstate__({**bias.__getstate__(), "version": 2})
    with pytest.raises(ValueError, match=r"made with sigma = 0\.11, not 0\.1\b"):
        hoomd_pgop.Metadynamics(SmoothPGOP("Oh", 0.1), 0.7, 0.02, filename=tmp_path / "bias.json")


@pytest.mark.thorough
@pytest.mark.usefixtures("hoomd")
def test_a_killed_job_loses_no_hill(tmp_path):
    command = [sys.executable, "-c", JOB_THAT_IS_KILLED]
    job = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert job.returncode == -signal.SIGKILL, job.stderr
    smooth = SmoothPGOP("Oh", 0.5, 2.5, 3)
    bias = hoomd_pgop.Metadynamics(smooth, 1, 0.02, filename=tmp_path / "bias.json")
    assert (bias.num_hills, bias.bias.sum()) == (3, float(job.stdout))


def test_plot(biased):
    simulation, bias = biased()
    assert np.isnan(bias.free_energy).all()
    simulation.run(30)
    (line,) = bias.plot(Figure().subplots()).lines
    assert np.array_equal(line.get_xdata(), bias.grid)
    assert np.array_equal(line.get_ydata(), bias.free_energy / 0.7, equal_nan=True)
    assert np.nanmin(line.get_ydata()) == 0


@pytest.mark.usefixtures("hoomd")
@pytest.mark.parametrize("trigger", [0, 2.5, None])
def test_bad_triggers(trigger):
    with pytest.raises((TypeError, ValueError), match="trigger must be"):
        hoomd_pgop.Metadynamics(**{**SETTINGS, "trigger": trigger})
