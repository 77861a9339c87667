"""Clusters that cross ranks. Each rank finds its pieces; only the links between them are shared."""

from dataclasses import replace

import numpy as np

from .._base.arrays import Ints
from .._ranks.collectives import Ranks
from .._ranks.halo import Domain
from .._system import Lattice, System
from . import find_clusters


def join_clusters(own: System, cutoff: float, ranks: Ranks) -> tuple[Ints, int]:
    """Return a key for each point, equal within a cluster, and the largest size. Collective."""
    if ranks.size == 1:
        keys = find_clusters(own, cutoff)
        return keys, int((keys == 0).sum())

    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    keys, own_links = _pieces(own, cutoff, ranks)
    links = np.concatenate(ranks.share(own_links))
    linked, ends = np.unique(links.ravel(), return_inverse=True)
    graph = coo_array((np.ones(len(links)), (ends[::2], ends[1::2])), shape=(len(linked),) * 2)
    num_joined, joined = connected_components(graph, directed=False)

    crossing = np.isin(keys, linked)
    cluster = joined[np.searchsorted(linked, keys[crossing])]
    joined_sizes = ranks.count(np.bincount(cluster, minlength=num_joined))
    _, own_sizes = np.unique(keys[~crossing], return_counts=True)
    keys[crossing] = -1 - cluster  # negative, so that no piece has the same key
    largest = max(joined_sizes.max(initial=0), own_sizes.max(initial=0))
    return keys, int(ranks.stack(np.int64(largest)).max())


def _pieces(own: System, cutoff: float, ranks: Ranks) -> tuple[Ints, Ints]:
    """Return each point's piece, numbered across all ranks, and the pairs of pieces that touch."""
    size = len(own)
    domain = Domain(ranks, Lattice(own.cell, own.dimensions), own.points, np.ones(size, bool))
    halo = domain.halo(np.arange(size), cutoff)
    nearby = replace(own, points=halo.points, periodic=halo.periodic)
    pieces = find_clusters(nearby, cutoff).astype(np.int64) * ranks.size + ranks.rank
    at_owner = halo.carry(pieces[:size])
    touching = (pieces != at_owner) & np.isin(pieces, pieces[:size])
    return pieces[:size], np.unique(np.column_stack([pieces, at_owner])[touching], axis=0)
