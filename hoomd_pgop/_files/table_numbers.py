"""Numbers as spreadsheets write them in any country. Cells are pandas series of text."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from .._base.arrays import Floats

_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:[{0}]\d{{3}})+"  # As 1,234,567 is.
_FORMS = {
    mark: rf"(?:{_GROUPED.format(other)}|[-+]?\d*)(?:[{mark}]\d*)?(?:[eEdD][-+]?\d+)?"
    for mark, other in (".,", ",.")
}


def _bare(cells: Any) -> Any:
    """Remove spaces and apostrophes between thousands, and make minus signs plain."""
    cells = cells.str.replace("(?<=\\d)[ '\u2019\u202f](?=\\d{3})", "", regex=True)
    return cells.str.replace("\N{MINUS SIGN}", "-")


def decimal_mark(columns: Sequence[Any], separator: str) -> tuple[str, str | None]:
    """Return the decimal mark, and a warning if the other one would fit as well."""
    if not any("," in "".join(cells) for cells in columns):
        return ".", None
    columns = [_bare(cells) for cells in columns]
    misfits = {
        mark: sum(int((~cells.str.fullmatch(form)).sum()) for cells in columns)
        for mark, form in _FORMS.items()
    }
    if misfits["."] < misfits[","]:
        return ".", None
    # Semicolons stand between cells because commas stand within numbers.
    if misfits["."] > misfits[","] or separator == ";":
        return ",", None
    example = next(cell for cells in columns for cell in cells if "," in cell)
    return ",", f"has numbers such as {example}, whose comma is read as a decimal mark"


def numbers(cells: Any, mark: str, title: str) -> Floats:
    if mark == ".":
        with suppress(ValueError):
            return cells.to_numpy().astype(np.float64)
    bare = _bare(cells)
    fits = (bare.str.fullmatch(_FORMS[mark]) & bare.str.contains(r"\d")) | (bare == "nan")
    for line in cells.index[~fits][:1]:
        raise ValueError(f"line {line} has {cells[line]!r} for {title.strip()}, not a number")
    plain = bare.str.replace("," if mark == "." else ".", "", regex=False).str.replace(",", ".")
    return plain.str.replace("[dD]", "e", regex=True).to_numpy().astype(np.float64)
