"""Shells whose best value is known: from a brute-force search, or because they are perfect."""

import numpy as np
from lattices import CRYSTALS, DATA, cubic, shells_of, unit_cell

_SETS = np.load(DATA / "neighborhoods.npz")
SEARCHED_SETS = sorted({key.split("/")[0] for key in _SETS})


def searched_set(name):
    """The group, sigma, bonds, counts and best values."""
    group, sigma = name.split("-")[-2:]
    return group, float(sigma), *(_SETS[f"{name}/{key}"] for key in ("bonds", "counts", "best"))


def assert_finds_the_maxima(calculator):
    """`calculator(group, sigma)` gives a PGOP."""
    shortfalls = {}
    for name in SEARCHED_SETS:
        group, sigma, bonds, counts, best = searched_set(name)
        found = calculator(group, sigma).compute_bonds(bonds, counts).particle_order[:, 0]
        shortfalls[name] = np.maximum(best - found, 0)
    assert {name: gap.mean() for name, gap in shortfalls.items() if not gap.mean() <= 0.002} == {}
    assert (np.concatenate(list(shortfalls.values())) > 0.05).mean() <= 0.002


def perfect_sites():
    """(name, site symmetry, system, particle) of each site."""
    for kind in ("fcc", "bcc", "sc"):
        yield kind, "Oh", cubic(kind, cells=3), 0
    for name, crystal in CRYSTALS.items():
        for site, group in crystal["site_symmetry"].items():
            yield f"{name}-{site}", group, unit_cell(name), crystal["site"].index(site)


def perfect_shell(system, particle, neighbors):
    return shells_of(system, neighbors, centers=[particle])[0][0].astype(float)
