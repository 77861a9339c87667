"""Clusters of points. Each rank finds its pieces; only the links between them are shared."""

from dataclasses import replace

import numpy as np

from .. import _core
from .._base.arrays import Floats, Ints
from .._ranks.collectives import Ranks
from .._ranks.halo import Domain
from .._system import Lattice, System

# Past the first shell of a hot crystal, and short of the second shell of a close-packed one.
CUTOFF_PER_SPACING = 1.4


def cluster_cutoff(spacing: Floats, ranks: Ranks) -> float:
    """From the shortest bond of each point. Collective."""
    total, count = ranks.sum([spacing.sum(dtype=np.float64), len(spacing)])
    return CUTOFF_PER_SPACING * float(total / count) if count else 0.0


def find_clusters(system: System, cutoff: float) -> Ints:
    """The cluster of each particle, numbered from the largest down and then by lowest row."""
    roots = _core.CellList(system, system.points, None).cluster_roots(cutoff, len(system))
    return number_by_size(roots)


def number_by_size(keys: Ints) -> Ints:
    """Number clusters from the largest down, and equal ones by their first row."""
    _, first, cluster, sizes = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    return np.argsort(np.lexsort((first, -sizes))).astype(np.int32)[cluster]


def join_clusters(own: System, cutoff: float, ranks: Ranks) -> tuple[Ints, int]:
    """Return a key for each point, equal within a cluster, and the largest size. Collective."""
    if not ranks.any(len(own) > 0):
        return np.empty(0, np.int64), 0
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
