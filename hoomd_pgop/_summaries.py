"""What to watch: means, labels, fractions, clusters and the n-th highest value."""

import numpy as np

from . import _core
from ._arrays import Floats, Ints, positive_integer
from ._system import System

DISORDERED = -1
# Past the first shell of a hot crystal, and short of the second shell of a close-packed one.
CUTOFF_PER_SHORTEST_BOND = 1.4


def mean(order: Floats) -> Floats:
    """Per group, over the points that have a value."""
    valued = ~np.isnan(order)
    with np.errstate(invalid="ignore"):
        return order.sum(axis=0, where=valued) / valued.sum(axis=0)


def labels(order: Floats, threshold: float) -> Ints:
    """The best group of each point if it scores above the threshold; the first, on a tie."""
    best = order.argmax(axis=1).astype(np.int32)
    best[~(order > threshold).any(axis=1)] = DISORDERED
    return best


def fractions(point_labels: Ints, groups: int) -> Floats:
    counts = np.bincount(point_labels[point_labels != DISORDERED], minlength=groups)
    return counts / max(len(point_labels), 1)


def nth_highest(order: Floats, n: int) -> Floats:
    n = positive_integer(n, "n")
    if n > len(order):
        return np.full(order.shape[1], np.nan)
    return -np.partition(-order, n - 1, axis=0)[n - 1]  # NaN sorts last


def automatic_cutoff(shortest_bonds: Floats) -> float:
    """From the shortest bond of each ordered point."""
    return CUTOFF_PER_SHORTEST_BOND * float(shortest_bonds.mean()) if len(shortest_bonds) else 0.0


def find_clusters(system: System, cutoff: float) -> Ints:
    """The cluster of each particle, numbered from the largest down and then by lowest row."""
    roots = _core.CellList(system, system.points, None).cluster_roots(cutoff, len(system))
    _, clusters, sizes = np.unique(roots, return_inverse=True, return_counts=True)
    return np.argsort(np.argsort(-sizes, kind="stable")).astype(np.int32)[clusters]
