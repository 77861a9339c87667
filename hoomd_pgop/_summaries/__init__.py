"""What to watch: means, labels, fractions, clusters and the n-th highest value."""

from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.arrays import Floats, Ints, positive_integer
from .._system import System

DISORDERED = -1
# Past the first shell of a hot crystal, and short of the second shell of a close-packed one.
CUTOFF_PER_SHORTEST_BOND = 1.4


@dataclass(frozen=True)
class Tally:
    """For each group: the sum of its values, the points that have one, and those with its label."""

    total: Floats
    valued: Ints
    labelled: Ints

    def mean(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return self.total / self.valued


def tally(order: Floats, point_labels: Ints) -> Tally:
    valued = ~np.isnan(order)
    labelled = np.bincount(point_labels[point_labels != DISORDERED], minlength=order.shape[1])
    return Tally(order.sum(axis=0, where=valued), valued.sum(axis=0), labelled)


def labels(order: Floats, threshold: float) -> Ints:
    """The best group of each point if it scores above the threshold; the first, on a tie."""
    best = order.argmax(axis=1).astype(np.int32)
    best[~(order > threshold).any(axis=1)] = DISORDERED
    return best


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
    return number_by_size(roots)


def number_by_size(keys: Ints) -> Ints:
    """Number clusters from the largest down, and equal ones by their first row."""
    _, first, cluster, sizes = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    return np.argsort(np.lexsort((first, -sizes))).astype(np.int32)[cluster]
