"""From a file's general cell to the centred, upper-triangular box of HOOMD and freud."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Placement(NamedTuple):
    box: tuple[float, ...]  # Lx, Ly, Lz, xy, xz, yz; Lz = 0 in 2D
    points: Array
    images: NDArray[np.int32]
    rotation: Array


def place_in_box(
    cell: Array, origin: Array, points: Array, periodic: tuple[bool, ...], dimensions: int
) -> Placement:
    """Turn, shift and wrap the points. The rows of ``cell`` are its vectors."""
    if not np.isfinite(cell).all() or not np.isfinite(origin).all():
        raise ValueError("the cell is not finite")
    size = dimensions
    is_open = ~np.array(periodic[:size])
    vectors = _with_missing_vectors(cell[:size, :size], is_open)
    fractions = np.linalg.solve(vectors.T, (points - origin)[:, :size].T).T - 0.5
    if np.linalg.det(vectors) < 0:
        # The opposite vector spans the same lattice, whereas a mirror would swap chiralities.
        vectors[-1] *= -1
        fractions[:, -1] *= -1
    if is_open.any() and len(points):
        _widen_open_axes(vectors, fractions, is_open)

    images = np.zeros((len(points), 3), dtype=np.int32)
    images[:, :size] = np.floor(fractions + 0.5)
    rotation, upper = np.eye(3), np.eye(3)
    rotation[:size, :size], upper[:size, :size] = _upper_triangular(vectors.T)
    placed = np.zeros_like(points)
    placed[:, :size] = (fractions - images[:, :size]) @ upper[:size, :size].T
    lx, ly, lz = np.diag(upper)
    box = (lx, ly, lz if size == 3 else 0, upper[0, 1] / ly, upper[0, 2] / lz, upper[1, 2] / lz)
    return Placement(tuple(map(float, box)), placed, images, rotation)


def _with_missing_vectors(cell: Array, is_open: NDArray[np.bool_]) -> Array:
    """Fill in the zero vectors that files give for open axes, at right angles to the rest."""
    vectors = cell.copy()
    for axis in np.flatnonzero(is_open & ~cell.any(axis=1)):
        normals = np.eye(len(cell)) - np.linalg.pinv(vectors) @ vectors
        lengths = np.linalg.norm(normals, axis=1)
        best = axis if lengths[axis] > 0.1 else lengths.argmax()
        vectors[axis] = normals[best] / lengths[best]
    if abs(np.linalg.det(vectors)) <= 1e-12 * np.linalg.norm(vectors, axis=1).prod():
        raise ValueError(f"the cell {cell.tolist()} has no volume")
    return vectors


def _widen_open_axes(vectors: Array, fractions: Array, is_open: NDArray[np.bool_]) -> None:
    """Leave a gap as wide as the whole system, so that periodic tools see no false neighbours."""
    heights = 1 / np.linalg.norm(np.linalg.inv(vectors), axis=0)
    low, high = fractions.min(axis=0), fractions.max(axis=0)
    gap = np.linalg.norm(np.where(is_open, high - low, 1) @ np.abs(vectors)) or 1.0
    scale = np.where(is_open, high - low + gap / heights, 1)
    fractions -= np.where(is_open, (low + high) / 2, 0)
    fractions /= scale
    vectors *= scale[:, None]


def _upper_triangular(columns: Array) -> tuple[Array, Array]:
    """Return the rotation R and R @ columns, which has a positive diagonal and zeros below it."""
    q, r = np.linalg.qr(columns)
    signs = np.sign(np.diag(r))
    return (q * signs).T + 0.0, r * signs[:, None] + 0.0  # Adding zero clears negative zeros.
