"""Whose neighbours are wanted, and the bonds that are found."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Floats, Ints, finite_vectors, on_device, rows_of_runs, run_starts
from .._core import MAX_NEIGHBORS
from .._system import System, selected_rows


@dataclass(frozen=True)
class Selection:
    """The points that get a row of results, and the particles that may be their neighbours."""

    system: System
    query_points: Floats | None
    centers: Ints | None
    candidates: Ints | None

    @classmethod
    def of(cls, system: System, query_points: Any, centers: Any, candidates: Any) -> "Selection":
        if query_points is not None:
            if centers is not None:
                raise ValueError("give query_points or centers, not both")
            if not on_device(query_points):
                query_points = finite_vectors(query_points, "query_points", "query point")
        rows = selected_rows(candidates, len(system), "candidates")
        unique = None if rows is None else np.unique(rows)
        return cls(system, query_points, selected_rows(centers, len(system), "centers"), unique)

    def __len__(self) -> int:
        return len(self.points() if self.centers is None else self.centers)

    def rows(self) -> Ints:
        """Of the particles, or of the query points if there are any."""
        return np.arange(len(self), dtype=np.int32) if self.centers is None else self.centers

    def points(self) -> Floats:
        """The array that `rows` refers to."""
        return self.system.points if self.query_points is None else self.query_points

    def name_of(self, row: Any) -> str:
        return (
            f"particle {self.system.id_of(row)}"
            if self.query_points is None
            else f"query point {row}"
        )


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
    return ValueError(f"particles {low} and {high} are at the same position")
