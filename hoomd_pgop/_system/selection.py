"""Which points are evaluated, and among which particles."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Floats, Ints, finite_vectors, on_device
from .system import System


@dataclass(frozen=True)
class Selection:
    """The points that get a row of results, and the particles that may be their neighbours.

    neighbors: A rule or a ready-made list that replaces the calculator's own for this call.
    """

    system: System
    query_points: Floats | None
    centers: Ints | None
    candidates: Ints | None
    neighbors: object = None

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

    def centers_among(self, mask: Any) -> System:
        """A copy, on the host, of the points of these rows."""
        system, points = self.system, np.asarray(self.points())[self.rows()[mask]]
        return System(system.cell, points, system.periodic, system.dimensions)

    def name_of(self, row: Any) -> str:
        return (
            f"particle {self.system.id_of(row)}"
            if self.query_points is None
            else f"query point {row}"
        )


def selected_rows(selection: Any, size: int, name: str) -> Ints | None:
    """A mask or a list of indices as row numbers; None stands for all rows."""
    if selection is None:
        return None
    rows = np.asarray(selection)
    if rows.ndim != 1 or (rows.size and rows.dtype.kind not in "biu"):
        raise TypeError(f"{name} must be a list of indices or a boolean mask")
    if rows.dtype == bool:
        if len(rows) != size:
            raise ValueError(f"the mask {name} has {len(rows)} entries for {size} particles")
        rows = np.flatnonzero(rows)
    outside = rows[(rows < 0) | (rows >= size)]
    if len(outside):
        raise ValueError(f"{name} holds the index {outside[0]}, but there are {size} particles")
    return rows.astype(np.int32)
