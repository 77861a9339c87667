"""Find the melting pressure of Lennard-Jones particles at kT 0.8 by interface pinning.

    python examples/biasing/interface_pinning.py [--quick] [--rounds N] [--pressure GUESS]

A restraint holds a long box half crystal and half liquid. Its mean force is the difference of the
chemical potentials, and one Newton step in the pressure makes that zero. The method is Pedersen's
(J. Chem. Phys. 139, 104102), who found 2.185, with volumes a particle of 1.0277 and 1.1360.
Each round prints its own estimate and the mean so far, so the run can be cut short.
"""

import argparse

import hoomd
import numpy as np
from lennard_jones import ALL, SMOOTH, fcc_crystal, mean_and_error, melt, sample, thermostat

import hoomd_pgop

KT = 0.8


def hold_pressure(simulation, pressure, along_z=False):
    free = [not along_z, not along_z, True, False, False, False]
    simulation.operations.integrator.methods = [
        hoomd.md.methods.ConstantPressure(
            ALL, pressure, 1.0, "none" if along_z else "xyz", thermostat(KT), free, gamma=1.0
        )
    ]


def bulk(phase, side, pressure, steps, seed):
    """The volume a particle and the value of one phase alone."""
    simulation = fcc_crystal((side,) * 3, 0.97 if phase == "crystal" else 0.88, KT, seed)
    if phase == "liquid":
        melt(simulation, KT)
    hold_pressure(simulation, pressure)
    simulation.run(max(steps // 4, 400))
    watcher = hoomd_pgop.Analyzer(20, SMOOTH)
    simulation.operations.writers.append(watcher)
    state = simulation.state
    rows = sample(simulation, steps, lambda: (state.box.volume / state.N_particles, watcher.value))
    return rows.mean(axis=0)


def pinned_force(cells, crystal_volume, center, pressure, steps, seed):
    """Samples of k (value - center) / N. The box keeps the unstrained crystal's cross-section."""
    simulation = fcc_crystal(cells, 1 / crystal_volume, KT, seed)
    size, heights = 4 * np.prod(cells), np.arange(4 * np.prod(cells)) // 4 % cells[2]
    melt(simulation, KT, hoomd.filter.Tags(np.flatnonzero(heights >= cells[2] // 2).tolist()))
    hold_pressure(simulation, pressure, along_z=True)
    k = 20 * size
    restraint = hoomd_pgop.Restraint(SMOOTH, k, center)
    simulation.operations.integrator.forces.append(restraint)
    simulation.run(min(steps // 2, 4_000))
    return k / size * (sample(simulation, steps, lambda: restraint.value, period=10) - center)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="one short round, in a thin box")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--pressure", type=float, default=1.5, help="the first guess")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    quick, pressure = arguments.quick, arguments.pressure
    cells, steps = ((4, 4, 8), 1_200) if quick else ((5, 5, 12), 20_000)

    print("pressure  v_crystal  v_liquid  mu_crystal-mu_liquid  melting_pressure  error")
    estimates = []
    for turn in range(1 if quick else arguments.rounds):
        seed = 100 * arguments.seed + turn
        crystal = bulk("crystal", cells[0], pressure, steps // 4, seed)
        liquid = bulk("liquid", cells[0], pressure, steps // 4, seed)
        volume_gap, value_gap = crystal - liquid
        center = (crystal[1] + liquid[1]) / 2
        # The first round only has to come near.
        length = steps if turn or quick else steps // 4
        gaps = -value_gap * pinned_force(cells, crystal[0], center, pressure, length, seed)
        samples = pressure - gaps / volume_gap
        estimate, error = mean_and_error(samples, blocks=4)
        row = f"{pressure:8.3f}{crystal[0]:11.4f}{liquid[0]:10.4f}{gaps.mean():22.4f}"
        print(f"{row}{estimate:18.3f}{error:7.3f}", flush=True)
        if turn:
            estimates.append(samples)
            estimate, error = mean_and_error(np.concatenate(estimates), blocks=4 * turn)
            if turn > 1:  # blocks within a round are not quite independent
                error = max(error, mean_and_error(np.concatenate(estimates), blocks=turn)[1])
            print(f"  mean of rounds 2 to {turn + 1}: {estimate:.3f} +- {error:.3f}", flush=True)
        pressure = estimate


if __name__ == "__main__":
    main()
