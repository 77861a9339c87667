"""Visit a rank's points with ever wider halos, until each lies deep enough inside one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints
from .._core import MAX_NEIGHBORS
from .._neighbors.rules import Rule
from .._system import Lattice, System
from .collectives import Ranks
from .halo import Domain
from .share import Mask, Share

# The first halo is as wide as a ball that holds this many particles at the mean density. That is
# about as far as Voronoi cells reach in a dense liquid; RAD and SANN reach less far.
_FIRST_POPULATION = 60
_GROWTH = 2


@dataclass(frozen=True)
class Patch:
    """Points that await their shells, in a system that holds what is known around them.

    pending: Which of the rank's points they are.
    depth: The radius around each within which no particle is missing.
    """

    system: System
    query_points: Floats | None
    centers: Ints | None
    candidates: Mask
    pending: Ints
    depth: Floats

    def settled(self, reach: Floats) -> Mask:
        """Return which rows are final. Rows beyond the pending points never are."""
        depth = np.pad(self.depth, (0, len(reach) - len(self.depth)), constant_values=-1)
        return reach <= depth


class Sweep:
    """The points that one rank evaluates. Construction and `run` are collective."""

    def __init__(self, rule: Rule, share: Share, ranks: Ranks) -> None:
        system = share.particles
        lattice = Lattice(system.cell, system.dimensions)
        if share.query_points is None:
            self._wanted = np.flatnonzero(share.centers)
            self.ids, self.points = share.tags[self._wanted], system.points[self._wanted]
            points = system.points
        else:
            self.ids = _nearest_to_this_rank(share.query_points, system.points, lattice, ranks)
            self.points = share.query_points[self.ids]
            self._wanted = len(system) + np.arange(len(self.ids))
            points = np.concatenate([system.points, self.points])

        def padded(values: Any) -> NDArray[Any]:
            return np.pad(values, (0, len(points) - len(system)))

        self._share, self._ranks = share, ranks
        self._candidates, self._tags = padded(share.candidates), padded(share.tags)
        self._typeid = None if system.typeid is None else padded(system.typeid)
        # A centre shapes the Voronoi cells around it even if it may not be a neighbour.
        self._centers_matter = rule.method == "voronoi"
        offered = padded(share.candidates | (share.centers & self._centers_matter))
        self._domain = Domain(ranks, lattice, points, offered)
        self._num_offered = int(ranks.count(offered.sum()))
        self._offered = offered
        self._first_width = _first_width(rule, lattice, self._num_offered)

    def run(self, visit: Callable[[Patch], Mask]) -> None:
        """Call `visit`, which returns the rows that it settled, until none is pending."""
        pending, width = np.arange(len(self.ids)), self._first_width
        # This ends: a halo that spans the box is complete to any depth.
        while self._ranks.any(len(pending) > 0):
            patch = self._patch(pending, width)
            with self._ranks.failing_together():
                if len(pending):
                    pending = pending[~visit(patch)[: len(pending)]]
            width *= _GROWTH

    def _patch(self, pending: Ints, width: float) -> Patch:
        wanted = self._wanted[pending]
        halo = self._domain.halo(wanted, width)
        system = replace(
            self._share.particles,
            points=halo.points,
            periodic=halo.periodic,
            typeid=None if self._typeid is None else halo.carry(self._typeid),
            ids=halo.carry(self._tags),
        )
        candidates, rows = halo.carry(self._candidates), np.searchsorted(halo.own, wanted)
        depth = self._domain.depth(halo, wanted)
        if self._num_offered == 0:
            depth[:] = np.inf
        if self._share.query_points is not None:
            return Patch(system, halo.points[rows], None, candidates, pending, depth)
        if self._centers_matter:
            bystanders = halo.carry(self._offered) & ~candidates
            bystanders[rows] = False
            rows = np.concatenate([rows, np.flatnonzero(bystanders)])
        return Patch(system, None, rows, candidates, pending, depth)


def _first_width(rule: Rule, lattice: Lattice, num_particles: int) -> float:
    # A ball that is far too large is refused on a halo that holds the limit, before more is sent.
    is_ball = rule.method == "ball"
    population = 2 * MAX_NEIGHBORS if is_ball else _FIRST_POPULATION + 1.5 * rule.count
    volume = population * lattice.volume / max(num_particles, 1)
    unit_ball = np.pi if lattice.dimensions == 2 else 4 * np.pi / 3
    return min(rule.r_max, rule.r_min + (volume / unit_ball) ** (1 / lattice.dimensions))


def _nearest_to_this_rank(queries: Floats, own: Floats, lattice: Lattice, ranks: Ranks) -> Ints:
    """Give each query point to the rank whose particles are centred nearest to it."""
    distances = np.full(len(queries), np.inf)
    if len(own):
        turns = np.exp(2j * np.pi * lattice.fractions(own))
        offsets = lattice.fractions(queries) - np.angle(turns.mean(axis=0)) / (2 * np.pi)
        distances = np.linalg.norm((offsets - np.rint(offsets)) * lattice.heights, axis=1)
    nearest = distances == ranks.minimum(distances)
    return np.flatnonzero(ranks.minimum(np.where(nearest, ranks.rank, ranks.size)) == ranks.rank)
