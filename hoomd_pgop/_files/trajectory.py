"""A file as a lazy sequence of frames."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import overload

from .frame import Frame
from .gsd_source import MAGIC, GsdSource
from .ovito_source import OvitoSource

Source = GsdSource | OvitoSource


def read(
    path: str | os.PathLike[str], *, dimensions: int | None = None, atom_style: str | None = None
) -> Trajectory:
    """Open a trajectory as a sequence of `Frame`, each read when it is asked for.

    The content decides the format: GSD, or, with the ``ovito`` extra, LAMMPS dump, LAMMPS data
    or (extended) XYZ, plain or gzipped. A file that is cut off gives its finished frames and a
    warning. The sequence can be sliced, and closed with ``close`` or a ``with`` block.

    Args:
        path: The file.
        dimensions: 2 or 3, for a text file that does not make this clear.
        atom_style: Such as ``"full"``, for a LAMMPS data file that does not name its own.

    Raises:
        OSError: The file cannot be opened.
        ValueError: It is empty, damaged or of another format.
        ImportError: It needs OVITO, which is missing.
    """
    path = Path(path)
    source = open_source(path, dimensions, atom_style)
    if source.damage:
        warnings.warn(f"{path} {source.damage}", stacklevel=2)
    return Trajectory(path, source, range(len(source)))


def open_source(path: Path, dimensions: int | None, atom_style: str | None) -> Source:
    if dimensions not in (None, 2, 3):
        raise ValueError(f"dimensions must be 2 or 3, not {dimensions!r}")
    if path.exists() and not path.is_file() and not path.is_dir():
        raise ValueError(f"{path}: a pipe or device cannot be read; save it to a file first")
    with path.open("rb") as file:
        is_gsd = file.read(len(MAGIC)) == MAGIC
    with naming(str(path)):
        if not is_gsd:
            if path.suffix.lower() == ".gsd" and path.stat().st_size:
                raise ValueError("not a GSD file, despite its name")
            return OvitoSource(path, dimensions, atom_style)
        if dimensions or atom_style:
            raise ValueError("a GSD file takes neither dimensions nor an atom style")
        return GsdSource(path)


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Say where an error in the data is."""
    try:
        yield
    except (ValueError, RuntimeError) as error:
        raise ValueError(f"{place}: {error}") from error


class Trajectory(Sequence[Frame]):
    """What `read` returns. Slices are lazy too, and share the open file."""

    def __init__(self, path: Path, source: Source, indices: range) -> None:
        self._path, self._source, self._indices = path, source, indices

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, key: int) -> Frame: ...
    @overload
    def __getitem__(self, key: slice) -> Trajectory: ...
    def __getitem__(self, key: int | slice) -> Frame | Trajectory:
        if isinstance(key, slice):
            return Trajectory(self._path, self._source, self._indices[key])
        try:
            index = self._indices[key]
        except IndexError:
            raise IndexError(f"no frame {key} among the {len(self)} of {self._path}") from None
        with naming(f"{self._path}, frame {index}"):
            return self._source.frame(index)

    def __iter__(self) -> Iterator[Frame]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        return f"<{len(self)} frames of {self._path}>"

    def close(self) -> None:
        """Close the file. Frames that were read stay valid."""
        self._source.close()

    def __enter__(self) -> Trajectory:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
