"""What the names and the contents of columns say about them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from unicodedata import normalize

_AXIS = (
    "? position? pos? ?position ?pos coord? ?coord ?coordinate center? centre? centroid? ?centroid"
)
_ROLES = {  # In each role, an earlier name is preferred to a later one.
    **{axis: f"{_AXIS} ?c ?m ?u r?".replace("?", axis) for axis in "xyz"},
    "frame": "timestep step frame framenumber frameno framenr framenum frameindex frameidx frameid "
    "frames snapshot timepoint t time slice",
    "id": "id particle particleid particleidentifier atomid trackid",
    "type": "type particletype atomtype species element symbol typeid atom name",
}
_UNIT = re.compile(
    r"\s*[(\[](.*)[)\]]$|[\s_/]+((?:[nuµμmc]?m|px|pix|pixels?|microns?|ang|angstroms?|å|m?s))$"
)
_HINTS = {
    "z": (re.compile(r"(?i:(?<![a-z])z|z(?![a-z])|height|depth)|[a-z]Z"), "two-dimensional"),
    "frame": (re.compile(r"frame|time|step|image|snap|config|iter", re.IGNORECASE), "one frame"),
}
WITH_COLUMNS = "with --columns, or columns= in Python"


def name_and_unit(title: str) -> tuple[str, str]:
    """Return a column's name in small letters without separators, and its unit if it has one."""
    title = normalize("NFKC", title).strip().strip("\"'#% ").lower()
    unit = _UNIT.search(title)
    name = re.sub(r"[\s._-]", "", title[: unit.start()] if unit else title)
    return name, (unit[1] or unit[2] or "") if unit else ""


def roles_of(titles: Sequence[str]) -> dict[str, int]:
    """Return which columns are x, y, z, frame, id and type; nothing, unless x and y are there."""
    names = [name_and_unit(title)[0] for title in titles]
    roles = {
        role: names.index(found)
        for role, known in _ROLES.items()
        if (found := next((name for name in known.split() if name in names), None))
    }
    return roles if {"x", "y"} <= roles.keys() else {}


def titles_in(line: str) -> list[str]:
    """Split a line at its spaces. A unit belongs to the name before it."""
    return re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?', line.lstrip("#% "))


def overlooked(titles: Sequence[str], roles: dict[str, int]) -> list[str]:
    """Return a warning for each missing role that a column of another name seems to have."""
    spare = [title.strip() for index, title in enumerate(titles) if index not in roles.values()]
    return [
        f"is read as {outcome}; if its column {title!r} is the {role}, name all {WITH_COLUMNS}"
        for role, (hint, outcome) in _HINTS.items()
        if role not in roles and (title := next(filter(hint.search, spare), None))
    ]


def given_roles(titles: Sequence[str], width: int) -> dict[str, int]:
    roles = roles_of(titles)
    if not roles:
        raise ValueError(f"the columns must include x and y, but are {' '.join(titles)}")
    if len(titles) != width:
        raise ValueError(f"it has {width} columns, but {len(titles)} names were given")
    return roles


def is_number(word: str) -> bool:
    try:
        float(word.lower().replace("d", "e"))  # Fortran writes 1D0.
    except ValueError:
        return False
    return True


def is_integer(word: str) -> bool:
    return word.removeprefix("-").isdecimal()
