"""VASP and CIF files, which ASE parses."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from .._system.boxes import box_of_vectors
from .._system.type_names import types_of_names
from .clean_text import TextFile
from .columns import is_number
from .options import Options
from .pieces import Damage, PiecewiseSource, Span, peek_lines, skip_lines
from .source import Record, Source, import_extra, one_line, parsing

_LONGEST_HEADER = 9


class VaspHeader(NamedTuple):
    length: int  # In lines, up to the one that says Direct or Cartesian.
    names: list[str]
    counts: list[int]


def vasp_header(lines: Sequence[str]) -> VaspHeader | None:
    """Return the header with which these lines start, if they do."""
    rows = [re.split("[!#]", line)[0].split() for line in lines[:_LONGEST_HEADER]]
    rows += [[]] * (_LONGEST_HEADER - len(rows))
    has_cell = all(len(row) >= 3 and all(map(is_number, row[:3])) for row in rows[2:5])
    if not (has_cell and rows[1] and is_number(rows[1][0]) and rows[5]):
        return None
    at = 5 if rows[5][0].isdecimal() else 6
    counts = [int(word) for word in rows[at] if word.isdecimal()]
    length = at + 1 + "".join(rows[at + 1]).lower().startswith("s")
    if not counts or not "".join(rows[length]).lower().startswith(("d", "c", "k")):
        return None
    # VASP 4 has no names but, by custom, in the title.
    names = [re.split("[_/]", word)[0] for word in rows[5 if at == 6 else 0]]
    if len(names) != len(counts) or not all(at == 6 or len(name) < 3 for name in names):
        names = [str(number + 1) for number in range(len(counts))]
    return VaspHeader(length, names, counts)


class VaspSource(PiecewiseSource):
    """POSCAR, CONTCAR and XDATCAR. Each frame goes to ASE as a POSCAR."""

    def __init__(self, text: TextFile, options: Options) -> None:
        self._read = import_extra("ase.io.vasp", "VASP").read_vasp
        super().__init__("VASP", text)

    def _find_frames(self, file: BinaryIO) -> Iterator[list[Span]]:
        head, count, is_series = (0, 0), 0, False
        while (lines := peek_lines(file, _LONGEST_HEADER))[0]:
            start = file.tell()
            if header := vasp_header(lines):
                for _ in range(header.length):
                    file.readline()
                head, count = (start, file.tell()), sum(header.counts)
            elif not (count and "config" in lines[0].lower()):
                # After a POSCAR come velocities, and perhaps another POSCAR.
                if file.readline().strip() and is_series:
                    raise Damage(f"{lines[0].strip()!r} does not start a frame")
                continue
            start = file.tell()
            is_series = b"config" in file.readline().lower()
            skip_lines(file, count)
            yield [head, (start, file.tell())]

    def _parse(self, text: str) -> Record:
        lines = text.splitlines(keepends=True)
        header = vasp_header(lines)
        if header is None:
            raise ValueError("a frame starts with neither Direct nor Cartesian")
        # ASE insists on elements, but the file's own names need not be such.
        species = f"H\n{sum(header.counts)}\n"
        atoms = self._read(io.StringIO("".join([*lines[:5], species, *lines[header.length :]])))
        return _record(atoms, np.repeat(header.names, header.counts))


class CifSource(Source):
    """Each data block with a structure is a frame."""

    def __init__(self, text: TextFile, options: Options) -> None:
        super().__init__("CIF")
        read = import_extra("ase.io", "CIF").read
        content = io.BytesIO("\n".join(text.lines()).encode("ascii", "replace") + b"\n")
        with parsing("CIF"), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self._structures = read(content, ":", format="cif", parallel=False)
        if not self._structures:
            raise ValueError("this CIF file holds no atoms")
        self.length = len(self._structures)
        self.drop_unfinished_frame(self.record, cut_off=text.cut_off)
        doubts = [str(each.message) for each in caught if each.category is UserWarning]
        self.notes += [f"makes ASE warn: {one_line(doubt)}" for doubt in dict.fromkeys(doubts)]
        sites = (s for atoms in self._structures for s in atoms.info.get("occupancy", {}).values())
        shares = (share for site in sites for share in site.values())
        if any(isinstance(share, int | float) and share < 0.99 for share in shares):
            self.notes.append(
                "has partly occupied sites; each is read as full, of its main element"
            )

    def record(self, index: int) -> Record:
        atoms = self._structures[index]
        return _record(atoms, atoms.get_chemical_symbols())


def _record(atoms: Any, names: Any) -> Record:
    return Record(box_of_vectors(atoms.cell.array), atoms.positions, types_of_names(names))
