"""The nuclei of a whole run, once the largest cluster of each frame is known."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from .._base.arrays import Ints
from .lineage import NO_EMBRYO, Lineage, Look, find_growing


def growing_nuclei(
    look: Look,
    indices: Sequence[int],
    largest: Ints,
    needed: Ints,
    num_centers: Ints,
    min_size: int | None,
) -> Iterator[Lineage]:
    """Yield one for each time that crystallisation began. The arrays go with `indices`."""
    edges = np.flatnonzero(np.diff(largest >= needed / 2, prepend=False, append=False))
    beyond_doubt = largest >= np.minimum(num_centers / 2, NO_EMBRYO * needed)
    spells = [
        (start, stop)
        for start, stop in edges.reshape(-1, 2).tolist()
        if stop == len(largest) or beyond_doubt[start:stop].any()
    ]
    lulls = [a + int(np.argmin(largest[a:b])) for (_, a), (b, _) in pairwise(spells)]
    for low, high in pairwise([0, *lulls, len(largest)] if spells else []):
        if np.all(largest[low:high] >= num_centers[low:high] / 2):
            continue
        starts = [high - low - 1, int(np.argmax(largest[low:high]))]
        lineage = find_growing(
            look, indices[low:high], starts, lambda *_: None, min_size, announced=False
        )
        if lineage is not None and lineage.grew(min_size):
            yield lineage
