"""Summaries of the values and labels of points."""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats, Ints
from .._ranks.collectives import Ranks

DISORDERED = -1


@dataclass(frozen=True)
class Tally:
    """The sum of each column of values and its points that have one; the points of each label."""

    total: Floats
    valued: Ints
    labelled: Ints

    def over(self, ranks: Ranks) -> "Tally":
        return Tally(ranks.sum(self.total), ranks.count(self.valued), ranks.count(self.labelled))

    def mean(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return self.total / self.valued


def tally(order: Floats, labels: Ints, num_labels: int) -> Tally:
    valued = ~np.isnan(order)
    labelled = np.bincount(labels[labels != DISORDERED], minlength=num_labels)
    return Tally(order.sum(axis=0, dtype=np.float64, where=valued), valued.sum(axis=0), labelled)


def nth_highest(order: Floats, n: int, ranks: Ranks) -> Floats:
    """Of each column, from n = 1; NaN if it has fewer values. Collective."""
    highest = np.full(order.shape[1], np.nan)
    for index, column in enumerate(order.T):
        values = column[~np.isnan(column)]
        if (total := int(ranks.count(len(values)))) >= n:
            highest[index] = ranks.kth_lowest(values, total - n)
    return highest
