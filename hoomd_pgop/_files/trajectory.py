"""Files as a lazy sequence of frames."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, overload

from .._base.versions import check_version
from .._system.boxes import Box
from .frame import Frame
from .options import Options, PathLike
from .series import Series
from .source import naming

_STATE_VERSION = 1


def read(
    path: PathLike | Iterable[PathLike],
    *,
    dimensions: int | None = None,
    atom_style: str | None = None,
    box: Any = None,
    periodic: str | bool | Sequence[bool] | None = None,
    topology: PathLike | None = None,
    columns: str | Sequence[str] | None = None,
) -> Trajectory:
    """Open a trajectory as a sequence of `Frame`, each read when it is asked for.

    The content decides the format: GSD, LAMMPS dump or data, XYZ, VASP, CIF, PDB, GRO, XTC, DCD,
    or a table of coordinates. Any other that OVITO opens is read with a warning that it is
    unchecked. A file that is cut off gives its finished frames and a warning. The sequence can be
    sliced, and closed with ``close`` or a ``with`` block.

    Args:
        path: A file, a wildcard such as ``"melt.*.dump"``, or a list of either. Several files
            form one trajectory, in the order of their first steps.
        dimensions: 2 or 3, for a text file that does not make this clear.
        atom_style: Such as ``"full"``, for a LAMMPS data file that does not name its own.
        box: For every frame, in place of the file's, in any form that ``PGOP.compute`` takes.
        periodic: The periodic axes, in place of the file's: ``"xy"``, ``"none"``, or a flag for
            each box vector.
        topology: The file that gives the types, for XTC and DCD above all.
        columns: A name for each column of a table or an XYZ file, such as ``"x y z radius"``.

    Raises:
        OSError: A file cannot be opened.
        ValueError: It is empty, damaged or of another format.
        ImportError: The package that reads it is missing. The message says how to install it.
    """
    series = Series(path, Options.checked(dimensions, atom_style, box, periodic, topology, columns))
    for warning in series.warnings:
        warnings.warn(warning, stacklevel=2)
    return Trajectory(series, range(len(series)))


class Trajectory(Sequence[Frame]):
    """What `read` returns. Slices are lazy too, and share the open file."""

    def __init__(self, series: Series, indices: range) -> None:
        self._series, self._indices = series, indices

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, key: int) -> Frame: ...
    @overload
    def __getitem__(self, key: slice) -> Trajectory: ...
    def __getitem__(self, key: int | slice) -> Frame | Trajectory:
        if isinstance(key, slice):
            return Trajectory(self._series, self._indices[key])
        try:
            index = self._indices[key]
        except IndexError:
            name = self._series.name
            raise IndexError(f"no frame {key} among the {len(self)} of {name}") from None
        with naming(self._series.place_of(index)):
            return self._series.load(index).frame

    def __iter__(self) -> Iterator[Frame]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        return f"<{len(self)} frames of {self._series.name}>"

    def close(self) -> None:
        """Close the file. Frames that were read stay valid."""
        self._series.close()

    def __enter__(self) -> Trajectory:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        options = self._series.options
        return {
            "version": _STATE_VERSION,
            "paths": self._series.paths,
            "options": vars(options)
            | {"box": options.box and tuple(options.box), "topology": self._series.topology},
            "indices": self._indices,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "version" not in state:  # Release 0.1.0 stored the open GSD file.
            self._series, self._indices = Series(state["_path"], Options()), state["_indices"]
            return
        check_version("This trajectory", state["version"], _STATE_VERSION)
        options = state["options"]
        options = Options(**options | {"box": options["box"] and Box(*options["box"])})
        self._series, self._indices = Series(state["paths"], options), state["indices"]
