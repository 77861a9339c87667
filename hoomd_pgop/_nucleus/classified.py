"""A frame with its clusters, and the neighbour search that the rest of this package shares."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints
from .._neighbors import find_shells
from .._neighbors.rules import Rule
from .._neighbors.shells import Shells
from .._summaries.clusters import CUTOFF_PER_SPACING
from .._system import Selection, System

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Classified:
    """The arrays have an entry for every particle, and -1 where it has no label or cluster.

    centers: The particles that were classified.
    cutoff: The distance at which ordered ones were joined.
    """

    system: System
    step: int
    centers: Mask
    labels: Ints
    cluster_ids: Ints
    cutoff: float

    @cached_property
    def sizes(self) -> Ints:
        """Of the clusters, from the largest down."""
        return np.bincount(self.cluster_ids[self.cluster_ids >= 0])

    @property
    def diameter(self) -> float:
        """At which the ordered particles touch, for drawing them."""
        return self.cutoff / CUTOFF_PER_SPACING

    def size_of(self, cluster: int) -> int:
        return int(self.sizes[cluster]) if cluster < len(self.sizes) else 0

    def rows_of(self, cluster: int) -> Ints:
        return np.flatnonzero(self.cluster_ids == cluster).astype(np.int32)


def for_everyone(values: NDArray, centers: Mask, others: float) -> NDArray:
    """Spread the centres' rows over all particles."""
    everyone = np.full((len(centers), *values.shape[1:]), others, values.dtype)
    everyone[centers] = values
    return everyone


def ids_of(system: System) -> Ints:
    return np.arange(len(system)) if system.ids is None else np.asarray(system.ids)


def of_types(system: System, names: Sequence[str] | None) -> Mask:
    if names is None:
        return np.ones(len(system), dtype=bool)
    if system.typeid is None or system.types is None:
        raise ValueError("types were chosen, but these frames have none")
    return np.isin(system.typeid, [i for i, name in enumerate(system.types) if name in names])


def lattice_of(centers: Mask, candidates: Mask | None) -> Mask | None:
    """A classifier's candidates. Sodium with chlorine for neighbours is a crystal of both."""
    return None if candidates is None else centers | candidates


def neighbors_within(
    system: System,
    radius: float,
    candidates: Ints,
    *,
    of: Ints | None = None,
    around: Floats | None = None,
    nearest_only: bool = False,
) -> Iterator[tuple[Ints, Shells]]:
    """Yield chunks of the bonds `of` some particles or `around` some points.

    With each comes the start of each bond, as an index into `of` or `around`.
    """
    rule = Rule("nearest", r_max=radius, count=1) if nearest_only else Rule("ball", r_max=radius)
    first = 0
    for shells in find_shells(Selection.of(system, around, of, candidates), rule, False, 1):
        last = first + len(shells.counts)
        yield np.repeat(np.arange(first, last, dtype=np.int32), shells.counts), shells
        first = last
