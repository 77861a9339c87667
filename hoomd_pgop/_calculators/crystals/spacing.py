"""The distance between centres, which sets the cut-off of their clusters.

With one species of a compound as centres, the shortest bonds end at the other, and would join none.
"""

from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats
from ..._neighbors import find_shells
from ..._neighbors.rules import Rule
from ..._ranks.sweep import Mask, Patch, Sweep
from ..._system import Selection

_NEAREST = Rule("nearest", count=1)
_MOST_BONDS = 2  # scattered centres must not be joined across a melt


class CenterSpacing:
    """From each of this rank's centres to the nearest other one. Construction is collective."""

    def __init__(self, sweep: Sweep, threads: int) -> None:
        frame, self._threads = sweep.selection, threads
        self._distances = np.full(len(frame), np.nan)
        Sweep(_NEAREST.reach, replace(frame, candidates=np.unique(frame.rows()))).run(self._measure)
        self._tags = None if sweep.ranks.size == 1 else sweep.ids

    def widened(self, part: Selection, spacing: Floats) -> Floats:
        distances = self._distances
        if self._tags is not None:
            tags, order = np.asarray(part.system.ids)[part.rows()], np.argsort(self._tags)
            distances = distances[order[np.searchsorted(self._tags, tags, sorter=order)]]
        return np.fmax(spacing, np.fmin(distances, _MOST_BONDS * spacing))

    def _measure(self, patch: Patch) -> Mask:
        chunks = list(find_shells(patch.selection, _NEAREST, False, self._threads))
        reach = np.concatenate([[], *(chunk.reach for chunk in chunks)])
        shortest = np.concatenate([[], *(chunk.shortest for chunk in chunks)])
        settled = patch.settled(reach)
        self._distances[patch.pending[settled]] = shortest[settled]
        return settled
