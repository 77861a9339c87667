"""Fetch the particles around a rank's own.

Regions come from where the particles are, not from the simulation's domains. So particles may
stray from their domain, domains may move, and ranks may be empty. A region that would span the
box along an axis stays periodic along it, so no region holds a particle twice.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints
from .._system.lattice import SLACK, Lattice
from .collectives import Ranks


@dataclass(frozen=True)
class Halo:
    """All points in a region: first this rank's own, then other ranks' points."""

    points: Floats
    own: Ints  # which of the rank's points the first rows are, ascending
    bounds: Floats  # (2, dimensions) lower and upper fractions; infinite along a periodic axis
    _ranks: Ranks
    _outgoing: Ints
    _sent: Ints
    _received: Ints

    @property
    def periodic(self) -> tuple[bool, ...]:
        """Whether the region spans the box, along each of three axes."""
        return (*np.isneginf(self.bounds[0]).tolist(), False)[:3]

    def carry(self, values: NDArray[Any]) -> NDArray[Any]:
        """Turn a value for each of the rank's points into one for each row. Collective."""
        arrived = self._ranks.exchange(values[self._outgoing], self._sent, self._received)
        return np.concatenate([values[self.own], arrived])

    def send_home(self, vectors: Floats, size: int) -> Floats:
        """Add each row's vector to the point that it came from, among `size` here. Collective."""
        arrived = self._ranks.exchange(vectors[len(self.own) :], self._received, self._sent)
        summed = np.zeros((size, vectors.shape[1]))
        summed[self.own] = vectors[: len(self.own)]
        for axis, column in enumerate(arrived.T):
            summed[:, axis] += np.bincount(self._outgoing, column, size)
        return summed


class Domain:
    """One rank's points. Only those marked `offered` are ever sent."""

    def __init__(
        self, ranks: Ranks, lattice: Lattice, points: Floats, offered: NDArray[np.bool_]
    ) -> None:
        self._ranks = ranks
        self._lattice = lattice
        self._points = points
        self._offered = np.flatnonzero(offered)
        # One row an axis, and moved by whole box vectors so that the points lie together.
        fractions = np.ascontiguousarray(lattice.fractions(points).T)
        self._images = _images_that_join(fractions)
        self._fractions = fractions + self._images

    def halo(self, around: Ints, width: float) -> Halo:
        """Fetch everything within `width` of the points `around`. Collective."""
        padding = width / self._lattice.heights + SLACK
        bounds = _bounds(self._fractions.take(around, axis=1)) + np.array([-padding, padding])
        bounds[:, bounds[1] - bounds[0] >= 1 - SLACK] = [[-np.inf], [np.inf]]
        own, staying = self._within(np.arange(len(self._points)), bounds)

        outgoing, leaving, sent = self._plan(self._ranks.stack(bounds))
        received = self._ranks.transpose(sent)
        points = np.concatenate([staying, self._ranks.exchange(leaving, sent, received)])
        return Halo(points, own, bounds, self._ranks, outgoing, sent, received)

    def depth(self, halo: Halo, indices: Ints) -> Floats:
        """Return the radius around each of these points within which the halo is complete."""
        fractions = self._fractions.take(indices, axis=1)
        lower, upper = halo.bounds[..., np.newaxis]
        to_face = np.minimum(fractions - lower, upper - fractions)
        return (to_face * self._lattice.heights[:, np.newaxis]).min(axis=0)

    def _plan(self, regions: Floats) -> tuple[Ints, Floats, Ints]:
        """Return the points in other ranks' regions, their places there, and how many for each."""
        sent = np.zeros(self._ranks.size, np.int64)
        parts: list[tuple[Ints, Floats]] = [(np.empty(0, np.int64), np.empty((0, 3)))]
        if len(self._offered):
            lower, upper = _bounds(self._fractions)
            touching = (np.ceil(regions[:, 0] - upper) <= regions[:, 1] - lower).all(axis=1)
            touching[self._ranks.rank] = False
            for rank in np.flatnonzero(touching):
                parts.append(self._within(self._offered, regions[rank]))
                sent[rank] = len(parts[-1][0])
        indices, points = (np.concatenate(column) for column in zip(*parts, strict=True))
        return indices, points, sent

    def _within(self, indices: Ints, bounds: Floats) -> tuple[Ints, Floats]:
        """Return those of these points that have an image inside the bounds, and that image."""
        bounded = np.flatnonzero(~np.isneginf(bounds[0]))
        for axis in bounded:
            lower, upper = bounds[:, axis]
            fractions = self._fractions[axis, indices]
            indices = indices[fractions + np.ceil(lower - fractions) <= upper]
        images = np.zeros((len(indices), self._lattice.dimensions))
        for axis in bounded:
            further = np.ceil(bounds[0, axis] - self._fractions[axis, indices])
            images[:, axis] = self._images[axis, indices] + further
        # Shifting in float64 keeps every bond as it is in the periodic box.
        return indices, self._lattice.shifted(self._points.take(indices, axis=0), images)


def _bounds(fractions: Floats) -> Floats:
    """Return the corners of the bounding box, which for no points holds nothing."""
    return np.array([fractions.min(axis=1, initial=np.inf), fractions.max(axis=1, initial=-np.inf)])


def _images_that_join(fractions: Floats) -> Floats:
    """Return the shifts that put the periodic boundary into the widest gap along each axis."""
    images = -np.floor(fractions)
    if fractions.size:
        for axis, wrapped in enumerate(fractions + images):
            ordered = np.sort(wrapped)
            gaps = np.diff(ordered, append=ordered[0] + 1)
            images[axis] -= wrapped > ordered[gaps.argmax()]
    return images
