"""The finite point groups, by name, built by closure from generators.

The frame: principal axis z, first C2' along x, first mirror of Cnv and Cs the yz plane. Cubic and
icosahedral groups have two-fold axes along x, y and z and a three-fold one along (1, 1, 1).
"""

import re
from functools import cache

import numpy as np

from .._base.arrays import Floats
from .._base.rotations import X, Z, about, same_matrices, to_matrices
from .operators import MAX_OPERATORS, Operators

_HERMANN_MAUGUIN = {
    "1": "C1", "-1": "Ci", "2": "C2", "m": "Cs", "2/m": "C2h",
    "222": "D2", "mm2": "C2v", "mmm": "D2h", "2/m2/m2/m": "D2h",
    "4": "C4", "-4": "S4", "4/m": "C4h", "422": "D4", "4mm": "C4v",
    "-42m": "D2d", "-4m2": "D2d", "4/mmm": "D4h",
    "3": "C3", "-3": "S6", "32": "D3", "321": "D3", "312": "D3", "3m": "C3v", "-3m": "D3d",
    "6": "C6", "-6": "C3h", "6/m": "C6h", "622": "D6", "6mm": "C6v",
    "-6m2": "D3h", "-62m": "D3h", "6/mmm": "D6h",
    "23": "T", "m-3": "Th", "m3": "Th", "432": "O", "-43m": "Td", "m-3m": "Oh", "m3m": "Oh",
    "235": "I", "532": "I", "m-3-5": "Ih", "m-35": "Ih", "-5-3m": "Ih",
}  # fmt: skip
_AXIAL = re.compile(r"(c)([1-9]\d{0,8})([vhi]?)|(d)([1-9]\d{0,8})([hd]?)|(s)([1-9]\d{0,8})()")
_GOLDEN = (1 + 5**0.5) / 2
_INVERSION = -np.eye(3)
_MIRROR_YZ, _MIRROR_XY = np.diag([-1.0, 1, 1]), np.diag([1.0, 1, -1])


def point_group(name: str) -> Operators:
    """The operators of a point group, the identity first.

    Takes Schoenflies names in any case ("Oh", "O_h", "d3h") and Hermann-Mauguin ones ("m-3m").
    """
    if not isinstance(name, str):
        raise TypeError(f"a group must be a name or an Operators, not {name!r}")
    key = re.sub(r"[\s_{}]", "", name.lower())
    key = _HERMANN_MAUGUIN.get(key, key).lower()
    if key not in _named_generators() and not _AXIAL.fullmatch(key):
        raise ValueError(
            f"unknown point group {name!r}: use Ci, Cs, Ch, Cn, Cnv, Cnh, Sn, Dn, Dnh, Dnd "
            "(n a number), T, Td, Th, O, Oh, I, Ih, or a Hermann-Mauguin name such as m-3m"
        )
    return _built(key)


@cache
def _built(key: str) -> Operators:
    named = _named_generators()
    generators = named[key] if key in named else _axial_generators(key)
    return Operators(_closure(generators), name=key.capitalize())


def _rotation(axis: Floats, order: int) -> Floats:
    return to_matrices(about(axis, 2 * np.pi / order))


@cache
def _named_generators() -> dict[str, list[Floats]]:
    tetrahedral = [_rotation(Z, 2), _rotation(np.ones(3), 3)]
    octahedral = [_rotation(Z, 4), *tetrahedral]
    icosahedral = [_rotation(np.array([0, 1, _GOLDEN]), 5), *tetrahedral]
    return {
        "ci": [_INVERSION],
        "cs": [_MIRROR_YZ],
        "ch": [_MIRROR_XY],
        "t": tetrahedral,
        "th": [*tetrahedral, _INVERSION],
        "td": [*tetrahedral, _MIRROR_XY @ _rotation(Z, 4)],
        "o": octahedral,
        "oh": [*octahedral, _INVERSION],
        "i": icosahedral,
        "ih": [*icosahedral, _INVERSION],
    }


def _axial_generators(key: str) -> list[Floats]:
    digits = re.sub(r"\D", "", key)
    n, family = int(digits), key.replace(digits, "n")
    turn, flip = _rotation(Z, n), _rotation(X, 2)
    order, generators = {
        "cn": (n, [turn]),
        "cnv": (2 * n, [turn, _MIRROR_YZ]),
        "cnh": (2 * n, [turn, _MIRROR_XY]),
        "cni": (2 * n, [turn, _INVERSION]),
        "sn": (2 * n if n % 2 else n, [_MIRROR_XY @ turn]),
        "dn": (2 * n, [turn, flip]),
        "dnh": (4 * n, [turn, flip, _MIRROR_XY]),
        "dnd": (4 * n, [_MIRROR_XY @ _rotation(Z, 2 * n), flip]),
    }[family]
    if order > MAX_OPERATORS:
        raise ValueError(
            f"the group {key.capitalize()} has order {order}; the limit is {MAX_OPERATORS}"
        )
    return generators


def _closure(generators: list[Floats]) -> Floats:
    elements = newest = np.eye(3)[None]
    while len(newest):
        products = (np.array(generators)[:, None] @ newest).reshape(-1, 3, 3)
        first_of_kind = same_matrices(products, products).argmax(axis=1) == np.arange(len(products))
        newest = products[first_of_kind & ~same_matrices(products, elements).any(axis=1)]
        elements = np.concatenate([elements, newest])
    nearest_half = np.round(2 * elements) / 2
    return np.where(np.abs(elements - nearest_half) < 1e-12, nearest_half, elements) + 0.0


def as_operators(group: str | Operators) -> Operators:
    return group if isinstance(group, Operators) else point_group(group)
