"""Redo the crystal studies of the PGOP paper, print their numbers and draw their figures.

    python examples/reproduce_paper.py [--quick] [--output DIR] [--only STUDY ...]

The paper is Fijan, Ward Rashidi, Bradley and Glotzer, "Quantifying Local Point-Group-Symmetry
Order in Complex Particle Systems". docs/paper.md discusses the results. The unit cells in
tests/data/crystals.json are from the AFLOW prototype encyclopedia. The thermal study needs HOOMD.
"""

import argparse
import importlib.util
import json
from pathlib import Path

import freud
import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import KDTree
from scipy.stats import mannwhitneyu

from hoomd_pgop import PGOP

CRYSTALS = json.loads(
    (Path(__file__).resolve().parents[1] / "tests/data/crystals.json").read_text()
)
SIGMA, KAPPA, NOISE = 0.075, 50, 0.02
REPEATS = {"SC": 10, "BCC": 8, "FCC": 6, "HCP": 8, "A15": 5, "gamma-brass": 4, "pyrochlore": 3}
# The side of the first cell vector, where it is not AFLOW's in Angstrom. For pyrochlore, 2 gives
# the paper's primitive cell volume of 2.
LATTICE_CONSTANTS = {"HCP": 1.0, "pyrochlore": 2.0}
GROUP_OF = {"FCC": "Oh", "HCP": "D3h"}
METRICS = ("q6", "PGOP-BOOD", "PGOP")
SIMPLE = ("SC", "BCC", "FCC", "HCP")


def crystal(name, noise=0.0, density=None):
    """Return a supercell as (box, points), and the name of each particle's site."""
    if name in ("SC", "BCC", "FCC"):
        unit = getattr(freud.data.UnitCell, name.lower())()
        cell, fractions = np.eye(3), unit.basis_positions
        sites = [name] * len(fractions)
    else:
        entry = CRYSTALS["hcp" if name == "HCP" else name]
        cell, fractions = np.array(entry["cell"]), np.array(entry["fractional"])
        cell *= LATTICE_CONSTANTS.get(name, cell[0, 0]) / cell[0, 0]
        sites = [name] * 2 if name == "HCP" else entry["site"]
    if density:
        cell *= np.cbrt(len(sites) / np.linalg.det(cell) / density)
    repeats = REPEATS[name]
    corners = np.indices((repeats,) * 3).reshape(3, -1).T
    points = (corners[:, None] + fractions).reshape(-1, 3) @ cell
    points += np.random.default_rng(1).normal(0, noise, points.shape)
    box = freud.Box.from_matrix(repeats * cell.T)
    return (box, box.wrap(points)), np.tile(sites, len(corners))


def ideal_gas(density, count=2000):
    return freud.data.make_random_system(np.cbrt(count / density), count, seed=2)


def density_of(system):
    return len(system[1]) / system[0].volume


def sample(rows, count):
    return np.sort(np.random.default_rng(3).permutation(rows)[:count])


def three_metrics(system, group, count):
    """Return Voronoi-weighted q6 (the paper's MSM), PGOP-BOOD and PGOP, as (count, 3)."""
    bonds = freud.locality.Voronoi().compute(system).nlist
    centers = sample(len(system[1]), count)
    q6 = freud.order.Steinhardt(6, weighted=True).compute(system, bonds).particle_order[centers]
    bood, pgop = (
        PGOP(group, **width).compute(system, bonds, centers=centers).particle_order[:, 0]
        for width in ({"kappa": KAPPA}, {"sigma": SIGMA})
    )
    return np.column_stack([q6, bood, pgop])


def chance_above(values, baseline):
    """Return how often a value beats one of the baseline: 1 is separate, 0.5 is alike."""
    return mannwhitneyu(values, baseline).statistic / (len(values) * len(baseline))


def crossing(levels, means, baseline):
    """Return where the means first fall to the baseline, or NaN if they never do."""
    for last in np.flatnonzero(means <= baseline)[:1]:
        return np.interp(baseline, means[[last, last - 1]], levels[[last, last - 1]])
    return np.nan


def site_values(name, groups, count, noise=NOISE, neighbors="rad"):
    """Return {site: values} for `count` particles of each site."""
    system, sites = crystal(name, noise)
    pgop = PGOP(groups, SIGMA, neighbors)
    rows = {site: sample(np.flatnonzero(sites == site), count) for site in dict.fromkeys(sites)}
    return {site: pgop.compute(system, centers=rows[site]).particle_order for site in rows}


def recognised(clouds):
    """Return, per site, the share of particles whose nearest other on the map is of that site."""
    values = np.concatenate(list(clouds.values()))
    sites = np.repeat(list(clouds), [len(cloud) for cloud in clouds.values()])
    pairs = KDTree(values).query(values, 2)[1]
    nearest = np.where(pairs[:, 0] == np.arange(len(values)), pairs[:, 1], pairs[:, 0])
    return {site: np.mean(sites[nearest][sites == site] == site) for site in clouds}


def lennard_jones_frames(name, kT, steps, melt_first=False):
    """Return five frames at equilibrium, and whether the particles stayed on their sites."""
    import hoomd

    density, r_cut = {"FCC": (1.0, 1.8), "HCP": (1.1, 2.0)}[name]
    (box, points), _ = crystal(name, density=density)
    snapshot = hoomd.Snapshot()
    snapshot.configuration.box = [box.Lx, box.Ly, box.Lz, box.xy, box.xz, box.yz]
    snapshot.particles.N, snapshot.particles.types = len(points), ["A"]
    snapshot.particles.position[:] = start = box.wrap(points + 0.01)  # Off the box's faces.
    simulation = hoomd.Simulation(hoomd.device.CPU(), seed=4)
    simulation.create_state_from_snapshot(snapshot)
    pair = hoomd.md.pair.LJ(hoomd.md.nlist.Cell(buffer=0.3), default_r_cut=r_cut, mode="shift")
    pair.params[("A", "A")] = {"epsilon": 1, "sigma": 1}
    thermostat = hoomd.md.methods.thermostats.Bussi(kT)
    method = hoomd.md.methods.ConstantVolume(hoomd.filter.All(), thermostat)
    simulation.operations.integrator = hoomd.md.Integrator(0.002, methods=[method], forces=[pair])
    simulation.state.thermalize_particle_momenta(hoomd.filter.All(), kT)
    for temperature in (10.0, kT) if melt_first else (kT,):
        thermostat.kT = temperature
        simulation.run(steps)
    frames = []
    for _ in range(5):
        simulation.run(steps // 10)
        frames.append((box, np.array(simulation.state.get_snapshot().particles.position)))
    moved = np.linalg.norm(box.wrap(frames[-1][1] - start), axis=1)
    return frames, np.median(moved) < 0.4


def show(label, *numbers):
    print(f"  {label:<34}" + "".join(f"{number:8.3f}" for number in numbers))


def draw_bands(axes, x, values, baseline, x_label, names):
    """Draw the mean and the middle half of each metric, for a crystal and its baseline."""
    for column, (ax, metric) in enumerate(zip(axes, METRICS, strict=True)):
        for data, name, color in zip(
            (values, [baseline] * len(x)), names, ("C0", "0.2"), strict=True
        ):
            series = np.array(data)[:, :, column]
            ax.plot(x, series.mean(axis=1), color=color, label=name)
            ax.fill_between(
                x, *np.percentile(series, [25, 75], axis=1), color=color, alpha=0.2, lw=0
            )
        ax.set(xlabel=x_label, ylabel=metric, ylim=(0, 1.02))


def draw_map(ax, title, groups, perfect, noisy, gas):
    print(f" {title}: {' and '.join(groups)} when perfect, when noisy; share recognised")
    shares = recognised(noisy)
    for number, (site, cloud) in enumerate(noisy.items()):
        ideal = perfect[site].mean(axis=0)
        ax.scatter(*cloud.T, s=6, color=f"C{number}", alpha=0.5, linewidths=0)
        ax.plot(*ideal, "s", color=f"C{number}", markeredgecolor="black", label=site)
        show(site, *ideal, *cloud.mean(axis=0), shares[site])
    ax.plot(*gas, "ks", label="ideal gas")
    show("ideal gas", *gas)
    ax.set(title=title, xlabel=f"PGOP {groups[0]}", ylabel=f"PGOP {groups[1]}")


def draw_sites(ax, title, name, groups, count, neighbors="rad"):
    gas = ideal_gas(density_of(crystal(name)[0]))
    gas_mean = PGOP(groups, SIGMA, neighbors).compute(gas, centers=np.arange(count)).mean
    perfect = site_values(name, groups, min(count, 4), 0.0, neighbors)
    noisy = site_values(name, groups, count, NOISE, neighbors)
    draw_map(ax, title, groups, perfect, noisy, gas_mean)


def noise(figure, quick):
    levels, count = np.linspace(0, 0.2, 3 if quick else 11), 40 if quick else 800
    figure.set_size_inches(9, 5.2)
    for axes, (name, group) in zip(figure.subplots(2, 3), GROUP_OF.items(), strict=True):
        values = [three_metrics(crystal(name, level)[0], group, count) for level in levels]
        density = density_of(crystal(name)[0])
        gas, thin_gas = (three_metrics(ideal_gas(d), group, count) for d in (density, density / 4))
        draw_bands(axes, levels, values, gas, "noise", (f"{name} ({group})", "ideal gas"))
        axes[2].axhline(thin_gas[:, 2].mean(), color="0.2", ls=":", label="gas at 1/4 the density")
        axes[2].legend(fontsize="small")
        print(f" {name}: means of {', '.join(METRICS)}; chance of each to beat the gas")
        for level, rows in zip(levels, values, strict=True):
            show(f"noise {level:.2f}", *rows.mean(axis=0), *chance_above(rows, gas))
        show("lower quartile at that noise", *np.percentile(values[-1], 25, axis=0))
        show("ideal gas", *gas.mean(axis=0))
        curves = zip(np.mean(values, axis=1).T, gas.mean(axis=0), strict=True)
        show("noise at which the means cross", *(crossing(levels, *curve) for curve in curves))
        show("gas at 1/4 the density", *thin_gas.mean(axis=0))


def thermal(figure, quick):
    temperatures, steps, count = (
        ([0.4, 1.2], 100, 10) if quick else (np.arange(0.2, 6, 0.2), 3000, 100)
    )
    figure.set_size_inches(9, 5.2)
    for axes, (name, group) in zip(figure.subplots(2, 3), GROUP_OF.items(), strict=True):
        solids = {}
        for kT in temperatures:
            frames, is_solid = lennard_jones_frames(name, kT, steps)
            if not is_solid:
                break
            solids[kT] = np.concatenate([three_metrics(f, group, count) for f in frames])
        frames, _ = lennard_jones_frames(name, max(solids), steps, melt_first=True)
        liquid = np.concatenate([three_metrics(f, group, count) for f in frames])
        names = (f"{name} ({group})", f"liquid at kT {max(solids):.1f}")
        draw_bands(axes, list(solids), list(solids.values()), liquid, "kT", names)
        axes[2].legend(fontsize="small")
        print(f" {name}: means of {', '.join(METRICS)}; chance of each to beat the liquid")
        for kT, rows in solids.items():
            show(f"kT {kT:.1f}", *rows.mean(axis=0), *chance_above(rows, liquid))
        show(names[1], *liquid.mean(axis=0))


def simple_crystal_values(count, noise=NOISE):
    return {name: site_values(name, ["Oh", "D3h"], count, noise)[name] for name in SIMPLE}


def simple(figure, quick):
    count, widths = (20, [0.075, 0.5]) if quick else (500, np.geomspace(0.01, 1, 17))
    figure.set_size_inches(9, 4)
    left, right = figure.subplots(1, 2)
    gas, rows = ideal_gas(1.0), np.arange(count)
    gas_mean = PGOP(["Oh", "D3h"], SIGMA).compute(gas, centers=rows).mean
    perfect, noisy = simple_crystal_values(4, noise=0.0), simple_crystal_values(count)
    draw_map(left, f"noise {NOISE}", ["Oh", "D3h"], perfect, noisy, gas_mean)
    left.legend(fontsize="small")
    print(" D3h of perfect crystals against sigma")
    show("sigma", *widths[::4])
    systems = {name: (crystal(name)[0], rows[:4], "-") for name in SIMPLE}
    for name, (system, centers, style) in (systems | {"ideal gas": (gas, rows, "k--")}).items():
        calculators = (PGOP("D3h", width) for width in widths)
        means = [pgop.compute(system, centers=centers).mean[0] for pgop in calculators]
        right.semilogx(widths, means, style)
        show(name, *means[::4])
    right.set(title="no noise", xlabel="sigma", ylabel="PGOP D3h")


def sites(figure, quick):
    figure.set_size_inches(9, 4)
    studies = {"A15": ["Th", "D2d"], "gamma-brass": ["C3v", "C2v"]}
    for ax, (name, groups) in zip(figure.subplots(1, 2), studies.items(), strict=True):
        draw_sites(ax, name, name, groups, 2 if quick else 250)
        ax.legend(fontsize="small")


def pyrochlore(figure, quick):
    figure.set_size_inches(9, 7)
    lists = {"SANN": "sann", "RAD": "rad", "Voronoi": "voronoi", "ball of 1.1": {"r_max": 1.1}}
    for ax, (title, neighbors) in zip(figure.subplots(2, 2).flat, lists.items(), strict=True):
        draw_sites(ax, title, "pyrochlore", ["C2", "C3"], 1 if quick else 100, neighbors)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center", fontsize="small")


STUDIES = {study.__name__: study for study in (noise, thermal, simple, sites, pyrochlore)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="few particles and short runs")
    parser.add_argument("--output", type=Path, default=Path("pgop-paper"), metavar="DIR")
    parser.add_argument("--only", nargs="+", choices=STUDIES, default=list(STUDIES))
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)
    for name in args.only:
        if name == "thermal" and importlib.util.find_spec("hoomd") is None:
            print("thermal: skipped, since it needs HOOMD-blue")
            continue
        print(f"{name}:", flush=True)
        figure = Figure(layout="constrained")
        STUDIES[name](figure, args.quick)
        figure.savefig(args.output / f"paper-{name}.png", dpi=90)
    print(f"The figures are in {args.output}")


if __name__ == "__main__":
    main()
