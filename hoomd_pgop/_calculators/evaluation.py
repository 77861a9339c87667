"""The one route from positions to columns, and what is read from them."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _summaries
from .._base.arrays import Floats, Ints, positive_integer, read_only
from .._base.threads import thread_count
from .._ranks.collectives import Ranks
from .._ranks.share import Share
from .._ranks.sweep import Mask, Patch, Sweep
from .._system import Selection, System
from .contract import Columns, Method


class Evaluation:
    """Summaries are the same on all ranks. Arrays are in tag order on rank 0, and None elsewhere.

    Construction and every read are collective. Clusters and gathers wait until they are read.
    """

    def __init__(self, method: Method, columns: Columns, sweep: Sweep | None = None) -> None:
        self.columns, self.ranks = columns, Ranks() if sweep is None else sweep.ranks
        self._cutoff = method.cluster_cutoff
        self._cache: dict[Hashable, Any] = {}

        self._tally = columns.tally(len(method.label_names)).over(self.ranks)
        self.size, self.num_incomplete = self.ranks.count(
            [columns.size, columns.num_incomplete]
        ).tolist()
        self.num_skipped = self.size - int(self._tally.valued[0])
        self.mean: Floats = read_only(self._tally.mean())
        self.fractions: Floats = read_only(self._tally.labelled / max(self.size, 1))
        if sweep is None:
            return
        system = sweep.selection.system
        if isinstance(system, Share):
            self._ids, self._tags = sweep.ids, np.asarray(system.ids)
        if columns.selection is None:  # copied now, because the caller's positions may change
            self._ordered = sweep.own.centers_among(columns.ordered)

    @classmethod
    def of(cls, method: Method, selection: Selection) -> "Evaluation":
        sweep = Sweep(method.halo, selection)
        threads = thread_count(method.threads, several_ranks=sweep.ranks.size > 1)
        evaluate = method.prepare(sweep, threads)
        if sweep.ranks.size == 1:  # no halo, and nothing to join
            return cls(method, evaluate(selection), sweep)
        return cls(method, _swept(sweep, evaluate), sweep)

    def once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        """Return what `make` gave when this key was first asked for."""
        if key not in self._cache:
            self._cache[key] = make()
        return self._cache[key]

    def rows(self, name: str, view: Callable[[NDArray[Any]], Any] = np.asarray) -> Any:
        """The column of this name, or a view of it."""
        rows = self.once(("rows", name), lambda: self._gather(getattr(self.columns, name)))
        return None if rows is None else view(rows)

    def nth_highest(self, n: int) -> Floats:
        n = positive_integer(n, "n")
        highest = self.once(n, lambda: _summaries.nth_highest(self.columns.order, n, self.ranks))
        return highest.copy()

    @cached_property
    def ordered_fraction(self) -> float:
        return int(self.ranks.count(self.columns.ordered.sum())) / max(self.size, 1)

    @cached_property
    def ids(self) -> Ints | None:
        """In a simulation: the tag of each row, or the number of its query point."""
        return self._gather(self._ids)

    @cached_property
    def all_tags(self) -> Ints | None:
        """In a simulation: the tags of all particles, evaluated or not."""
        tags = self.ranks.gather(self._tags)
        return None if tags is None else np.sort(tags, kind="stable")

    @property
    def largest_cluster(self) -> int:
        return self._clusters[1]

    @cached_property
    def cluster_ids(self) -> Any:
        keys, ordered = self._of_ordered(self._clusters[0]), self.rows("ordered")
        if keys is None:
            return None
        ids = np.full(len(ordered), _summaries.DISORDERED, np.int32)
        ids[ordered] = _summaries.number_by_size(keys)
        return read_only(ids)

    @cached_property
    def cluster_cutoff(self) -> float:
        spacing = self.columns.spacing[self.columns.ordered]
        return self._cutoff or _summaries.cluster_cutoff(spacing, self.ranks)

    @cached_property
    def ordered_system(self) -> System | None:
        """The ordered centres of all ranks, in the order of their rows."""
        points = self._of_ordered(self._ordered.points)
        return None if points is None else replace(self._ordered, points=points)

    @cached_property
    def _ordered(self) -> System:
        if self.columns.selection is None:
            raise AttributeError("clusters need positions: use compute(), not compute_bonds()")
        return self.columns.selection.centers_among(self.columns.ordered)

    @cached_property
    def _clusters(self) -> tuple[Ints, int]:
        return _summaries.join_clusters(self._ordered, self.cluster_cutoff, self.ranks)

    def _of_ordered(self, values: NDArray[Any]) -> NDArray[Any] | None:
        """Gather what only the ordered centres have."""
        padded = np.zeros((self.columns.size, *values.shape[1:]), values.dtype)
        padded[self.columns.ordered] = values
        joined, ordered = self._gather(padded), self.rows("ordered")
        return None if joined is None else joined[ordered]

    @cached_property
    def _tag_order(self) -> Ints | None:
        ids = self.ranks.gather(self._ids)
        return None if ids is None else np.argsort(ids, kind="stable")

    def _gather(self, values: NDArray[Any]) -> NDArray[Any] | None:
        if self.ranks.size == 1:
            return read_only(values)
        order, joined = self._tag_order, self.ranks.gather(values)
        return None if joined is None else read_only(joined[order])


def _swept(sweep: Sweep, evaluate: Callable[[Selection], Columns]) -> Columns:
    """Take each row from the first halo that covers its reach."""
    arrays: dict[str, NDArray[Any]] = {}
    incomplete = []

    def visit(patch: Patch) -> Mask:
        part = evaluate(patch.selection)
        settled = patch.settled(part.reach)
        part.copy_into(arrays, len(sweep.own), patch.pending[np.flatnonzero(settled)], settled)
        incomplete.append(part.incomplete_among(settled, whole=bool(np.isinf(patch.depth).all())))
        return settled

    sweep.run(visit)
    columns = Columns(**arrays)
    columns.num_incomplete = sum(incomplete)
    return columns
