"""A small supercooled Lennard-Jones liquid, for the demo."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import hoomd
import numpy as np

from .._calculator import PGOP
from .._events import Event
from .analyzer import Analyzer
from .capture import Capture

SAMPLE_PERIOD = 250
FRAME_PERIOD = 50

_OLDEST_HOOMD = (4, 7)
_MELT_KT = 5.0
_MELT_STEPS = 1_500
_COOL_STEPS = 500
_QUENCH_KT = 0.70
_QUENCH_STEPS = 150_000  # at most; the liquid freezes long before
_BUFFER_FRAMES = 400


def usable_version() -> str:
    """Return HOOMD's version, or raise ImportError if it cannot run the quench."""
    version = hoomd.version.version
    if tuple(int(part) for part in version.split(".")[:2]) < _OLDEST_HOOMD:
        raise ImportError(f"it is version {version}, and hoomd_pgop needs 4.7 or later")
    if not hoomd.version.md_built:
        raise ImportError("it was built without molecular dynamics")
    return version


def lennard_jones_liquid(kT: float, seed: int, side: int = 10) -> hoomd.Simulation:
    """Melt ``side**3`` particles at density 1 and cool them to `kT`. They freeze below 0.78."""
    simulation = hoomd.Simulation(hoomd.device.CPU(notice_level=1), seed=seed)
    snapshot = hoomd.Snapshot(simulation.device.communicator)
    if snapshot.communicator.rank == 0:
        sites = np.array(list(itertools.product(range(side), repeat=3)))
        snapshot.configuration.box = [side, side, side, 0, 0, 0]
        snapshot.particles.N = len(sites)
        snapshot.particles.types = ["A"]
        snapshot.particles.position[:] = sites - (side - 1) / 2
    simulation.create_state_from_snapshot(snapshot)
    simulation.state.thermalize_particle_momenta(hoomd.filter.All(), _MELT_KT)

    pair = hoomd.md.pair.LJ(hoomd.md.nlist.Cell(buffer=0.6), default_r_cut=2.5)
    pair.params["A", "A"] = {"epsilon": 1.0, "sigma": 1.0}
    thermostat = hoomd.md.methods.thermostats.Bussi(kT=_MELT_KT)
    method = hoomd.md.methods.ConstantVolume(hoomd.filter.All(), thermostat)
    integrator = hoomd.md.Integrator(dt=0.002, methods=[method], forces=[pair])
    simulation.operations.integrator = integrator
    simulation.run(_MELT_STEPS)

    thermostat.kT = kT
    integrator.dt = 0.005
    simulation.run(_COOL_STEPS)
    return simulation


def captured_quench(
    pgop: PGOP, burst_file: Path, seed: int
) -> Iterator[tuple[int, Analyzer, list[Event]]]:
    """Run until the first event is on disk, yielding the step, results and events at each sample."""
    simulation = lennard_jones_liquid(_QUENCH_KT, seed)
    analyzer = Analyzer(SAMPLE_PERIOD, pgop)
    burst = hoomd.write.Burst(
        FRAME_PERIOD, str(burst_file), mode="wb", max_burst_size=_BUFFER_FRAMES, write_at_start=True
    )
    capture = Capture(analyzer, burst)
    simulation.operations.writers.extend([analyzer, burst, capture])
    for _ in range(_QUENCH_STEPS // SAMPLE_PERIOD):
        simulation.run(SAMPLE_PERIOD)
        yield simulation.timestep, analyzer, capture.events
        if capture.events and not capture.recording:
            return
