"""Every form in which users give a box."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats, real_array
from .cells import cell_from_angles
from .system import cell_from_box


class Box(NamedTuple):
    """The rows of ``cell`` are its vectors; an open axis may have a zero one."""

    cell: Floats
    periodic: tuple[bool, ...] = (True, True, True)
    dimensions: int | None = None  # If the box says.
    origin: Floats = np.zeros(3)  # Its lowest corner.


NO_BOX = Box(np.zeros((3, 3)), (False, False, False))


def box_of_vectors(cell: Any, periodic: Any = True, **rest: Any) -> Box:
    """For programs in which a missing vector means an open axis, whatever their flags say."""
    cell = np.array(cell, dtype=np.float64)
    return Box(cell, tuple(map(bool, cell.any(axis=1) & np.asarray(periodic, bool))), **rest)


def box_of_angles(numbers: Any) -> Box:
    """From three lengths and three angles, which may all be missing or zero."""
    if numbers is None or not np.any(numbers[:3]):
        return NO_BOX
    return box_of_vectors(cell_from_angles(*numbers))


def box_of_ovito(cell: Any) -> Box:
    if cell is None:
        return NO_BOX
    columns = np.array(cell[...], dtype=np.float64)
    dimensions = 2 if cell.is2D else None
    return box_of_vectors(columns[:, :3].T, cell.pbc, dimensions=dimensions, origin=columns[:, 3])


def comes_from(package: str, name: str, value: Any) -> bool:
    """An `isinstance` that imports nothing."""
    return any(
        kind.__name__ == name and kind.__module__.partition(".")[0] == package
        for kind in type(value).__mro__
    )


def as_box(box: Any) -> Box:
    """Reads a box as freud does, but in double precision and without importing it."""
    if box is None or isinstance(box, Box):
        return box or NO_BOX
    if comes_from("ase", "Cell", box):
        return box_of_vectors(box.array)
    if comes_from("ovito", "SimulationCell", box):
        return box_of_ovito(box)
    periodic, dimensions = (True, True, True), None
    if isinstance(box, Mapping) or hasattr(box, "Lx"):
        field = (
            box.get if isinstance(box, Mapping) else lambda key, absent: getattr(box, key, absent)
        )
        cell = cell_from_box(*(field(key, 0.0) for key in ("Lx", "Ly", "Lz", "xy", "xz", "yz")))
        dimensions = field("dimensions", None)
        periodic = tuple(np.broadcast_to(field("periodic", True), 3))
    else:
        cell = _cell_of_numbers(real_array(box, "the box"))
    return Box(cell, periodic, dimensions or (3 if cell[2].any() else 2))


def _cell_of_numbers(numbers: Floats) -> Floats:
    if numbers.shape == (3, 3):
        rounding = 1e-6 * np.abs(numbers).max()
        above, below = (np.abs(part).max() for part in (np.triu(numbers, 1), np.tril(numbers, -1)))
        if above <= rounding < below:
            warnings.warn(
                "the columns of a 3x3 box are taken as its vectors, but this one is lower "
                "triangular, as are those of ASE and MDAnalysis, whose rows are the vectors; "
                "if so, pass its transpose or the object that it came from",
                stacklevel=2,
            )
        return numbers.T.astype(np.float64)
    if numbers.shape not in ((2,), (3,), (6,)):
        raise ValueError(
            f"a box is 2, 3 or 6 numbers or a 3x3 matrix, not of shape {numbers.shape}"
        )
    if len(numbers) == 6:
        _refuse_angles(numbers[:3], numbers[3:])
    return cell_from_box(*np.pad(numbers, (0, 6 - len(numbers))))


def _refuse_angles(lengths: Floats, tilts: Floats) -> None:
    if np.count_nonzero(np.abs(tilts - np.pi / 2) < 1e-3) >= 2:
        degrees = np.degrees(tilts)
    elif tilts.min() > 10 and tilts.max() < 170 and (tilts.max() >= 45 or np.ptp(tilts) == 0):
        degrees = tilts
    else:
        return
    shape = None
    with suppress(ValueError):
        shape = cell_from_angles(1, 1, 1, *degrees)
    if shape is not None:
        sides = np.diag(shape)
        meant = (*(lengths * sides), shape[1, 0] / sides[1], *(shape[2, :2] / sides[2]))
        raise ValueError(
            f"the last three numbers of the box, {' '.join(f'{tilt:g}' for tilt in tilts)}, look "
            "like angles, but a box is Lx Ly Lz and the tilt factors xy xz yz. With those angles "
            f"it is {' '.join(f'{round(number, 12) + 0:.9g}' for number in meant)}. If they are "
            "tilts, give the box by its vectors"
        )
