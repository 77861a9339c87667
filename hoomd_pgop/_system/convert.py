"""Every kind of system that users pass, turned into one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.arrays import real_array
from .system import System, cell_from_box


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
