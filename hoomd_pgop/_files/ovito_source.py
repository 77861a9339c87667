"""Frames of LAMMPS, XYZ and other text files, which OVITO parses."""

from __future__ import annotations

import os
import re
import shutil
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import finite_vectors
from .._system import cell_from_box
from .cell import Placement, place_in_box
from .clean_text import TextFile
from .frame import Frame
from .gsd_source import MAGIC, Chunks, encode_names

_GSD_NAMES = {"Velocity": "velocity", "Mass": "mass", "Charge": "charge"}
_VECTORS = {"Velocity", "Force", "Torque", "Dipole Orientation", "Angular Momentum"}
_KEPT_ELSEWHERE = {"Position", "Particle Type", "Periodic Image", "Velocity Magnitude"}
_TOPOLOGY = {"bonds": "Bond", "angles": "Angle", "dihedrals": "Dihedral", "impropers": "Improper"}


class OvitoSource:
    schema_version = (1, 4)

    def __init__(self, path: Path, dimensions: int | None, atom_style: str | None) -> None:
        self._dimensions = dimensions
        self._remove_copy: Callable[[], object] = lambda: None
        text = TextFile(path)
        if not text.head.strip():
            raise ValueError("the file is cut off" if text.cut_off else "the file is empty")
        if text.head.startswith(MAGIC):
            raise ValueError("a GSD file cannot be read while compressed; gunzip it first")
        if text.has_decimal_commas:
            raise ValueError("its numbers have decimal commas; replace them with points")
        import_file = _import_ovito().import_file
        if text.needs_copy:
            folder = tempfile.mkdtemp(prefix="hoomd_pgop-")
            self._remove_copy = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
            path = Path(folder, "copy")
            text.write_plain_copy(path)
        options = {"atom_style": atom_style} if atom_style else {}
        with _captured_stderr() as complaints, _plain_errors():
            # An absolute path is never taken for a URL.
            self._pipeline = import_file(str(path.absolute()), **options)
            self._length = int(self._pipeline.source.num_frames)
        self.damage = self._drop_unfinished_frame(text, "".join(complaints))

    def __len__(self) -> int:
        return self._length

    def close(self) -> None:
        self._pipeline = None
        self._remove_copy()

    def frame(self, index: int) -> Frame:
        return self._convert(self._data(index), index)[0]

    def chunks(self, index: int, first: int) -> Chunks:
        """Return everything in a frame, under GSD's names where it has them."""
        data = self._data(index)
        frame, rows, placement = self._convert(data, index)
        chunks: Chunks = {
            "configuration/step": np.array([frame.step], dtype=np.uint64),
            "configuration/dimensions": np.array([frame.dimensions], dtype=np.uint8),
            "configuration/box": np.array(placement.box, dtype=np.float32),
            "particles/N": np.array([len(rows)], dtype=np.uint32),
            "particles/types": encode_names(frame.types),
            "particles/typeid": frame.typeid,
            "particles/position": frame.points.astype(np.float32),
            "particles/image": placement.images,
        }
        for name, column in data.particles.items():
            values = np.asarray(column)[rows]
            if name in _KEPT_ELSEWHERE or values.dtype.kind not in "iuf":
                continue
            if name in _VECTORS:
                values = values @ frame.rotation.T
            if name in _GSD_NAMES:
                chunks[f"particles/{_GSD_NAMES[name]}"] = values.astype(np.float32)
            else:
                chunks[f"log/particles/{name}"] = values
        for name, value in data.attributes.items():
            if name not in ("SourceFrame", "Timestep") and isinstance(value, int | float):
                chunks[f"log/{name}"] = np.array([value], dtype=np.float64)
        return chunks | _topology(data.particles, rows)

    def _drop_unfinished_frame(self, text: TextFile, complaints: str) -> str | None:
        """Leave out a last frame that cannot be read, and describe any damage."""
        scan_error = re.search(r'due to an error: "(.*)"', complaints, re.DOTALL)
        cause = _one_line(scan_error[1]) if scan_error else None
        if self._length > 1:
            try:
                self._data(self._length - 1)
            except ValueError as error:
                self._length -= 1
                cause = cause or str(error)
        if cause or text.cut_off:
            detail = f" ({cause})" if cause else ""
            return f"is cut off or damaged{detail}; reading its first {self._length} frames"
        if text.open_ended and not text.is_binary:
            return "ends without a line break, so its last number may be cut off"
        return None

    def _data(self, index: int) -> Any:
        if self._pipeline is None:
            raise ValueError("the file is closed")
        with _plain_errors():
            data = self._pipeline.source.compute(index)
        if data.particles is None or data.particles.positions is None:
            raise ValueError("it holds no particle positions")
        return data

    def _convert(self, data: Any, index: int) -> tuple[Frame, NDArray[np.intp], Placement]:
        """Return the frame, and for each of its particles the row that it has in the file."""
        particles = data.particles
        ids = particles.identifiers
        ids = np.arange(particles.count) if ids is None else np.asarray(ids)
        rows = np.argsort(ids, kind="stable")
        ids, points = ids[rows].astype(np.int64), np.asarray(particles.positions, float)[rows]
        finite_vectors(points, "positions", "the position of particle", ids)

        matrix = np.zeros((3, 4)) if data.cell is None else np.array(data.cell[...], dtype=float)
        cell, origin = matrix[:, :3].T, matrix[:, 3]
        a, b, c = (False,) * 3 if data.cell is None else map(bool, data.cell.pbc)
        periodic = (a and cell[0].any(), b and cell[1].any(), c and cell[2].any())
        dimensions = self._dimensions or (2 if _is_planar(data, points, periodic[2]) else 3)
        if "Periodic Image" in particles:
            points += np.asarray(particles["Periodic Image"])[rows] @ cell
        placement = place_in_box(cell, origin, points, periodic, dimensions)
        types, typeid = _type_names(particles.particle_types, particles.count)
        frame = Frame(
            cell=cell_from_box(*placement.box),
            dimensions=dimensions,
            points=placement.points,
            typeid=typeid[rows],
            types=types,
            step=_step(data.attributes, default=index),
            ids=ids,
            periodic=periodic,
            rotation=placement.rotation,
        )
        return frame, rows, placement


def _import_ovito() -> Any:
    try:
        import ovito.io
    except ImportError as error:
        raise ImportError(
            "files other than GSD are read by OVITO's Python module: "
            f"pip install 'hoomd_pgop[ovito]' ({_one_line(str(error))})"
        ) from error
    return ovito.io


def _is_planar(data: Any, points: NDArray[np.float64], periodic_in_z: bool) -> bool:
    if data.cell is not None and data.cell.is2D:
        return True
    if len(points) < 3 or np.ptp(points[:, 2]) > 0:
        return False
    if data.cell is not None and np.any(data.cell[2, :2]):
        return False
    # LAMMPS marks 2D only by z = 0 in a box around it. Any other periodic layer is a thin crystal.
    return not periodic_in_z or bool(points[0, 2] == 0 and data.cell[2, 3] < 0)


def _type_names(column: Any, count: int) -> tuple[tuple[str, ...], NDArray[np.uint32]]:
    """Return the names in use, sorted, since OVITO's numbering depends on what it read before."""
    if column is None or count == 0:
        return ("A",), np.zeros(count, dtype=np.uint32)
    numbers, inverse = np.unique(np.asarray(column), return_inverse=True)
    name_of = {kind.id: _as_utf8(kind.name) for kind in column.types}
    names = [name_of.get(number) or str(number) for number in numbers]
    types = sorted(set(names), key=lambda name: (len(name) if name.isdigit() else np.inf, name))
    return tuple(types), np.array([types.index(name) for name in names], np.uint32)[inverse]


def _as_utf8(name: str) -> str:
    """Undo OVITO's reading of UTF-8 as Latin-1."""
    try:
        return name.encode("latin-1").decode()
    except UnicodeError:
        return name


def _step(attributes: Any, default: int) -> int:
    for name, value in attributes.items():
        is_count = isinstance(value, int | float) and value >= 0 and value % 1 == 0
        if name.lower() in ("timestep", "step") and is_count:
            return int(value)
    # As LAMMPS writes XYZ.
    in_comment = re.search(r"Timestep: (\d+)", str(attributes.get("Comment", "")))
    return int(in_comment[1]) if in_comment else default


def _topology(particles: Any, rows: NDArray[np.intp]) -> Chunks:
    chunks: Chunks = {}
    for group, title in _TOPOLOGY.items():
        items = getattr(particles, group)
        if items is not None and items.count:
            types, typeid = _type_names(items.get(f"{title} Type"), items.count)
            members = np.argsort(rows)[np.asarray(items["Topology"])]
            chunks[f"{group}/N"] = np.array([items.count], dtype=np.uint32)
            chunks[f"{group}/types"] = encode_names(types)
            chunks[f"{group}/typeid"] = typeid
            chunks[f"{group}/group"] = members.astype(np.uint32)
    return chunks


def _one_line(message: str) -> str:
    return " ".join(message.split())


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Turn OVITO's errors into one-line ValueErrors that say what to do."""
    try:
        yield
    except (RuntimeError, AttributeError) as error:
        message = _one_line(str(error))
        if "detect the file format" in message:
            message = "not a GSD, LAMMPS dump, LAMMPS data or XYZ file"
        elif isinstance(error, AttributeError) and "atom_style" in message:
            message = "an atom style applies only to LAMMPS data files"
        elif "atom style" in message:
            message += " Name it with --atom-style, or atom_style= in Python."
        raise ValueError(message) from error


@contextmanager
def _captured_stderr() -> Iterator[list[str]]:
    """Collect what C++ code prints: OVITO has no other way to say that it gave up on a file."""
    captured: list[str] = []
    sys.stderr.flush()
    with tempfile.TemporaryFile() as sink:
        original = os.dup(2)
        os.dup2(sink.fileno(), 2)
        try:
            yield captured
        finally:
            os.dup2(original, 2)
            os.close(original)
            sink.seek(0)
            captured.append(sink.read().decode(errors="replace"))
