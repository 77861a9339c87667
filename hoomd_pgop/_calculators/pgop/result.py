"""The outcome of one call, and the summaries that are drawn from it when asked for."""

from functools import cached_property

import numpy as np

from ... import _summaries
from ..._base.arrays import Floats, Ints, read_only
from ..._system import Selection, System
from .settings import Settings


class Result:
    """Filled in chunk by chunk, then sealed."""

    def __init__(self, settings: Settings, size: int) -> None:
        self.settings, self.size, self.num_incomplete = settings, size, 0

    @cached_property
    def order(self) -> Floats:
        return np.full((self.size, len(self.settings.groups)), np.nan)

    @cached_property
    def orientations(self) -> Floats:
        return np.full((*self.order.shape, 4), np.nan)

    @cached_property
    def overlaps(self) -> Floats | None:
        shape = (self.size, self.settings.overlap_columns)
        return np.full(shape, np.nan) if self.settings.per_operator else None

    @cached_property
    def counts(self) -> Ints:
        return np.zeros(self.size, np.int32)

    @cached_property
    def reach(self) -> Floats:
        return np.empty(self.size)

    @cached_property
    def shortest_bond(self) -> Floats:
        return np.empty(self.size)

    @cached_property
    def ordered(self) -> System | None:
        """The ordered points, copied by `seal` because the caller's positions may change."""
        return None

    def seal(self, selection: Selection | None) -> "Result":
        for array in (self.order, self.orientations, self.overlaps, self.counts):
            if array is not None:
                read_only(array)
        if selection is not None:
            self.ordered = self._ordered_in(selection)
        return self

    def _ordered_in(self, selection: Selection) -> System:
        system = selection.system
        points = selection.points()[selection.rows()[self.labels != _summaries.DISORDERED]]
        return System(system.cell, points, system.periodic, system.dimensions)

    @cached_property
    def tally(self) -> _summaries.Tally:
        return _summaries.tally(self.order, self.labels)

    @cached_property
    def mean(self) -> Floats:
        return read_only(self.tally.mean())

    @cached_property
    def num_skipped(self) -> int:
        return self.size - int(self.tally.valued[0])

    @cached_property
    def labels(self) -> Ints:
        return read_only(_summaries.labels(self.order, self.settings.threshold))

    @cached_property
    def fractions(self) -> Floats:
        return read_only(self.tally.labelled / max(self.size, 1))

    @cached_property
    def cluster_ids(self) -> Ints:
        if self.ordered is None:
            raise AttributeError("clusters need positions: use compute(), not compute_bonds()")
        ordered = self.labels != _summaries.DISORDERED
        cutoff = self.settings.cluster_cutoff or _summaries.automatic_cutoff(
            self.shortest_bond[ordered]
        )
        ids = np.full(self.size, _summaries.DISORDERED, np.int32)
        ids[ordered] = _summaries.find_clusters(self.ordered, cutoff)
        return read_only(ids)
