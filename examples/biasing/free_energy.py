"""The free energy between liquid and crystal, by metadynamics and by umbrella windows.

    python examples/biasing/free_energy.py [--quick] [--only metadynamics|umbrella|compare]

108 Lennard-Jones particles, cut at 2, at density 0.93 and kT 1.0. The two runs save as they go, so
they can run side by side and be compared from the second sweep on. It needs pymbar.
"""

import argparse
from pathlib import Path

import numpy as np
import pymbar
from lennard_jones import SMOOTH, fcc_crystal, melt, sample
from matplotlib.figure import Figure
from scipy.special import logsumexp

import hoomd_pgop

KT, BIAS_FACTOR = 1.0, 15
# The liquid's well is narrow and its wall steep, so the windows there are close and stiff.
CENTERS = np.array([*np.linspace(0.18, 0.27, 10), 0.29, 0.31, *np.linspace(0.34, 0.54, 6)])
SPRINGS = np.repeat([3e4, 1e4, 2.5e3], [10, 2, 6])
EDGES = np.linspace(0.17, 0.55, 20)
BARRIER = 0.28


def liquid(seed):
    simulation = fcc_crystal((3, 3, 3), 0.93, KT, seed, r_cut=2.0)
    melt(simulation, KT)
    simulation.operations.integrator.dt = 0.008
    simulation.run(400)
    return simulation


def save(path, **arrays):
    np.savez(path.with_suffix(".partial.npz"), **arrays)
    path.with_suffix(".partial.npz").replace(path)


def run_metadynamics(path, steps, seed):
    simulation = liquid(seed)
    bias = hoomd_pgop.Metadynamics(SMOOTH, KT, width=0.005, bias_factor=BIAS_FACTOR, trigger=50)
    simulation.operations.integrator.forces.append(bias)
    values, biases = [], []
    for _ in range(steps // 2000):
        values.append(sample(simulation, 2000, lambda: (bias.value, bias.energy)))
        biases.append(bias.bias)
        save(path, values=values, biases=biases, grid=bias.grid)


def run_umbrella(path, sweeps, steps, seed):
    """Up through the windows and down again, so that lag shows as a difference between sweeps."""
    simulation = liquid(seed)
    restraint = hoomd_pgop.Restraint(SMOOTH, SPRINGS[0], CENTERS[0])
    simulation.operations.integrator.forces.append(restraint)
    values = np.empty((sweeps, len(CENTERS), steps // 20))
    for sweep in range(sweeps):
        for window in np.arange(len(CENTERS))[:: -1 if sweep % 2 else 1]:
            restraint.k, restraint.center = SPRINGS[window], CENTERS[window]
            simulation.run(steps // 4)
            values[sweep, window] = sample(simulation, steps, lambda: restraint.value)
        save(path, values=values[: sweep + 1])


def count_crossings(values):
    sides = np.sign(values - BARRIER)[(values < 0.2) | (values > 0.42)]
    return np.count_nonzero(np.diff(sides))


def summary(values, weights):
    """From weighted samples: the free energy of each bin, then the crystal's less the liquid's."""
    shares = [*np.histogram(values, EDGES, weights=weights)[0] / weights.sum()]
    shares.append(weights[values > BARRIER].sum() / weights[values <= BARRIER].sum())
    return -KT * np.log(shares)


def jackknife(estimate, blocks):
    """An estimate from all blocks, and its error from leaving out one at a time."""
    partial = [estimate(np.delete(blocks, block, axis=0)) for block in range(len(blocks))]
    return estimate(blocks), np.std(partial, axis=0) * np.sqrt(len(blocks) - 1)


def of_windows(sweeps):
    """MBAR, with the unbiased system as one more state that has no samples."""
    windows = np.concatenate(sweeps[:, :, ::2], axis=1)
    values = windows.ravel()
    energies = [*(SPRINGS[:, None] / 2 * (values - CENTERS[:, None]) ** 2 / KT), 0 * values]
    mbar = pymbar.MBAR(np.array(energies), [*map(len, windows), 0])
    return summary(values, mbar.weights()[:, -1])


def of_hills(run):
    """The bias's own estimate, and one with an error from reweighting all but the first fifth.

    The weights are Tiwary and Parrinello's (J. Phys. Chem. B 119, 736).
    """
    grid, biases, (values, energies) = run["grid"], run["biases"], np.moveaxis(run["values"], 2, 0)
    scaled = biases / (KT * (BIAS_FACTOR - 1))
    offsets = KT * (logsumexp(BIAS_FACTOR * scaled, axis=1) - logsumexp(scaled, axis=1))
    samples = np.stack([values, np.exp((energies - offsets[:, None]) / KT)], axis=2).reshape(-1, 2)
    blocks = samples[-(len(samples) // 10 * 8) :].reshape(8, -1, 2)
    fine = np.linspace(values.min(), values.max(), 2000)
    own = summary(fine, np.exp(BIAS_FACTOR * np.interp(fine, grid, scaled[-1])))
    return own, *jackknife(lambda some: summary(*some.reshape(-1, 2).T), blocks)


def compare(folder):
    run, sweeps = np.load(folder / "metadynamics.npz"), np.load(folder / "umbrella.npz")["values"]
    values = run["values"][..., 0].ravel()
    with np.errstate(divide="ignore", invalid="ignore"):  # a short run leaves bins empty
        own, hills, hills_error = of_hills(run)
        windows, windows_error = jackknife(of_windows, sweeps)
        apart = (hills - windows) / np.hypot(hills_error, windows_error)

    print(f"{count_crossings(values)} crossings in {20 * len(values)} steps; {len(sweeps)} sweeps")
    print("value              hills  reweighted  error  umbrella  error  errors_apart")
    middles = (EDGES[1:] + EDGES[:-1]) / 2
    names = [*(f"{middle:.2f}" for middle in middles), "crystal-liquid"]
    for row in zip(names, own, hills, hills_error, windows, windows_error, apart, strict=True):
        print("{:16}{:8.2f}{:12.2f}{:7.2f}{:10.2f}{:7.2f}{:14.1f}".format(*row))

    figure = Figure(figsize=(8, 3), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(20 * np.arange(len(values)), values, linewidth=0.5)
    left.set(xlabel="step of metadynamics", ylabel="smooth PGOP Oh")
    right.plot(middles, own[:-1], label="hills")
    right.errorbar(middles - 0.002, hills[:-1], hills_error[:-1], fmt=".", label="reweighted")
    right.errorbar(middles + 0.002, windows[:-1], windows_error[:-1], fmt=".", label="umbrella")
    right.set(xlabel="smooth PGOP Oh", ylabel="free energy / kT")
    right.legend()
    figure.savefig(folder / "free_energy.png")


def main():
    parts = ["metadynamics", "umbrella", "compare"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--quick", action="store_true", help="far too short to converge")
    parser.add_argument("--folder", type=Path, default=Path())
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    folder, quick, seed = arguments.folder, arguments.quick, arguments.seed
    parts = [arguments.only] if arguments.only else parts
    folder.mkdir(parents=True, exist_ok=True)
    if "metadynamics" in parts:
        run_metadynamics(folder / "metadynamics.npz", 4_000 if quick else 700_000, seed)
    if "umbrella" in parts:
        run_umbrella(folder / "umbrella.npz", *((2, 80) if quick else (20, 1_600)), seed + 1)
    if "compare" in parts:
        compare(folder)


if __name__ == "__main__":
    main()
