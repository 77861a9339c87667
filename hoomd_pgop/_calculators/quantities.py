"""What a calculator offers to a logger."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._summaries import DISORDERED
from .evaluation import Evaluation

NOT_EVALUATED = -2  # the label of a particle that is not a centre


@dataclass(frozen=True)
class Quantity:
    """
    absent: For an array, its value at particles that were not evaluated. None for a scalar.
    default: Whether `logger.add(analyzer)` takes it without being told.
    """

    read: Callable[[Evaluation], Any]
    absent: float | None = None
    default: bool = False


def column(name: str, part: int | slice, absent: float, default: bool = False) -> Quantity:
    """Some of the entries that a column has for each centre."""
    # A copy, because a Burst that held a view would keep all the other entries alive.
    return Quantity(lambda found: found.rows(name, lambda a: a[:, part].copy()), absent, default)


def mean(index: int) -> Quantity:
    return Quantity(lambda found: float(found.mean[index]), default=True)


def fraction(label: int) -> Quantity:
    return Quantity(lambda found: float(found.fractions[label]), default=True)


def highest(n: int, index: int) -> Quantity:
    return Quantity(lambda found: float(found.nth_highest(n)[index]), default=True)


LABEL = Quantity(lambda found: found.rows("labels"), NOT_EVALUATED)
CLUSTER_ID = Quantity(lambda found: found.cluster_ids, DISORDERED)
LARGEST_CLUSTER = Quantity(lambda found: found.largest_cluster)
NUM_SKIPPED = Quantity(lambda found: found.num_skipped)
