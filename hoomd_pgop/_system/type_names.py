"""The particle types of other packages, as sorted names and an index into them for each."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Types(NamedTuple):
    names: tuple[str, ...]
    typeid: NDArray[np.uint32]


def one_type(count: int) -> Types:
    return Types(("A",), np.zeros(count, dtype=np.uint32))


def types_of_names(names: Any) -> Types:
    """From a name for each particle."""
    distinct, inverse = np.unique(np.asarray(names, dtype=str), return_inverse=True)
    return _sorted(distinct.tolist(), inverse)


def types_of_ovito(column: Any, count: int) -> Types:
    """Only those in use, since OVITO's list and its numbering depend on what it read before."""
    if column is None:
        return one_type(count)
    numbers, inverse = np.unique(np.asarray(column), return_inverse=True)
    name_of = {kind.id: _as_utf8(kind.name) for kind in column.types}
    # LAMMPS calls every type C until it is told their elements.
    uses = Counter(name_of.values())
    name_of = {number: name for number, name in name_of.items() if uses[name] == 1}
    return _sorted([name_of.get(number) or str(number) for number in numbers], inverse)


def types_of_mdanalysis(atoms: Any) -> Types:
    """What the topology states, in preference to what MDAnalysis has guessed from the names."""
    guessed = {attribute.attrname for attribute in atoms.universe._topology.guessed_attributes}
    columns = {
        name: np.asarray(getattr(atoms, name), dtype=str)
        for name in sorted(("types", "names", "elements"), key=guessed.__contains__)
        # All atoms decide, so that a selection has the types that it has in the whole.
        if hasattr(atoms, name) and np.all(getattr(atoms.universe.atoms, name) != "")
    }
    if not columns:
        return one_type(len(atoms))
    own = next(iter(columns.values()))
    elements = columns.get("elements", own)
    return types_of_names(elements if (np.char.capitalize(own) == elements).all() else own)


def _sorted(names: Sequence[str], index: NDArray[Any]) -> Types:
    if not names:
        return one_type(0)
    ordered = sorted(set(names), key=lambda name: (len(name) if name.isdigit() else np.inf, name))
    place = {name: number for number, name in enumerate(ordered)}
    return Types(tuple(ordered), np.array([place[name] for name in names], np.uint32)[index])


def _as_utf8(name: str) -> str:
    """Undoes OVITO's reading of UTF-8 as Latin-1."""
    with suppress(UnicodeError):
        return name.encode("latin-1").decode()
    return name
