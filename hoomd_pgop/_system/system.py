"""A cell and positions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Floats, Ints, finite_vectors, on_device
from .cells import reduced_cell


@dataclass(frozen=True, eq=False)
class System:
    """
    cell: Its rows are the box vectors. Directions that are not periodic have no edge. A very
        skewed cell is replaced by a compact one of the same lattice.
    ids: The numbers by which error messages call the particles, if not their rows.
    """

    cell: Floats
    points: Floats
    periodic: tuple[bool, ...] = (True, True, True)
    dimensions: int = 3
    typeid: Ints | None = None
    types: Sequence[str] | None = None
    ids: Ints | None = None

    def __post_init__(self) -> None:
        cell: Floats = np.array(self.cell, dtype=np.float64)
        periodic = tuple(bool(flag) for flag in self.periodic)
        if self.dimensions == 2:
            cell[2], cell[:2, 2], periodic = (0, 0, 1), 0, (*periodic[:2], False)
        lengths = np.linalg.norm(cell, axis=1)
        usable = np.isfinite(lengths).all() and lengths.all()
        squareness = abs(np.linalg.det(cell / lengths[:, None])) if usable else 0
        if squareness < 1e-9:
            raise ValueError(
                f"the box has no volume or is not finite: its vectors are {cell.tolist()}"
            )
        if squareness < 0.5:  # The cost of a search grows as its inverse.
            cell = reduced_cell(cell, periodic)
        points = self.points
        if not on_device(points):
            points = finite_vectors(points, "positions", "the position of particle", self.ids)
        for name, value in (("cell", cell), ("periodic", periodic), ("points", points)):
            object.__setattr__(self, name, value)

    def __len__(self) -> int:
        interface = getattr(self.points, "__cuda_array_interface__", None)
        return interface["shape"][0] if interface else len(self.points)

    def id_of(self, row: Any) -> int:
        return int(row if self.ids is None else self.ids[row])


def cell_from_box(
    Lx: float, Ly: float, Lz: float, xy: float = 0, xz: float = 0, yz: float = 0
) -> Floats:
    """The box vectors of HOOMD's lengths and tilt factors."""
    shape = np.array([[1, 0, 0], [xy, 1, 0], [xz, yz, 1]], dtype=np.float64)
    return shape * np.array([[Lx], [Ly], [Lz]], dtype=np.float64)
