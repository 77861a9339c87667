"""Fetch the particles, and periodic images, around a rank's own.

Regions come from where the particles are, not from the simulation's domains. So particles may
stray from their domain, domains may move, and ranks may be empty.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Ints
from .ranks import Ranks

# Widens a region, in box lengths, so that rounding never loses a particle on its face.
_SLACK = 1e-9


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
        outside = np.abs(fractions) > 0.5 + _SLACK
        if not outside.any():
            return points
        return self.shifted(points, np.where(outside, -np.rint(fractions), 0))


@dataclass(frozen=True)
class Halo:
    """All points in a region: first this rank's own, then images and other ranks' points."""

    points: Floats
    own: Ints  # which of the rank's points the first rows are, ascending
    bounds: Floats  # (2, dimensions) lower and upper fractions
    _ranks: Ranks
    _outgoing: Ints
    _sent: Ints
    _received: Ints

    def carry(self, values: NDArray[Any]) -> NDArray[Any]:
        """Turn a value for each of the rank's points into one for each row. Collective."""
        arrived = self._ranks.exchange(values[self._outgoing], self._sent, self._received)
        return np.concatenate([values[self.own], arrived])


class Domain:
    """One rank's points, moved by whole box vectors so that they lie together.

    Only the points marked `offered` are ever sent. Construction is collective.
    """

    def __init__(
        self, ranks: Ranks, lattice: Lattice, points: Floats, offered: NDArray[np.bool_]
    ) -> None:
        self._ranks = ranks
        self._lattice = lattice
        self._points = points
        self._offered = np.flatnonzero(offered)
        fractions = lattice.fractions(points)
        self._images = _images_that_join(fractions)
        self._fractions = fractions + self._images

    def halo(self, around: Ints, width: float) -> Halo:
        """Fetch everything within `width` of the points `around`. Collective."""
        padding = width / self._lattice.heights + _SLACK
        bounds = _bounds(self._fractions[around]) + np.array([-padding, padding])
        inside = (self._fractions >= bounds[0]) & (self._fractions <= bounds[1])
        own = np.flatnonzero(inside.all(axis=1))

        outgoing, images, sent = self._plan(self._ranks.stack(bounds))
        received = self._ranks.transpose(sent)
        # Shifting in float64 before sending keeps every bond as it is in the periodic box.
        leaving = self._lattice.shifted(self._points[outgoing], self._images[outgoing] + images)
        staying = self._lattice.shifted(self._points[own], self._images[own])
        points = np.concatenate([staying, self._ranks.exchange(leaving, sent, received)])
        return Halo(points, own, bounds, self._ranks, outgoing, sent, received)

    def depth(self, halo: Halo, indices: Ints) -> Floats:
        """Return the radius around each of these points within which the halo is complete."""
        fractions = self._fractions[indices]
        to_face = np.minimum(fractions - halo.bounds[0], halo.bounds[1] - fractions)
        return (to_face * self._lattice.heights).min(axis=1)

    def _plan(self, regions: Floats) -> tuple[Ints, Floats, Ints]:
        """Return the points and images that lie in each rank's region, and how many for each."""
        fractions = self._fractions[self._offered]
        lower, upper = _bounds(fractions)
        touching = (np.ceil(regions[:, 0] - upper) <= np.floor(regions[:, 1] - lower)).all(axis=1)
        sent = np.zeros(self._ranks.size, np.int64)
        all_indices: list[Ints] = [np.empty(0, np.int64)]
        all_images: list[Floats] = [np.empty((0, len(lower)))]
        for rank in np.flatnonzero(touching):
            indices, images = _images_within(fractions, regions[rank])
            if rank == self._ranks.rank:
                moved = images.any(axis=1)
                indices, images = indices[moved], images[moved]
            sent[rank] = len(indices)
            all_indices.append(self._offered[indices])
            all_images.append(images)
        return np.concatenate(all_indices), np.concatenate(all_images), sent


def _bounds(fractions: Floats) -> Floats:
    """Return the corners of the bounding box, which for no points holds nothing."""
    columns = fractions.T
    return np.array(
        [[c.min(initial=np.inf) for c in columns], [c.max(initial=-np.inf) for c in columns]]
    )


def _images_that_join(fractions: Floats) -> Floats:
    """Return the shifts that put the periodic boundary into the widest gap along each axis."""
    images = -np.floor(fractions)
    if len(fractions):
        for axis, column in enumerate((fractions + images).T):
            ordered = np.sort(column)
            gaps = np.diff(ordered, append=ordered[0] + 1)
            images[:, axis] -= column > ordered[gaps.argmax()]
    return images


def _images_within(fractions: Floats, bounds: Floats) -> tuple[Ints, Floats]:
    """Return an index and a shift for every image, of any point, inside the bounds."""
    indices = np.arange(len(fractions))
    shifts: list[Floats] = []
    for axis, (lower, upper) in enumerate(bounds.T):
        column = fractions[indices, axis]
        first = np.ceil(lower - column)
        copies = (np.floor(upper - column) - first + 1).astype(np.int64)
        source = np.repeat(np.arange(len(indices)), copies)
        nth_copy = np.arange(len(source)) - (np.cumsum(copies) - copies)[source]
        indices = indices[source]
        shifts = [*(shift[source] for shift in shifts), first[source] + nth_copy]
    return indices, np.stack(shifts, axis=1)
