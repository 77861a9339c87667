"""The quantities that an analyzer offers to a logger, and their keys."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from hoomd.logging import _LoggerQuantity
from numpy.typing import NDArray

from .._base.arrays import Ints
from .._calculators.evaluation import Evaluation
from .._calculators.pgop.calculator import PGOP
from .._summaries import DISORDERED

NAMESPACE = ("hoomd_pgop", "Analyzer")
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


def quantities_of(pgop: PGOP, highest: tuple[int, ...]) -> dict[str, Quantity]:
    offered: dict[str, Quantity] = {}
    for column, group in enumerate(pgop.groups):
        offered |= _of_group(pgop, group, column, highest)
    offered |= {
        "label": Quantity(lambda found: found.rows("labels"), NOT_EVALUATED),
        "cluster_id": Quantity(lambda found: found.cluster_ids, DISORDERED),
        "neighbor_count": Quantity(lambda found: found.rows("counts"), 0),
        "largest_cluster": Quantity(lambda found: found.largest_cluster),
        "num_skipped": Quantity(lambda found: found.num_skipped),
        "num_incomplete": Quantity(lambda found: found.num_incomplete),
    }
    if pgop.kappa is None and not isinstance(pgop.sigma, dict | np.ndarray):
        offered["sigma"] = Quantity(lambda _: pgop.sigma or np.nan)
    return offered


def exported(quantities: dict[str, Quantity], owner: type, of_particles: bool) -> dict[str, Any]:
    """Describe the quantities to HOOMD, whose `log` decorator serves fixed names only."""
    array_category = "particle" if of_particles else "sequence"
    entries = {}
    for name, quantity in quantities.items():
        category = "scalar" if quantity.absent is None else array_category
        entries[name] = _LoggerQuantity(name, owner, category, quantity.default)
        entries[name].namespace = NAMESPACE
    return entries


def spread(rows: NDArray[Any], row_tags: Ints, tags: Ints, absent: float) -> NDArray[Any]:
    """Return a row for each of `tags`, from rows that belong to the ascending `row_tags`."""
    if np.array_equal(tags, row_tags):
        return rows
    values = np.full((len(tags), *rows.shape[1:]), absent, rows.dtype)
    evaluated = np.isin(tags, row_tags)
    values[evaluated] = rows[np.searchsorted(row_tags, tags[evaluated])]
    return values


def _of_group(pgop: PGOP, group: str, column: int, highest: tuple[int, ...]) -> dict[str, Quantity]:
    def nth_highest(n: int, found: Evaluation) -> float:
        return float(found.nth_highest(n)[column])

    offered = {
        "mean": Quantity(lambda found: float(found.mean[column]), default=True),
        "fraction": Quantity(lambda found: float(found.fractions[column]), default=True),
        **{f"highest_{n}": Quantity(partial(nth_highest, n), default=True) for n in highest},
        "order": Quantity(partial(_columns, "order", column), np.nan, default=True),
        "orientation": Quantity(partial(_columns, "orientations", column), np.nan),
    }
    # GSD and HDF5 cannot store an array without columns, which C1 would give.
    if pgop._settings.per_operator and pgop.operator_names[column]:
        operators = pgop._settings.overlap_slices[column]
        offered["overlaps"] = Quantity(partial(_columns, "overlaps", operators), np.nan)
    return {f"{group}_{name}": quantity for name, quantity in offered.items()}


def _columns(name: str, columns: int | slice, found: Evaluation) -> NDArray[Any] | None:
    rows = found.rows(name)
    # A copy, because a Burst that held a view would keep all the other columns alive.
    return None if rows is None else rows[:, columns].copy()
