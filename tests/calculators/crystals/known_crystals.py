"""Crystals whose structure is known by construction, written without the classifier's own cells."""

import numpy as np
from lattices import BASES
from scipy.spatial import cKDTree

ROOT3, HEIGHT = 3**0.5, (8 / 3) ** 0.5
FCC = np.array(BASES["fcc"])
HCP = np.array([[0, 0, 0], [1 / 2, 1 / 2, 0], [0, 1 / 3, 1 / 2], [1 / 2, 5 / 6, 1 / 2]])
# The sides of a rectangular cell whose shortest bond is 1, and positions as fractions of them.
CELLS = {
    "fcc": ([2**0.5] * 3, FCC),
    "hcp": ([1, ROOT3, HEIGHT], HCP),
    "bcc": ([2 / ROOT3] * 3, BASES["bcc"]),
    "sc": ([1, 1, 1], BASES["sc"]),
    "cubic_diamond": ([4 / ROOT3] * 3, [*FCC, *FCC + 1 / 4]),
    "hex_diamond": ([HEIGHT, HEIGHT * ROOT3, 8 / 3], [*HCP, *HCP + np.array([0, 0, 3 / 8])]),
    "triangular": ([1, ROOT3, 0], HCP[:2]),
    "square": ([1, 1, 0], BASES["sc"]),
    "honeycomb": ([ROOT3, 3, 0], HCP),
}
SOLID = list(CELLS)[:6]


def crystal(name, side=8, noise=0.0, seed=0):
    """About `side` shortest bonds wide, in [0, L)."""
    sides, fractions = map(np.array, CELLS[name])
    copies = np.where(sides > 0, np.rint(side / np.maximum(sides, 1)), 1).astype(int)
    points = (np.indices(copies).reshape(3, -1).T[:, None] + fractions).reshape(-1, 3) * sides
    return sides * copies, shaken(points, noise * (sides > 0), seed)


def shaken(points, noise, seed=0):
    return points + noise * np.random.default_rng(seed).normal(size=points.shape)


def stacked(layers, diamond, noise):
    """Close-packed layers, or the diamond that is built on them, and each particle's true name."""
    (x, y, _), plane = crystal("triangular", 5)
    at = np.array(["ABC".index(layer) for layer in layers])
    points = plane + np.column_stack([0 * at, at / ROOT3, np.arange(len(at)) * HEIGHT / 2])[:, None]
    mirrored = np.repeat(np.roll(at, 1) == np.roll(at, -1), len(plane))
    box, points = np.array([x, y, len(at) * HEIGHT / 2]), points.reshape(-1, 3)
    if not diamond:
        return (box, shaken(points, noise)), np.where(mirrored, "hcp", "fcc")
    ends = np.concatenate([points, points + np.array([0, 0, 1 / HEIGHT])]) * HEIGHT
    truth = np.tile(np.where(mirrored, "hex_diamond", "cubic_diamond"), 2)
    return (box * HEIGHT, shaken(ends, noise)), truth


def repeated(cell, copies, noise=0.0):
    """`cell` is (columns, positions). The noise is in shortest bonds."""
    columns, points = cell
    shifts = np.indices((copies,) * 3).reshape(3, -1).T @ columns.T
    points = (shifts[:, None] + points).reshape(-1, 3)
    shortest = cKDTree(points).query(points, 2)[0][:, 1].min()
    return columns * copies, shaken(points, noise * shortest)


def polycrystal(name, rotations, side=20, noise=0.05):
    """Grains that fill the Voronoi cells of points in a periodic cube.

    Returns the system, each particle's grain, and about how far it is from a boundary.
    """
    corners = np.array([[0, 0, 0], [1, 1, 0], [1, 0, 1], [0, 1, 1]])[: len(rotations)]
    middles = cKDTree((corners + 0.5) * side / 2, boxsize=side)
    box, block = crystal(name, 1.8 * side)
    parts = []
    for grain, rotation in enumerate(rotations):
        points = rotation.apply(block - box / 2)
        points = (points[(np.abs(points) < side / 2).all(axis=1)] + middles.data[grain]) % side
        distances, nearest = middles.query(points, 2)
        depth = (distances[:, 1] - distances[:, 0]) / 2
        parts.append(np.column_stack([points, nearest[:, 0], depth])[nearest[:, 0] == grain])
    rows = np.concatenate(parts)
    crowded = cKDTree(rows[:, :3], boxsize=side).query_pairs(0.7, output_type="ndarray")[:, 0]
    rows = np.delete(rows, crowded, axis=0)
    return ([side] * 3, shaken(rows[:, :3], noise)), rows[:, 3].astype(int), rows[:, 4]


def embedded(system, liquid, radius, seed):
    """A ball of a diamond whose bonds are 1 long, in a hole in a liquid of the same density.

    Returns the system, the rows of the diamond that it starts with, and which of those have all
    of their 16 nearest neighbours in the ball.
    """
    (box, points), (sides, melt) = system, liquid
    random = np.random.default_rng(seed)
    scale = np.cbrt(len(melt) / sides.prod() * box.prod() / len(points))
    sides, melt = sides * scale, (melt * scale + random.random(3) * sides * scale) % (sides * scale)
    points = (points + random.random(3) * box) % box
    inside = np.linalg.norm(points - box / 2, axis=1) < radius
    shells = cKDTree(points, boxsize=box).query(points[inside], 17)[1]
    ball = points[inside] - box / 2 + sides / 2
    apart = cKDTree(ball).query(melt)[0] > 0.85
    apart &= np.linalg.norm(melt - sides / 2, axis=1) > radius
    whole = inside[shells].all(axis=1)
    return (sides, np.concatenate([ball, melt[apart]])), np.flatnonzero(inside), whole
