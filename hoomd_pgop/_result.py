"""The outcome of one call, and the summaries that are drawn from it when asked for."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from . import _summaries
from ._arrays import Floats, Ints, read_only
from ._neighbors.shells import Selection
from ._settings import Settings
from ._system import System


@dataclass
class Result:
    """Filled in chunk by chunk, then sealed."""

    settings: Settings
    size: int
    num_incomplete: int = 0
    # The ordered points, copied: the caller's positions may change before clusters are asked for.
    ordered: System | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        groups, size = self.settings.operators, self.size
        self.order: Floats = np.full((size, len(groups)), np.nan)
        self.orientations: Floats = np.full((size, len(groups), 4), np.nan)
        self.overlaps: Floats | None = None
        if self.settings.per_operator:
            self.overlaps = np.full((size, sum(group._counted().sum() for group in groups)), np.nan)
        self.counts: Ints = np.zeros(size, np.int32)
        self.reach: Floats = np.empty(size)
        self.shortest_bond: Floats = np.empty(size)

    def seal(self, selection: Selection | None) -> "Result":
        for array in (self.order, self.orientations, self.overlaps, self.counts):
            if array is not None:
                read_only(array)
        if selection is not None:
            system = selection.system
            points = selection.points()[selection.rows()[self.labels != _summaries.DISORDERED]]
            self.ordered = System(system.cell, points, system.periodic, system.dimensions)
        return self

    @cached_property
    def mean(self) -> Floats:
        return read_only(_summaries.mean(self.order))

    @cached_property
    def num_skipped(self) -> int:
        return int(np.isnan(self.order[:, 0]).sum())

    @cached_property
    def labels(self) -> Ints:
        return read_only(_summaries.labels(self.order, self.settings.threshold))

    @cached_property
    def fractions(self) -> Floats:
        return read_only(_summaries.fractions(self.labels, len(self.settings.groups)))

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
