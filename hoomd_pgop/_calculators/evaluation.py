"""The results for one frame, whichever ranks hold them."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _summaries
from .._base.arrays import Floats, Ints, positive_integer, read_only
from .._ranks.collectives import Ranks
from .._ranks.share import Share
from .._summaries.clusters import join_clusters
from .._system import System
from .pgop.calculator import PGOP
from .rows import evaluate_rows


class Evaluation:
    """Summaries are the same on all ranks. Arrays are in tag order on rank 0, and None elsewhere.

    Construction and every read are collective. Clusters and gathers wait until they are read.
    """

    def __init__(self, pgop: PGOP, share: Share, ranks: Ranks) -> None:
        self._ranks = ranks
        self._share = share
        self._rows = evaluate_rows(pgop, share, ranks)
        self._gathered: dict[str, NDArray[Any] | None] = {}
        self._highest: dict[int, Floats] = {}

        result = self._rows.result
        tally = result.tally
        self._num_valued = ranks.count(tally.valued)
        size, self.num_skipped, self.num_incomplete = ranks.count(
            [result.size, result.num_skipped, result.num_incomplete]
        ).tolist()
        with np.errstate(invalid="ignore"):
            self.mean: Floats = read_only(ranks.sum(tally.total) / self._num_valued)
        self.fractions: Floats = read_only(ranks.count(tally.labelled) / max(size, 1))

    @cached_property
    def _ordered(self) -> NDArray[np.bool_]:
        return self._rows.result.labels != _summaries.DISORDERED

    def nth_highest(self, n: int) -> Floats:
        n = positive_integer(n, "n")
        if n not in self._highest:
            self._highest[n] = read_only(self._find_highest(n))
        return self._highest[n]

    def _find_highest(self, n: int) -> Floats:
        order = self._rows.result.order
        if self._ranks.size == 1:
            return _summaries.nth_highest(order, n)
        highest = np.full(order.shape[1], np.nan)
        for group in np.flatnonzero(self._num_valued >= n):
            values = order[~np.isnan(order[:, group]), group]
            highest[group] = self._ranks.kth_lowest(values, self._num_valued[group] - n)
        return highest

    @property
    def largest_cluster(self) -> int:
        return self._clusters[1]

    def rows(self, name: str) -> NDArray[Any] | None:
        """Return the array of this name in the calculator's result."""
        if name not in self._gathered:
            self._gathered[name] = self._gather(getattr(self._rows.result, name))
        return self._gathered[name]

    @cached_property
    def ids(self) -> Ints | None:
        """The tag of each row, or the number of its query point."""
        return self._gather(self._rows.ids)

    @cached_property
    def all_tags(self) -> Ints | None:
        """The tags of all particles, evaluated or not."""
        tags = self._ranks.gather(self._share.tags)
        return None if tags is None else np.sort(tags, kind="stable")

    @cached_property
    def cluster_ids(self) -> Ints | None:
        own_keys = np.zeros(len(self._ordered), np.int64)
        own_keys[self._ordered] = self._clusters[0]
        keys, labels = self._gather(own_keys), self.rows("labels")
        if keys is None or labels is None:
            return None
        ids = np.full(len(keys), _summaries.DISORDERED, np.int32)
        ordered = labels != _summaries.DISORDERED
        ids[ordered] = _summaries.number_by_size(keys[ordered])
        return read_only(ids)

    @cached_property
    def _clusters(self) -> tuple[Ints, int]:
        result, whole = self._rows.result, self._share.particles
        shortest = result.shortest_bond[self._ordered]
        total, count = self._ranks.sum([shortest.sum(), len(shortest)])
        if count == 0:
            return np.empty(0, np.int64), 0
        cutoff = result.settings.cluster_cutoff or _summaries.automatic_cutoff(
            np.array([total / count])
        )
        ordered = System(
            whole.cell, np.asarray(self._rows.points)[self._ordered], dimensions=whole.dimensions
        )
        return join_clusters(ordered, cutoff, self._ranks)

    @cached_property
    def _tag_order(self) -> Ints | None:
        ids = self._ranks.gather(self._rows.ids)
        return None if ids is None else np.argsort(ids, kind="stable")

    def _gather(self, values: NDArray[Any]) -> NDArray[Any] | None:
        if self._ranks.size == 1:
            return read_only(values)
        order, joined = self._tag_order, self._ranks.gather(values)
        return None if joined is None else read_only(joined[order])
