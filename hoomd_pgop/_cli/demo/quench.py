"""A small supercooled Lennard-Jones liquid, for the demo."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..._calculators.crystals.classifier import CrystalClassifier
from ..._events import Event
from ..._live import hoomd_with_md
from ..._live.analyzer import Analyzer
from ..._live.capture import Capture

hoomd = hoomd_with_md()

_SAMPLE_PERIOD = 125
_FRAME_PERIOD = 25

_SIDE = 10
_MELT_KT = 5.0
_MELT_R_CUT = 1.5
_MELT_STEPS = 1_000
_COOL_STEPS = 500
_QUENCH_KT = 0.66
# The first shell alone, and a long step, freeze several times sooner than the usual 2.5 and 0.005.
_QUENCH_R_CUT = 1.5
_QUENCH_DT = 0.01
_QUENCH_STEPS = 150_000  # at most; the liquid freezes long before
_BUFFER_FRAMES = 750
_GROWTH_STEPS = 6_000


def lennard_jones_liquid(kT: float, seed: int, r_cut: float, dt: float) -> Any:
    """Melt 1,000 particles at density 1 and cool them to `kT`. They freeze below about 0.78."""
    simulation = hoomd.Simulation(hoomd.device.CPU(notice_level=1), seed=seed)
    snapshot = hoomd.Snapshot()
    sites = np.array(list(itertools.product(range(_SIDE), repeat=3)))
    snapshot.configuration.box = hoomd.Box.cube(_SIDE)
    snapshot.particles.N = len(sites)
    snapshot.particles.types = ["A"]
    snapshot.particles.position[:] = sites - (_SIDE - 1) / 2
    simulation.create_state_from_snapshot(snapshot)
    simulation.state.thermalize_particle_momenta(hoomd.filter.All(), _MELT_KT)

    pair = hoomd.md.pair.LJ(hoomd.md.nlist.Cell(buffer=0.4), default_r_cut=_MELT_R_CUT)
    pair.params["A", "A"] = {"epsilon": 1.0, "sigma": 1.0}
    thermostat = hoomd.md.methods.thermostats.Bussi(kT=_MELT_KT)
    method = hoomd.md.methods.ConstantVolume(hoomd.filter.All(), thermostat)
    integrator = hoomd.md.Integrator(dt=0.004, methods=[method], forces=[pair])
    simulation.operations.integrator = integrator
    simulation.run(_MELT_STEPS)

    thermostat.kT = kT
    pair.r_cut["A", "A"] = r_cut
    integrator.dt = 0.005
    simulation.run(_COOL_STEPS)
    integrator.dt = dt
    return simulation


def captured_quench(
    classifier: CrystalClassifier, burst_file: Path, seed: int
) -> Iterator[tuple[int, Analyzer, list[Event]]]:
    """Run until the first event is on disk, yielding the step, results and events so far."""
    simulation = lennard_jones_liquid(_QUENCH_KT, seed, _QUENCH_R_CUT, _QUENCH_DT)
    analyzer = Analyzer(_SAMPLE_PERIOD, classifier)
    burst = hoomd.write.Burst(
        _FRAME_PERIOD,
        str(burst_file),
        mode="wb",
        max_burst_size=_BUFFER_FRAMES,
        write_at_start=True,
    )
    capture = Capture(analyzer, burst, record_after=_GROWTH_STEPS)
    simulation.operations.writers.extend([analyzer, burst, capture])
    for _ in range(_QUENCH_STEPS // _SAMPLE_PERIOD):
        simulation.run(_SAMPLE_PERIOD)
        yield simulation.timestep, analyzer, capture.events
        if capture.events and not capture.recording:
            return
