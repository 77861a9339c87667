"""What a user may say about a file that the file does not say itself."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._system.boxes import Box, as_box

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Options:
    dimensions: int | None = None
    atom_style: str | None = None
    box: Box | None = None
    periodic: tuple[bool, ...] | None = None
    topology: Path | None = None
    columns: tuple[str, ...] | None = None

    @classmethod
    def checked(
        cls,
        dimensions: int | None,
        atom_style: str | None,
        box: Any,
        periodic: Any,
        topology: PathLike | None,
        columns: str | Sequence[str] | None,
    ) -> Options:
        if dimensions not in (None, 2, 3):
            raise ValueError(f"dimensions must be 2 or 3, not {dimensions!r}")
        if isinstance(columns, str):
            columns = columns.replace(",", " ").split()
        return cls(
            dimensions,
            atom_style,
            None if box is None else _box(box),
            None if periodic is None else _axes(periodic),
            None if topology is None else Path(topology),
            None if columns is None else tuple(columns),
        )

    def box_for(self, own: Box) -> Box:
        """Return the box that a frame has, given its own."""
        box = own
        if self.box is not None:
            flags = own.periodic if own.cell.any() else (True, True, True)
            box = Box(
                self.box.cell,
                tuple(bool(a and b) for a, b in zip(flags, self.box.periodic, strict=True)),
                2 if self.box.dimensions == 2 else own.dimensions,
                own.origin,
            )
        periodic = box.periodic if self.periodic is None else self.periodic
        dimensions = self.dimensions or box.dimensions
        for axis in range(dimensions or 3):
            if periodic[axis] and not box.cell[axis].any():
                raise ValueError(
                    f"it cannot be periodic in {'xyz'[axis]} without a box length; "
                    "give one with --box, or box= in Python"
                )
        return box._replace(periodic=periodic, dimensions=dimensions)


def _box(value: Any) -> Box:
    box = as_box(value)
    if not np.isfinite(box.cell).all():
        raise ValueError(f"the box is not finite: its vectors are {box.cell.tolist()}")
    return box


def _axes(value: Any) -> tuple[bool, ...]:
    if isinstance(value, str):
        letters = value.lower().replace(",", "").replace(" ", "")
        if letters == "none" or set(letters) <= set("xyz"):
            return tuple(axis in letters for axis in "xyz")
    elif np.ndim(value) == 0 and value in (0, 1):
        return (bool(value),) * 3
    elif np.shape(value) in ((2,), (3,)) and all(flag in (0, 1) for flag in value):
        return (*map(bool, value), False)[:3]
    raise ValueError(
        f"periodic names the periodic axes, as 'xy', 'none' or (True, True, False), not {value!r}"
    )
