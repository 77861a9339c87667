"""One configuration from a file."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

import freud
import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.versions import check_version
from .._system import System

_STATE_VERSION = 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Frame(System):
    """One frame of `read`: a system for ``PGOP.compute`` and for freud.

    Attributes:
        points: (N, 3) positions in ``box``.
        typeid: (N,) indices into ``types``.
        types: The type names.
        step: The timestep, or the frame's index if the file has none.
        ids: (N,) ascending particle ids, or row numbers if the file has none.
        dimensions: 2 or 3.
        periodic: For each box vector, whether the system repeats along it.
        rotation: (3, 3) matrix that turned the file's axes into the box's.
    """

    __module__ = "hoomd_pgop"

    typeid: NDArray[Any]
    types: tuple[str, ...]
    ids: NDArray[Any]
    step: int
    rotation: Floats
    _own_cell: Floats = field(init=False)

    def __post_init__(self) -> None:
        # The searches may get another cell of the same lattice, but the box stays the file's.
        object.__setattr__(self, "_own_cell", np.array(self.cell, dtype=np.float64))
        super().__post_init__()

    @property
    def box(self) -> freud.Box:
        """The box, centred on the origin.

        It is always periodic, since freud searches no other. An open axis has a wide gap instead.
        """
        columns = self._own_cell.T * [1, 1, self.dimensions == 3]
        return freud.Box.from_matrix(columns, self.dimensions)

    def __repr__(self) -> str:
        return f"<Frame at step {self.step}, with {len(self)} particles>"

    def __getstate__(self) -> dict[str, Any]:
        state = {f.name: getattr(self, f.name) for f in fields(self) if f.init}
        return {"version": _STATE_VERSION} | state | {"cell": self._own_cell}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version("This Frame", state["version"], _STATE_VERSION)
        Frame.__init__(self, **{name: value for name, value in state.items() if name != "version"})
