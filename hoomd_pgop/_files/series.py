"""One or more files as one run of frames."""

from __future__ import annotations

import errno
import glob
import re
from bisect import bisect_right
from collections.abc import Iterable
from contextlib import closing, suppress
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._system.type_names import Types
from .boundaries import doubtful_axes
from .conversion import Loaded, convert
from .formats import UNCHECKED, holds_no_types, open_file
from .gsd_source import GsdSource
from .mdanalysis_source import types_in_topology
from .options import Options, PathLike
from .source import Source, naming

_BESIDE = (".gro", ".pdb", ".psf", ".data", ".gsd")
_WITHOUT_POSITIONS = (".psf", ".tpr", ".top", ".itp", ".prmtop", ".parm7")


class _Part(NamedTuple):
    path: Path
    length: int
    first_step: int | None


class Series:
    """At most one file is open at a time.

    Attributes:
        paths: The files with frames, in their order.
        topology: The file that gives the types, if another one does.
        warnings: All that is doubtful about the files.
    """

    def __init__(self, names: PathLike | Iterable[PathLike], options: Options) -> None:
        self.options, self.warnings = options, list[str]()
        self.schema_version = Source.schema_version
        self._open: tuple[Path, Source] | None = None
        self._closed = False
        paths, self.topology = _without_topology(_expanded(names), options.topology)
        parts = self._survey(paths)
        self.paths = [part.path for part in parts]
        self._starts = [0, *accumulate(part.length for part in parts)]
        self.name = str(self.paths[0])
        if len(parts) > 1:
            self.name += f" to {self.paths[-1].name}"
        self._types = self._read_topology()
        if len(self) and options.periodic is None:
            self._check_boundaries()

    def __len__(self) -> int:
        return self._starts[-1]

    def place_of(self, index: int) -> str:
        path, within = self._locate(index)
        return f"{path}, frame {within}"

    def load(self, index: int) -> Loaded:
        if self._closed:
            raise ValueError("the file is closed")
        path, within = self._locate(index)
        source = self._source(path)
        if isinstance(source, GsdSource):
            return source.load(within, self.options, self._types)
        return convert(source.record(within), self.options, self._types, index)

    def close(self) -> None:
        self._closed = True
        self._close_file()

    def _locate(self, index: int) -> tuple[Path, int]:
        part = bisect_right(self._starts, index) - 1
        return self.paths[part], index - self._starts[part]

    def _source(self, path: Path) -> Source:
        if self._open is None or self._open[0] != path:
            self._close_file()
            self._open = path, open_file(path, self.options)
        return self._open[1]

    def _close_file(self) -> None:
        if self._open is not None:
            self._open[1].close()
            self._open = None

    def _survey(self, paths: list[Path]) -> list[_Part]:
        """Count each file's frames, and put the files in the order of their steps."""
        parts, errors, formats, notes = [], [], {}, dict[str, list[Path]]()
        for path in paths:
            try:
                source = self._source(path)
                step = None
                if len(paths) > 1:
                    with naming(str(path)):
                        step = source.record(0).step if source.length else 0
            except (
                ValueError
            ) as error:  # A run that is still going leaves its last file unfinished.
                errors.append(error)
                continue
            parts.append(_Part(path, source.length, step))
            formats[source.format] = path
            version = source.schema_version
            self.schema_version = max(self.schema_version, version) if parts[1:] else version
            for note in source.notes:
                notes.setdefault(note, []).append(path)
        if not parts:
            raise errors[0]
        if len(formats) > 1:
            one, other, *_ = formats.values()
            raise ValueError(f"{one} and {other} have different formats, and so are not one run")
        for note, (path, *others) in notes.items():
            self.warnings.append(f"{path}{f' (and {len(others)} more)' * bool(others)} {note}")
        self.warnings += [f"left out {error}" for error in errors]
        steps = [part.first_step for part in parts]
        if None not in steps:
            parts.sort(key=lambda part: part.first_step or 0)
            if len(set(steps)) < len(steps):
                self.warnings.append("several files start at the same step; they are read in turn")
        return parts

    def _read_topology(self) -> Types | None:
        if self.topology is not None:
            return self._types_in(self.topology)
        path = self.paths[0]
        source = self._source(path)
        if source.has_types or not source.length:
            return None
        for beside in filter(Path.is_file, map(path.with_suffix, _BESIDE)):
            with suppress(ValueError, ImportError):
                types = self._types_in(beside)
                if len(types.typeid) == len(source.record(0).points):
                    self.topology = beside
                    return types
        self.warnings.append(
            f"{path} holds no types, so all particles are of type A; "
            "name a topology with --topology, or topology= in Python"
        )
        return None

    def _types_in(self, path: Path) -> Types:
        if path.suffix.lower() in _WITHOUT_POSITIONS:
            path.stat()
            with naming(str(path)):
                types = types_in_topology(path)
            self.warnings += [f"{path} {UNCHECKED}"] * (path.suffix.lower() != ".psf")
            return types
        with closing(open_file(path, Options(atom_style=self.options.atom_style))) as source:
            with naming(str(path)):
                if not source.has_types or not source.length:
                    raise ValueError("it holds no types, and so is no topology")
                record = source.record(0)
            self.warnings += [f"{path} {UNCHECKED}"] * (UNCHECKED in source.notes)
        rows = slice(None) if record.ids is None else np.argsort(record.ids, kind="stable")
        return Types(record.types.names, record.types.typeid[rows])

    def _check_boundaries(self) -> None:
        path = self._locate(0)[0]
        source = self._source(path)
        if not (source.assumes_periodic or self.options.box):
            return
        with suppress(ValueError):  # A bad frame is reported when it is asked for.
            record = source.record(0)
            box = self.options.box_for(record.box)
            if axes := doubtful_axes(box, record.points):
                rest = "".join(a for i, a in enumerate("xyz") if box.periodic[i] and a not in axes)
                self.warnings.append(
                    f"{path} is taken as periodic, but particles nearly touch across its boundary "
                    f"in {' and '.join(axes)}; if that is open, pass --periodic {rest or 'none'}, "
                    f"or periodic={rest or 'none'!r} in Python"
                )


def _expanded(names: PathLike | Iterable[PathLike]) -> list[Path]:
    paths = []
    for path in map(
        Path, [names] if isinstance(names, str) or not isinstance(names, Iterable) else names
    ):
        if path.exists() or not re.search(r"[*?\[]", str(path)):
            paths.append(path)
        elif matches := [Path(match) for match in glob.glob(str(path)) if Path(match).is_file()]:
            paths += sorted(matches, key=_by_numbers)
        else:
            raise FileNotFoundError(errno.ENOENT, "No such file, and none matches", str(path))
    if not paths:
        raise ValueError("no file was given")
    return paths


def _without_topology(paths: list[Path], topology: Path | None) -> tuple[list[Path], Path | None]:
    """Take the one file with types among XTC or DCD files for their topology."""
    if topology is None and len(paths) > 1:
        typed = [path for path in paths if not holds_no_types(path)]
        if len(typed) == 1:
            topology, paths = typed[0], [path for path in paths if path not in typed]
    # A shell puts frame10 before frame2.
    if len({re.sub(r"\d+", "0", str(path)) for path in paths}) == 1:
        paths = sorted(paths, key=_by_numbers)
    return paths, topology


def _by_numbers(path: Path) -> list[str | int]:
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", str(path)))]
