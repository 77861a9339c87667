"""Signs that an axis which a file cannot mark as open is open nevertheless."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Floats
from .._system.boxes import Box
from .._system.cells import with_missing_vectors

# A BCC slab that meets its own image has bonds of 0.82 times the length of its own.
_TOO_CLOSE = 0.85


def doubtful_axes(box: Box, points: Floats) -> str:
    """Return the periodic axes across whose boundary particles nearly touch."""
    if len(points) < 3 or not any(box.periodic):
        return ""
    from scipy.spatial import KDTree

    periodic = np.array(box.periodic)
    cell = with_missing_vectors(box.cell * periodic[:, None], ~periodic)
    inverse = np.linalg.inv(cell)
    heights = 1 / np.linalg.norm(inverse, axis=0)
    fractions = (points - box.origin) @ inverse
    # Particles on a face stay on it.
    outside = periodic & (np.abs(fractions - 0.5) > 0.5 + 1e-6)
    fractions -= np.where(outside, np.floor(fractions), 0)
    points = fractions @ cell
    tree = KDTree(points, balanced_tree=False)
    shortest = min(tree.query(points, 2)[0][:, 1].min(), heights[periodic].min())

    axes = ""
    for axis in np.flatnonzero(periodic):
        depths = fractions[:, axis] * heights[axis]
        across = tree.query(points[depths < shortest] + cell[axis])[0].min(initial=np.inf)
        # LAMMPS wraps an open axis tightly around the particles, with equal margins.
        low, high = depths.min(), heights[axis] - depths.max()
        is_shrunk = 1e-5 < low / shortest < 0.05 and abs(low - high) < 1e-3 * low
        if across < _TOO_CLOSE * shortest or is_shrunk:
            axes += "xyz"[axis]
    return axes
