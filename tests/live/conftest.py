"""Factories for small, real HOOMD-blue simulations. Without HOOMD, tests that use them skip."""

import itertools
import weakref

import numpy as np
import pytest
from hoomd_parts import hpmc  # noqa: F401 (a fixture)
from scripted_capture import FRAME, SAMPLE

import hoomd_pgop

FCC_BASIS = np.array([[0, 0, 0], [0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]])


@pytest.fixture(scope="session")
def hoomd():
    return pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")


@pytest.fixture(scope="session")
def fcc():
    """fcc(cells, density, noise, seed) -> (box, points), shuffled so that tags are not in order."""

    def make(cells=3, density=1.0, noise=0.0, seed=1):
        rng = np.random.default_rng(seed)
        corners = np.array(list(itertools.product(range(cells), repeat=3)))
        fractions = (corners[:, None] + FCC_BASIS + 0.25).reshape(-1, 3) / cells
        side = (len(fractions) / density) ** (1 / 3)
        points = fractions * side + rng.normal(0, noise, fractions.shape)
        return [side, side, side, 0, 0, 0], rng.permutation(points % side - side / 2)

    return make


@pytest.fixture(scope="session")
def make_simulation(hoomd):
    """make_simulation(box, points, types, typeid, seed) -> a Simulation with no integrator."""

    def make(box, points, types=("A",), typeid=0, seed=1):
        simulation = hoomd.Simulation(hoomd.device.CPU(notice_level=1), seed=seed)
        simulation.operations.tuners[0].grid = 16  # the sorter's default grid is slow to set up
        snapshot = hoomd.Snapshot()
        snapshot.configuration.box = box
        snapshot.particles.N = len(points)
        snapshot.particles.types = list(types)
        if len(points):
            snapshot.particles.position[:] = points
            snapshot.particles.typeid[:] = typeid
        simulation.create_state_from_snapshot(snapshot)
        return simulation

    return make


@pytest.fixture(scope="session")
def add_lj(hoomd):
    """add_lj(simulation, kT, r_cut, pressure) gives it a thermostatted Lennard-Jones integrator."""

    def add(simulation, kT=0.7, r_cut=2.0, pressure=None):
        types = simulation.state.particle_types
        lj = hoomd.md.pair.LJ(hoomd.md.nlist.Cell(buffer=0.3), default_r_cut=r_cut)
        for pair in itertools.combinations_with_replacement(types, 2):
            lj.params[pair] = {"epsilon": 1, "sigma": 1}
        everything = hoomd.filter.All()
        thermostat = hoomd.md.methods.thermostats.Bussi(kT)
        if pressure is None:
            method = hoomd.md.methods.ConstantVolume(everything, thermostat)
        else:
            method = hoomd.md.methods.ConstantPressure(
                everything, S=pressure, tauS=0.5, couple="xyz", thermostat=thermostat
            )
        simulation.operations.integrator = hoomd.md.Integrator(0.005, methods=[method], forces=[lj])
        simulation.state.thermalize_particle_momenta(everything, kT)
        return simulation

    return add


@pytest.fixture(scope="session")
def lj_simulation(fcc, make_simulation, add_lj):
    """lj_simulation(cells, density, kT, ...) -> 4 cells^3 Lennard-Jones particles, from FCC."""

    def make(cells=3, density=1.0, kT=0.7, r_cut=2.0, pressure=None, seed=1, types=("A",)):
        box, points = fcc(cells, density, noise=0.02, seed=seed)
        typeid = np.arange(len(points)) % len(types)
        return add_lj(make_simulation(box, points, types, typeid, seed), kT, r_cut, pressure)

    return make


@pytest.fixture
def path(tmp_path):
    return tmp_path / "burst.gsd"


@pytest.fixture
def burst(hoomd, path):
    return hoomd.write.Burst(FRAME, path, max_burst_size=150, write_at_start=True)


@pytest.fixture
def start(hoomd, path):
    """start(values, ...) -> (simulation, capture) that watch values(step)."""

    def make(
        values, step=0, size=150, mode="ab", burst_first=True, frames=FRAME, particles=1, **settings
    ):
        simulation = hoomd.Simulation(hoomd.device.CPU(notice_level=1), seed=1)
        simulation.operations.tuners.clear()
        simulation.timestep = step
        snapshot = hoomd.Snapshot()
        snapshot.configuration.box = [5, 5, 5, 0, 0, 0]
        snapshot.particles.N, snapshot.particles.types = particles, ["A"]
        simulation.create_state_from_snapshot(snapshot)
        burst = hoomd.write.Burst(frames, path, mode=mode, max_burst_size=size, write_at_start=True)
        running = weakref.proxy(simulation)
        capture = hoomd_pgop.Capture(
            None, burst, signal=lambda: values(running.timestep), trigger=SAMPLE, **settings
        )
        simulation.operations.writers.extend([burst, capture] if burst_first else [capture, burst])
        return simulation, capture

    return make
