"""Frames of a GSD file."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import gsd.fl
import gsd.hoomd
import numpy as np
from numpy.typing import NDArray

from .._system import cell_from_box
from .frame import Frame
from .gsd_recovery import open_finished_frames

MAGIC = bytes.fromhex("df65" * 4)
Chunks = dict[str, Any]  # The arrays of one GSD frame, by name.

_SCALAR_TYPES = {"step": np.uint64, "dimensions": np.uint8, "N": np.uint32}


class GsdSource:
    def __init__(self, path: Path) -> None:
        self.damage: str | None = None
        try:
            self._file = _open_whole(path)
        except (RuntimeError, OSError) as error:
            self._file = open_finished_frames(path)
            if self._file is None:
                raise ValueError(
                    f"this GSD file is cut off or damaged, and no frame can be found ({error})"
                ) from None
            self.damage = f"is cut off or damaged; reading its first {len(self)} frames"
        if self._file.schema != "hoomd":
            raise ValueError(f"this GSD file has the schema {self._file.schema!r}, not 'hoomd'")
        self.schema_version: tuple[int, int] = self._file.schema_version
        self._frames = gsd.hoomd.HOOMDTrajectory(_WithoutLog(self._file))

    def __len__(self) -> int:
        return int(self._file.nframes)

    def close(self) -> None:
        self._file.close()

    def frame(self, index: int) -> Frame:
        stored = self._frames[index]
        box, particles = stored.configuration.box, stored.particles
        return Frame(
            cell=cell_from_box(*box),
            dimensions=2 if box[2] == 0 else int(stored.configuration.dimensions),
            points=particles.position,
            typeid=particles.typeid,
            types=tuple(particles.types),
            step=int(stored.configuration.step),
            ids=np.arange(particles.N, dtype=np.int64),
            rotation=np.eye(3),
        )

    def chunks(self, index: int, first: int) -> Chunks:
        """Return everything in a frame, for a copy of the file that starts at frame ``first``."""
        names = self._file.find_matching_chunk_names("")
        chunks = self._stored(index, names)
        if first == 0:
            return chunks
        # What a frame leaves out comes from frame 0, but in the copy it would come from `first`.
        inheritable = [
            name
            for name in names
            if name not in chunks
            and (self._file.chunk_exists(first, name) or self._file.chunk_exists(0, name))
        ]
        values = self._resolved(index, inheritable)
        inherited = {} if index == first else self._resolved(first, inheritable)
        return chunks | {
            name: value
            for name, value in values.items()
            if name not in inherited or not np.array_equal(value, inherited[name])
        }

    def _stored(self, index: int, names: Iterable[str]) -> Chunks:
        file = self._file
        return {
            name: file.read_chunk(index, name) for name in names if file.chunk_exists(index, name)
        }

    def _resolved(self, index: int, names: list[str]) -> Chunks:
        """Return what a reader sees under these names, defaults included."""
        frame = self._frames[index]
        chunks = self._stored(0, names) | self._stored(index, names)
        for name in names:
            group, _, field = name.partition("/")
            value = getattr(getattr(frame, group, None), field, None)
            if isinstance(value, np.ndarray):
                chunks[name] = value
            elif value is not None and field in _SCALAR_TYPES:
                chunks[name] = np.array([value], dtype=_SCALAR_TYPES[field])
            elif value is not None and field == "types":
                chunks[name] = encode_names(value)
        return chunks


def _open_whole(path: Path) -> Any:
    """Open the file and read its last frame, since gsd does not always notice a cut before then."""
    with ExitStack() as on_failure:
        file = on_failure.enter_context(gsd.fl.open(str(path), "r"))
        for name in file.find_matching_chunk_names("") if file.nframes else ():
            if file.chunk_exists(file.nframes - 1, name):
                file.read_chunk(file.nframes - 1, name)
        on_failure.pop_all()
    return file


def encode_names(names: Iterable[str]) -> NDArray[np.int8]:
    """Return names as GSD stores them: one null-terminated UTF-8 row each."""
    encoded = [name.encode() for name in names]
    width = max(map(len, encoded), default=0) + 1
    return np.array(encoded, dtype=f"S{width}").view(np.int8).reshape(-1, width)


class _WithoutLog:
    """Hides the log from gsd.hoomd, which reads all of it and fails if its keys ever change."""

    mode = "r"

    def __init__(self, file: Any) -> None:
        self.schema, self.schema_version = file.schema, file.schema_version
        self.nframes = file.nframes
        self.chunk_exists, self.read_chunk = file.chunk_exists, file.read_chunk

    def find_matching_chunk_names(self, match: str) -> list[str]:
        return []
