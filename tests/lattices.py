"""Crystals and gases for the tests, as (box, positions)."""

import json
from pathlib import Path

import freud
import numpy as np
from scipy.spatial.transform import Rotation

DATA = Path(__file__).parent / "data"
OTHERS_FILES = Path(__file__).parents[2] / "shared" / "data" / "files"
CRYSTALS = json.loads((DATA / "crystals.json").read_text())
BASES = {
    "sc": [[0, 0, 0]],
    "bcc": [[0, 0, 0], [0.5, 0.5, 0.5]],
    "fcc": [[0, 0, 0], [0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]],
}
FIRST_SHELL = {"r_max": 0.85}  # of FCC
RULES = ["rad", "sann", "voronoi", FIRST_SHELL, {"num_neighbors": 12}]


def cubic(kind, cells=4, noise=0.0, seed=0):
    """Cells of side 1, in [-L / 2, L / 2)."""
    corners = np.indices((cells,) * 3).reshape(3, -1).T
    points = (corners[:, None] + np.array(BASES[kind])).reshape(-1, 3) - cells / 2
    return [cells] * 3, points + np.random.default_rng(seed).normal(0, noise, points.shape)


def unit_cell(name):
    cell = np.array(CRYSTALS[name]["cell"])
    return cell.T, np.array(CRYSTALS[name]["fractional"]) @ cell


def gas(box, size, seed=0):
    box = freud.box.Box.from_box(box)
    points = box.make_absolute(np.random.default_rng(seed).random((size, 3)))
    return box, points


def random_shells(counts, seed=0, spread=0.1):
    rng = np.random.default_rng(seed)
    vectors = rng.normal(size=(sum(counts), 3))
    lengths = rng.normal(1.1, spread, (len(vectors), 1))
    return vectors * lengths / np.linalg.norm(vectors, axis=1, keepdims=True)


def turned_copies(bonds, copies, seed=0):
    """The arguments of compute_bonds for one shell in many orientations."""
    matrices = Rotation.random(copies, random_state=seed).as_matrix()
    return (bonds @ matrices).reshape(-1, 3), [len(bonds)] * copies


def shells_of(system, neighbors, **selection):
    """Each point's bonds, and the particles at their ends."""
    from hoomd_pgop._neighbors import find_shells
    from hoomd_pgop._neighbors.rules import as_rule
    from hoomd_pgop._system import Selection, as_system

    chosen = {"query_points": None, "centers": None, "candidates": None, **selection}
    found = []
    for shells in find_shells(
        Selection.of(as_system(system), **chosen), as_rule(neighbors), False, 1
    ):
        ends = np.cumsum(shells.counts)[:-1]
        found += zip(np.split(shells.vectors, ends), np.split(shells.particles, ends), strict=True)
    return found
