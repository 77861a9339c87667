"""Coordinates in box lengths."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats

# In box lengths: so much that rounding never takes a particle across a face.
SLACK = 1e-9


class Lattice:
    """A periodic box, whose rows are its vectors. In 2D the third is ignored."""

    def __init__(self, cell: Floats, dimensions: int) -> None:
        self.dimensions = dimensions
        self._vectors = cell[:dimensions]
        square = cell[:dimensions, :dimensions]
        self._inverse = np.linalg.inv(square)
        self.volume = float(abs(np.linalg.det(square)))
        self.heights = 1 / np.linalg.norm(self._inverse, axis=0)  # between opposite faces

    def fractions(self, points: Floats) -> Floats:
        """Return coordinates in box lengths, from -1/2 to 1/2 inside the box."""
        # einsum, because a matrix product would start BLAS threads on every rank.
        return np.einsum("ni,ij->nj", points[:, : self.dimensions], self._inverse)

    def shifted(self, points: Floats, images: NDArray[Any]) -> Floats:
        return points + np.einsum("ni,ij->nj", images, self._vectors)

    def wrapped(self, points: Floats) -> Floats:
        """Move points into the box. Those on a face stay on it."""
        fractions = self.fractions(points)
        outside = np.abs(fractions) > 0.5 + SLACK
        if not outside.any():
            return points
        return self.shifted(points, np.where(outside, -np.rint(fractions), 0))
