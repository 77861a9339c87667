"""The free energy between liquid and crystal, by metadynamics and by umbrella windows.

    python examples/biasing/free_energy.py [--quick] [--only metadynamics|umbrella|compare]

108 Lennard-Jones particles, cut at 2, at density 0.93 and kT 1.0. The two runs save as they go, so
they can run side by side and be compared before they end. It needs pymbar.
"""

import argparse
from pathlib import Path

import hoomd
import numpy as np
from lennard_jones import SMOOTH, fcc_crystal, melt, sample
from matplotlib.figure import Figure

import hoomd_pgop

try:
    import pymbar
except ImportError as error:
    raise SystemExit(f"This example needs pymbar: pip install pymbar ({error})") from None

KT = 1.0
# The liquid's well is narrow and its wall steep, so the windows there are close and stiff.
CENTERS = np.array([*np.linspace(0.18, 0.27, 10), 0.29, 0.31, *np.linspace(0.34, 0.54, 6)])
SPRINGS = np.repeat([3e4, 1e4, 2.5e3], [10, 2, 6])
EDGES = np.linspace(0.17, 0.55, 20)
BARRIER = 0.28


def crystal(seed):
    simulation = fcc_crystal((3, 3, 3), 0.93, KT, seed, r_cut=2.0)
    simulation.operations.integrator.dt = 0.008
    return simulation


def save(path, **arrays):
    np.savez(path.with_suffix(".partial.npz"), **arrays)
    path.with_suffix(".partial.npz").replace(path)


def run_metadynamics(path, steps, seed):
    simulation = crystal(seed)
    melt(simulation, KT)
    simulation.run(400)
    bias = hoomd_pgop.Metadynamics(SMOOTH, KT, width=0.005, bias_factor=15, trigger=50)
    simulation.operations.integrator.forces.append(bias)
    values, estimates = [], []
    for _ in range(steps // 2000):
        values.append(sample(simulation, 2000, lambda: bias.value))
        estimates.append(bias.free_energy)
        save(path, values=values, free_energies=estimates, grid=bias.grid)


def run_umbrella(path, rounds, steps, seed):
    """Neighbouring windows exchange their systems, or one could stay caught in a tilted crystal."""
    replicas, rng = [], np.random.default_rng(seed)
    for window, (k, center) in enumerate(zip(SPRINGS, CENTERS, strict=True)):
        simulation = crystal(100 * seed + window)
        restraint = hoomd_pgop.Restraint(SMOOTH, k, hoomd.variant.Ramp(0.6, center, 0, 10 * steps))
        simulation.operations.integrator.forces.append(restraint)
        simulation.run(10 * steps)
        replicas.append((simulation, restraint))

    rows = []
    for turn in range(rounds):
        for (simulation, restraint), k, center in zip(replicas, SPRINGS, CENTERS, strict=True):
            restraint.k, restraint.center = k, center
            simulation.run(steps)
        rows.append([restraint.value for _, restraint in replicas])
        u = window_energies(rows[-1])
        for a, b in zip(range(turn % 2, len(u), 2), range(turn % 2 + 1, len(u), 2), strict=False):
            if u[a, b] + u[b, a] - u[a, a] - u[b, b] < rng.exponential():
                replicas[a], replicas[b] = replicas[b], replicas[a]
        save(path, values=rows)


def window_energies(values):
    """In kT: a row for each window, and a column for each value."""
    return SPRINGS[:, None] / 2 * (values - CENTERS[:, None]) ** 2 / KT


def count_crossings(values):
    sides = np.sign(values - BARRIER)[(values < 0.2) | (values > 0.42)]
    return np.count_nonzero(np.diff(sides))


def summary(values, weights):
    """From weighted samples: the free energy of each bin, then the crystal's less the liquid's."""
    shares = [*np.histogram(values, EDGES, weights=weights)[0] / weights.sum()]
    shares.append(weights[values > BARRIER].sum() / weights[values <= BARRIER].sum())
    return -KT * np.log(shares)


def jackknife(estimate, rows):
    """An estimate from all but the first fifth, and its error from leaving out each of 8 blocks."""
    blocks = np.split(rows[-(len(rows) // 10 * 8) :], 8)
    partial = [estimate(np.concatenate(blocks[:n] + blocks[n + 1 :])) for n in range(8)]
    return estimate(np.concatenate(blocks)), np.std(partial, axis=0) * np.sqrt(7)


def of_windows(rows):
    """MBAR, with the unbiased system as one more state that has no samples."""
    values = rows.T.ravel()
    energies = np.vstack([window_energies(values), 0 * values])
    mbar = pymbar.MBAR(energies, [len(rows)] * len(CENTERS) + [0])
    return summary(values, mbar.weights()[:, -1])


def of_hills(run):
    """The mean of `free_energy` over the second half of the run, and its scatter there."""
    fine, recent = np.linspace(0.1, 0.8, 2801), run["free_energies"][len(run["values"]) // 2 :]
    weights = [np.exp(-np.interp(fine, run["grid"], each) / KT) for each in recent]
    estimates = [summary(fine, np.nan_to_num(each)) for each in weights]
    return np.mean(estimates, axis=0), np.std(estimates, axis=0)


def compare(folder):
    run, rows = np.load(folder / "metadynamics.npz"), np.load(folder / "umbrella.npz")["values"]
    values = run["values"].ravel()
    with np.errstate(divide="ignore", invalid="ignore"):  # a short run leaves bins empty
        hills, hills_error = of_hills(run)
        windows, windows_error = jackknife(of_windows, rows)
        apart = (hills - windows) / np.hypot(hills_error, windows_error)

    print(f"{count_crossings(values)} crossings in {20 * len(values)} steps; {len(rows)} rounds")
    print("value           metadynamics  error  umbrella  error  errors_apart")
    middles = (EDGES[1:] + EDGES[:-1]) / 2
    names = [*(f"{middle:.2f}" for middle in middles), "crystal-liquid"]
    for row in zip(names, hills, hills_error, windows, windows_error, apart, strict=True):
        print("{:16}{:12.2f}{:7.2f}{:10.2f}{:7.2f}{:14.1f}".format(*row))

    figure = Figure(figsize=(8, 3), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(np.arange(len(values)) / 50, values, linewidth=0.5)
    left.set(xlabel="thousand steps of metadynamics", ylabel="smooth PGOP Oh")
    right.errorbar(middles - 0.002, hills[:-1], hills_error[:-1], fmt=".", label="metadynamics")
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
        run_umbrella(folder / "umbrella.npz", *((10, 8) if quick else (600, 50)), seed + 1)
    if "compare" in parts:
        compare(folder)


if __name__ == "__main__":
    main()
