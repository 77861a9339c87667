"""Every kind of system that users pass, turned into one: a cell and positions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Floats, Ints, finite_vectors, on_device, real_array


@dataclass(frozen=True, eq=False)
class System:
    """
    cell: Its rows are the box vectors. Directions that are not periodic have no edge.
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
        cell = np.array(self.cell, dtype=np.float64)
        periodic = tuple(bool(flag) for flag in self.periodic)
        if self.dimensions == 2:
            cell[2], cell[:2, 2], periodic = (0, 0, 1), 0, (*periodic[:2], False)
        lengths = np.linalg.norm(cell, axis=1)
        usable = np.isfinite(lengths).all() and lengths.all()
        if not usable or abs(np.linalg.det(cell / lengths[:, None])) < 1e-9:
            raise ValueError(
                f"the box has no volume or is not finite: its vectors are {cell.tolist()}"
            )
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


def as_system(source: Any) -> System:
    if isinstance(source, System):
        return source
    if isinstance(source, tuple | list) and len(source) == 2:
        return _from_box(source[0], source[1])
    if hasattr(source, "configuration") and hasattr(source, "particles"):
        return _from_snapshot(source)
    if hasattr(source, "box") and hasattr(source, "points"):
        typeid, types = getattr(source, "typeid", None), getattr(source, "types", None)
        return _from_box(source.box, source.points, typeid=typeid, types=types)

    import freud

    try:
        query = freud.locality.NeighborQuery.from_system(source)
    except (AttributeError, TypeError, ValueError, IndexError, KeyError):
        raise TypeError(
            "system must be a (box, positions) pair, a GSD frame, a HOOMD snapshot or another of "
            f"freud's system-like objects, not {type(source).__name__}"
        ) from None
    return _from_box(query.box, query.points)


def _from_snapshot(snapshot: Any) -> System:
    if getattr(getattr(snapshot, "communicator", None), "rank", 0) != 0:
        raise ValueError("a HOOMD snapshot holds particles on rank 0 only; use an Analyzer instead")
    particles, configuration = snapshot.particles, snapshot.configuration
    positions = particles.position
    if positions is None:
        positions = np.zeros((particles.N or 0, 3))
    typeid = np.zeros(len(positions), np.int32) if particles.typeid is None else particles.typeid
    types = particles.types or ["A"]
    return _from_box(configuration.box, positions, configuration.dimensions, typeid, types)


def _from_box(
    box: Any, points: Any, dimensions: int | None = None, typeid: Any = None, types: Any = None
) -> System:
    """Reads a box as freud does, but in double precision and without importing it."""
    periodic = (True, True, True)
    if isinstance(box, Mapping) or hasattr(box, "Lx"):
        field = (
            box.get if isinstance(box, Mapping) else lambda key, absent: getattr(box, key, absent)
        )
        cell = cell_from_box(*(field(key, 0.0) for key in ("Lx", "Ly", "Lz", "xy", "xz", "yz")))
        dimensions = dimensions or field("dimensions", None)
        periodic = tuple(np.broadcast_to(field("periodic", True), 3))
    else:
        numbers = real_array(box, "the box")
        if numbers.shape == (3, 3):
            cell = numbers.T
        elif numbers.shape in ((2,), (3,), (6,)):
            cell = cell_from_box(*np.pad(numbers, (0, 6 - len(numbers))))
        else:
            raise ValueError(
                f"a box is 2, 3 or 6 numbers or a 3x3 matrix, not of shape {numbers.shape}"
            )
    flat = dimensions == 2 or (dimensions is None and not cell[2].any())
    typeid = None if typeid is None else np.asarray(typeid)
    return System(cell, points, periodic, 2 if flat else 3, typeid, types)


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
