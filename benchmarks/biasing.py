"""What a bias adds to a Lennard-Jones step, on one thread. It needs HOOMD-blue.

python benchmarks/biasing.py

For PLUMED's row, `pip install plumed`, and set PLUMED_KERNEL to the library of a build that has Q6
(the module `crystallization`, or `symfunc` from 2.10 on; conda-forge's has neither).
"""

import os
import sys
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path

import freud
import numpy as np
from measure import instruction_set, print_table, side_by_side

from hoomd_pgop import Metadynamics, Restraint, SmoothPGOP, _core

sys.path.append(str(Path(__file__).parents[1] / "examples" / "biasing"))
from lennard_jones import fcc_crystal, melt


def smooth(group: str) -> SmoothPGOP:
    return SmoothPGOP(group, threads=1)


def run_with(simulation, forces: list, steps: int) -> None:
    simulation.operations.integrator.forces.extend(forces)
    simulation.run(steps)
    del simulation.operations.integrator.forces[1:]


def plumed_q6(frame, r_on: float, r_max: float) -> Callable[[], None]:
    """A call that restrains the mean of the particles' Q6, over bonds that fade out as ours do."""
    os.environ["PLUMED_NUM_THREADS"] = "1"
    import plumed

    size = frame.particles.N
    forces, virial = np.zeros((size, 3)), np.zeros((3, 3))
    arrays = {
        "setBox": np.diag(frame.configuration.box[:3]),
        "setPositions": np.array(frame.particles.position, dtype=float),
        "setMasses": np.ones(size),
        "setForces": forces,
        "setVirial": virial,
    }
    engine, steps = plumed.Plumed(), count()
    engine.cmd("setNatoms", size)
    engine.cmd("setLogFile", os.devnull)
    engine.cmd("init")
    switch = f"CUBIC D_0={r_on} D_MAX={r_max}"
    engine.cmd("readInputLine", f"q6: Q6 SPECIES=1-{size} SWITCH={{{switch}}} MEAN")
    engine.cmd("readInputLine", "RESTRAINT ARG=q6.mean AT=0.5 KAPPA=1")

    def step() -> None:
        forces[:] = 0
        engine.cmd("setStep", next(steps))
        for command, array in arrays.items():
            engine.cmd(command, array)
        engine.cmd("calc")
        if not forces.any():
            raise RuntimeError("PLUMED gave no forces, so its time would say nothing")

    return step


def main() -> None:
    freud.parallel.set_num_threads(1)
    # Gentle, so that every run sees the same liquid.
    biases = {
        **{f"Restraint, {g}": Restraint(smooth(g), 1, 0.2) for g in ("Oh", "D3h", "Ih")},
        "Metadynamics, Oh": Metadynamics(smooth("Oh"), 1, 0.005, height=0.01),
    }
    rows = []
    for cells, steps in ((4, 200), (10, 20)):
        simulation = fcc_crystal((cells,) * 3, density=0.96, kT=1.0)
        melt(simulation, kT=1.0)
        choices = [[], *([bias] for bias in biases.values())]
        calls = [partial(run_with, simulation, forces, steps) for forces in choices]
        plain, *biased = side_by_side(*calls, rounds=4)
        ratios = [f"{each / plain:.1f}" for each in biased]
        rows.append([f"{4 * cells**3:,}", f"{1e3 * plain / steps:.2f} ms", *ratios])
    print_table("A biased step, in plain steps", ["Particles", "Plain step", *biases], rows)

    frame, cubic = simulation.state.get_snapshot(), smooth("Oh")

    def on(target: str) -> None:
        with instruction_set(target):
            cubic.compute(frame)

    calls = {f"Oh with its gradient, {target}": partial(on, target) for target in _core.targets()}
    q6 = freud.order.Steinhardt(6)
    calls["freud's q6, without one"] = partial(q6.compute, frame, {"r_max": cubic.r_max})
    if "PLUMED_KERNEL" in os.environ:
        calls["PLUMED's Q6 with its gradient"] = plumed_q6(frame, cubic.r_on, cubic.r_max)
    times = side_by_side(*calls.values())
    rows = [[name, f"{1e3 * time:.1f}"] for name, time in zip(calls, times, strict=True)]
    print_table("One frame of 4,000 particles", ["", "ms"], rows)


if __name__ == "__main__":
    main()
