"""The bonds that are found."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Floats, Ints, rows_of_runs, run_starts
from .._core import MAX_NEIGHBORS
from .._system import System


@dataclass(frozen=True)
class Shells:
    """The bonds of consecutive points.

    particles: The particle at the end of each bond.
    reach: For each point, the distance within which a missing particle could change its shell.
    """

    vectors: Floats
    counts: Ints
    shortest: Floats
    reach: Floats
    particles: Ints
    weights: Floats | None = None
    num_incomplete: int = 0

    def lengths(self) -> Floats:
        return lengths_of(self.vectors).astype(np.float32)


def lengths_of(vectors: Floats) -> Floats:
    squares = np.square(vectors, dtype=np.float64)
    return np.sqrt(squares[:, 0] + squares[:, 1] + squares[:, 2])


def shells_of_bonds(
    vectors: Floats,
    counts: Ints,
    particles: Ints,
    weights: Floats | None = None,
    reach: Floats | None = None,
) -> Shells:
    shortest = np.full(len(counts), np.nan)
    shortest[counts > 0] = np.minimum.reduceat(lengths_of(vectors), run_starts(counts)[counts > 0])
    reach = np.full(len(counts), np.nan) if reach is None else reach
    return Shells(vectors, counts, shortest, reach, particles, weights)


def bonds_of_rows(owners: Ints, size: int, rows: Ints) -> tuple[Ints, Ints]:
    """From the point that each bond starts at: the bonds of `rows` in turn, and their counts."""
    counts = np.bincount(owners, minlength=size)
    bonds = rows_of_runs(run_starts(counts)[rows], counts[rows])
    return np.argsort(owners, kind="stable")[bonds], counts[rows]


def too_many_neighbors(point: str) -> ValueError:
    return ValueError(f"{point} has more than {MAX_NEIGHBORS} neighbours, which is the limit")


def coincident_particles(system: System, first: Any, second: Any) -> ValueError:
    low, high = sorted((system.id_of(first), system.id_of(second)))
    return ValueError(
        f"particles {low} and {high} are at the same position. If one is the centre of a rigid "
        "body, keep either centres or constituents, both as centers and as candidates: in a "
        "simulation, with hoomd.filter.Rigid"
    )
