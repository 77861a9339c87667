"""Visit a rank's points with ever wider halos, until each lies deep enough inside one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints
from .._system import Lattice, Selection
from .collectives import Ranks
from .halo import Domain
from .share import ranks_holding

Mask = NDArray[np.bool_]
_GROWTH = 2


@dataclass(frozen=True)
class Reach:
    """The first halo's width: `start`, plus a ball that holds `population` at the mean density.

    limit: It is no wider than this.
    centers_matter: A centre shapes the rows of others even if it may not be a neighbour.
    """

    population: float
    start: float = 0.0
    limit: float = np.inf
    centers_matter: bool = False

    def width(self, lattice: Lattice, num_particles: int) -> float:
        volume = self.population * lattice.volume / max(num_particles, 1)
        unit_ball = np.pi if lattice.dimensions == 2 else 4 * np.pi / 3
        return min(self.limit, self.start + (volume / unit_ball) ** (1 / lattice.dimensions))


@dataclass(frozen=True)
class Patch:
    """Points that await their rows, in a system that holds what is known around them.

    pending: Which of the rank's points they are.
    depth: The radius around each within which no particle is missing.
    """

    selection: Selection
    pending: Ints
    depth: Floats

    def settled(self, reach: Floats, first: int = 0) -> Mask:
        """Return which rows, from `first` on, are final. Those beyond the pending never are."""
        depth = self.depth[first : first + len(reach)]
        depth = np.pad(depth, (0, len(reach) - len(depth)), constant_values=-1)
        return ~(reach > depth)  # a ready-made list's reach is NaN


class Sweep:
    """The points that one rank evaluates, `own`. Construction and `run` are collective."""

    def __init__(self, reach: Reach, selection: Selection) -> None:
        self.selection = self.own = selection
        self.ranks = ranks = ranks_holding(selection.system)
        if ranks.size == 1:
            return
        system, queries = selection.system, selection.query_points
        lattice = Lattice(system.cell, system.dimensions)
        points, self._wanted = system.points, selection.rows()
        if queries is not None:
            rows = _nearest_to_this_rank(queries, points, lattice, ranks)
            self.own = replace(selection, centers=rows)
            self._wanted = len(system) + np.arange(len(rows))
            points = np.concatenate([points, queries[rows]])

        def padded(values: Any) -> NDArray[Any]:
            return np.pad(values, (0, len(points) - len(system)))

        def mask_of(rows: Ints | None) -> Mask:
            mask = np.full(len(system), rows is None)
            mask[slice(0) if rows is None else rows] = True
            return padded(mask)

        self._candidates, self._tags = mask_of(selection.candidates), padded(system.ids)
        self._typeid = None if system.typeid is None else padded(system.typeid)
        self._centers_matter = reach.centers_matter
        self._offered = self._candidates | (mask_of(selection.centers) & reach.centers_matter)
        self._domain = Domain(ranks, lattice, points, self._offered)
        self._num_offered = int(ranks.count(self._offered.sum()))
        self._first_width = reach.width(lattice, self._num_offered)

    @property
    def ids(self) -> Ints:
        """The tag of each of this rank's points, or the number of its query point."""
        rows = self.own.rows().astype(np.int64)
        return np.asarray(self.own.system.ids)[rows] if self.own.query_points is None else rows

    def run(self, visit: Callable[[Patch], Mask]) -> None:
        """Call `visit`, which returns the rows that it settled, at least once and until all are."""
        pending = np.arange(len(self.own))
        if self.ranks.size == 1:
            visit(Patch(self.selection, pending, np.full(len(pending), np.inf)))
            return
        width, first = self._first_width, True
        # This ends: a halo that spans the box is complete to any depth.
        while first or self.ranks.any(len(pending) > 0):
            patch = self._patch(pending, width)
            with self.ranks.failing_together():
                if first or len(pending):
                    pending = pending[~visit(patch)[: len(pending)]]
            width, first = width * _GROWTH, False

    def _patch(self, pending: Ints, width: float) -> Patch:
        wanted = self._wanted[pending]
        halo = self._domain.halo(wanted, width)
        system = replace(
            self.selection.system,
            points=halo.points,
            periodic=halo.periodic,
            typeid=None if self._typeid is None else halo.carry(self._typeid),
            ids=halo.carry(self._tags),
        )
        candidates, rows = halo.carry(self._candidates), np.searchsorted(halo.own, wanted)
        depth = self._domain.depth(halo, wanted)
        if self._num_offered == 0:
            depth[:] = np.inf
        if self.selection.query_points is not None:
            return Patch(Selection.of(system, halo.points[rows], None, candidates), pending, depth)
        if self._centers_matter:
            bystanders = halo.carry(self._offered) & ~candidates
            bystanders[rows] = False
            rows = np.concatenate([rows, np.flatnonzero(bystanders)])
        return Patch(Selection.of(system, None, rows, candidates), pending, depth)


def _nearest_to_this_rank(queries: Floats, own: Floats, lattice: Lattice, ranks: Ranks) -> Ints:
    """Give each query point to the rank whose particles are centred nearest to it."""
    distances = np.full(len(queries), np.inf)
    if len(own):
        turns = np.exp(2j * np.pi * lattice.fractions(own))
        offsets = lattice.fractions(queries) - np.angle(turns.mean(axis=0)) / (2 * np.pi)
        distances = np.linalg.norm((offsets - np.rint(offsets)) * lattice.heights, axis=1)
    nearest = distances == ranks.minimum(distances)
    return np.flatnonzero(ranks.minimum(np.where(nearest, ranks.rank, ranks.size)) == ranks.rank)
