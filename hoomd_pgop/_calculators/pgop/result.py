"""PGOP's columns."""

from functools import cached_property

import numpy as np

from ..._base.arrays import Floats, Ints
from ..._core import MAX_NEIGHBORS
from ..._ranks.sweep import Mask
from ..._summaries import DISORDERED
from ..contract import Columns
from .settings import Settings


class Result(Columns):
    """The arrays that a back end fills in, and the labels that follow from them."""

    orientations: Floats
    overlaps: Floats | None
    counts: Ints

    def __init__(self, settings: Settings, size: int) -> None:
        self.settings, self.size = settings, size
        self.names = ("order", "orientations", "counts", "spacing", "labels", "ordered")
        self.names += ("overlaps",) * settings.per_operator

    @cached_property
    def labels(self) -> Ints:  # type: ignore[override]
        """The best group of each point if it scores above the threshold; the first, on a tie."""
        best = self.order.argmax(axis=1).astype(np.int32)
        best[~(self.order > self.settings.threshold).any(axis=1)] = DISORDERED
        return best

    @cached_property
    def ordered(self) -> Mask:  # type: ignore[override]
        return self.labels != DISORDERED

    def incomplete_among(self, rows: Mask, whole: bool) -> int:
        if not self.num_incomplete or (whole and rows.all()):
            return self.num_incomplete
        # Those below the limit only ran out of halo.
        return int((self.counts[rows] == MAX_NEIGHBORS).sum())


class HostResult(Result):
    def __init__(self, settings: Settings, size: int) -> None:
        super().__init__(settings, size)
        self.order = np.full((size, len(settings.groups)), np.nan)
        self.orientations = np.full((*self.order.shape, 4), np.nan)
        shape = (size, settings.overlap_columns)
        self.overlaps = np.full(shape, np.nan) if settings.per_operator else None
        self.counts = np.zeros(size, np.int32)
        self.reach, self.spacing = np.empty(size), np.empty(size)
