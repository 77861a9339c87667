"""LAMMPS dump and data files, where OVITO needs help with the columns."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import dropwhile, islice
from typing import Any

from .clean_text import TextFile
from .columns import is_number
from .options import Options
from .ovito_source import OvitoSource
from .source import Record

_COORDINATE = re.compile(r"([xyz])s?u?")
_OVITO_NAMES = {
    "id": "Particle Identifier",
    "mol": "Molecule Identifier",
    "q": "Charge",
    "mass": "Mass",
    "radius": "Radius",
    **{
        prefix + axis: f"{name}.{axis.upper()}"
        for prefix, name in {"i": "Periodic Image", "v": "Velocity", "f": "Force"}.items()
        for axis in "xyz"
    },
}


class DumpSource(OvitoSource):
    def __init__(self, text: TextFile, options: Options) -> None:
        rest = dropwhile(lambda line: not line.startswith("ITEM: ATOMS"), text.lines())
        header, row, *_ = *islice(filter(str.strip, rest), 2), "", ""
        names = header.split()[2:]
        # Of several forms of a coordinate, OVITO reads the first.
        first = {
            match[1]: match[0] for name in names[::-1] if (match := _COORDINATE.fullmatch(name))
        }
        self._is_wrapped = [not first.get(axis, "").endswith("u") for axis in "xyz"]
        words = [] if row.startswith("ITEM:") else row.split()
        texts = {name for name, word in zip(names, words, strict=False) if not is_number(word)}
        columns = None
        if "typelabel" in names or texts - {"type", "element"}:
            kind = next((name for name in ("typelabel", "element") if name in names), "type")
            known: dict[str, str | None] = {
                **dict.fromkeys([*texts, "type", *filter(_COORDINATE.fullmatch, names)]),
                **_OVITO_NAMES,
                **{name: f"Position.{axis.upper()}" for axis, name in first.items()},
                kind: "Particle Type",
            }
            columns = [known.get(name, name) for name in names]
        super().__init__("LAMMPS dump", text, columns=columns)

    def _record(self, data: Any) -> Record:
        record = super()._record(data)
        if record.images is None:
            return record
        return replace(record, images=record.images * self._is_wrapped)


class DataSource(OvitoSource):
    assumes_periodic = True

    def __init__(self, text: TextFile, options: Options) -> None:
        super().__init__("LAMMPS data", text, atom_style=options.atom_style)
