"""CIF files. ASE parses them, once it has been told the space group's setting."""

from __future__ import annotations

import io
import re
import warnings
from typing import Any

import numpy as np

from .._system.boxes import box_of_vectors
from .._system.type_names import types_of_names
from .clean_text import TextFile
from .options import Options
from .source import Record, Source, import_extra, one_line, parsing

_OPERATIONS = (
    "_space_group_symop_operation_xyz",
    "_space_group_symop.operation_xyz",
    "_symmetry_equiv_pos_as_xyz",
)
_NUMBERS = ("_space_group.it_number", "_space_group_it_number", "_symmetry_int_tables_number")
_SYMBOLS = ("_space_group_name_h-m_alt", "_symmetry_space_group_name_h-m")
_HALL_SYMBOLS = ("_space_group_name_hall", "_symmetry_space_group_name_hall")
_SETTING = "_symmetry_space_group_setting"
_ORIGINS = {"1": 1, "S": 1, "2": 2, "Z": 2}
_SUFFIX = re.compile(r"\s*:\s*(\w)$|\s+([SZHR])$")
_TWO_ORIGINS = {48, 50, 59, 68, 70, 85, 86, 88, 125, 126, 129, 130, 133, 134, 137, 138, 141, 142}
_TWO_ORIGINS |= {201, 203, 222, 224, 227, 228}


class CifSource(Source):
    """Each data block with a structure is a frame."""

    def __init__(self, text: TextFile, options: Options) -> None:
        super().__init__("CIF")
        self._cif = import_extra("ase.io.cif", "CIF")
        content = io.BytesIO("\n".join(text.lines()).encode("ascii", "replace") + b"\n")
        with parsing("CIF"), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            blocks = [self._record_of(dict(block)) for block in self._cif.parse_cif(content)]
        self._records = [record for record in blocks if record is not None]
        if not self._records:
            raise ValueError("this CIF file holds no atoms")
        self.length = len(self._records)
        self.drop_unfinished_frame(self.record, cut_off=text.cut_off)
        doubts = (str(each.message) for each in caught if each.category is UserWarning)
        self.notes += [f"makes ASE warn: {one_line(doubt)}" for doubt in doubts]
        self.notes = list(dict.fromkeys(self.notes))

    def record(self, index: int) -> Record:
        return self._records[index]

    def _record_of(self, tags: dict[str, Any]) -> Record | None:
        from ase.data import chemical_symbols

        labels = _first(tags, ("_atom_site_type_symbol", "_atom_site_label"))
        if labels is None:
            return None
        # ASE insists on elements, and takes CU for carbon. So elements stand in for the names.
        names, kinds = types_of_names([_without_suffix(label) for label in np.ravel(labels)])
        tags["_atom_site_type_symbol"] = [chemical_symbols[kind + 1] for kind in kinds]
        if not self._cif.CIFBlock("", tags).has_structure():
            return None
        self._settle_symmetry(tags)
        atoms = self._cif.CIFBlock("", tags).get_atoms()
        shares = tags.get("_atom_site_occupancy", ())
        if any(isinstance(share, int | float) and share < 0.99 for share in shares):
            self.notes.append(
                "has partly occupied sites; each is read as full, of its main element"
            )
        types = types_of_names(np.array(names)[atoms.numbers - 1])
        return Record(box_of_vectors(atoms.cell.array), atoms.positions, types)

    def _settle_symmetry(self, tags: dict[str, Any]) -> None:
        """Without a list of operations, ASE would guess the origin and the axes."""
        stated = tags.get(_SETTING)
        tags[_SETTING] = stated or 1
        if _first(tags, _OPERATIONS):
            return
        symbol = str(_first(tags, _SYMBOLS) or "").strip()
        suffix = _SUFFIX.search(symbol)
        symbol = re.sub(r"^([PIF] ?[mnda]) ?3", r"\1-3", _SUFFIX.sub("", symbol))  # Once m3m.
        group = int(_first(tags, _NUMBERS) or 0) or symbol
        if not group:
            if str(_first(tags, _HALL_SYMBOLS) or "P 1").replace(" ", "") != "P1":
                raise ValueError("a Hall symbol alone gives its symmetry; add the group's number")
            return
        from ase.spacegroup import Spacegroup

        known = Spacegroup(group)
        tags[_NUMBERS[0]] = known.no
        origin = stated or _ORIGINS.get(suffix[1] or suffix[2] if suffix else "")
        if known.symbol.startswith("R"):
            angles = [tags.get(f"_cell_angle_{name}") for name in ("alpha", "gamma")]
            tags[_SETTING] = 2 if angles[0] == angles[1] else 1
        elif known.no in _TWO_ORIGINS:
            tags[_SETTING] = origin or 1
            if origin is None:
                self.notes.append(
                    f"does not say which of the two origins of {known.symbol} it uses, and the "
                    "first is taken; for the second, end the group's symbol with ':2'"
                )
        if 2 < known.no < 75 and symbol and _letters(symbol) != _letters(known.symbol):
            self.notes.append(
                f"lists no symmetry operations, and those of {known.symbol} are applied, which "
                f"are wrong if {symbol} has other axes"
            )


def _first(tags: dict[str, Any], names: tuple[str, ...]) -> Any:
    return next((tags[name] for name in names if tags.get(name, "?") not in ("?", ".")), None)


def _letters(symbol: str) -> str:
    """Of the short form, in which P 1 21/c 1 is P21/c."""
    return re.sub(r"^(\w) 1 (\S+) 1$", r"\1\2", symbol).replace(" ", "").replace("_", "")


def _without_suffix(label: str) -> str:
    """Cu2+ and Cu1 are both of the type Cu."""
    return re.split(r"(?<=.)[^A-Za-z]", label)[0]
