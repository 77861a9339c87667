"""What a bias adds to a Lennard-Jones step, on one thread. It needs HOOMD-blue.

python benchmarks/biasing.py
"""

import sys
from functools import partial
from pathlib import Path

import freud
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
    times = side_by_side(*calls.values())
    rows = [[name, f"{1e3 * time:.1f}"] for name, time in zip(calls, times, strict=True)]
    print_table("One frame of 4,000 particles", ["", "ms"], rows)


if __name__ == "__main__":
    main()
