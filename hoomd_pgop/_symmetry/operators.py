"""A set of symmetry operators, and readable names for them."""

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .._base.arrays import Floats, finite_vectors, read_only, real_array
from .._base.rotations import from_matrices, same_matrices

MAX_OPERATORS = 480


class Operators:
    """Operators r -> matrix r + translation, to use wherever a group's name is taken.

    Args:
        matrices: One orthogonal 3x3 matrix, or a list of them. They need not form a group.
        translations: One vector for each matrix, in the operators' frame and the positions'
            units. They need a fixed orientation.
        name: What to call the set in logs and tables.

    As in a point group, the identity is left out of the mean.
    """

    __module__ = "hoomd_pgop"

    def __init__(self, matrices: Any, translations: Any = None, name: str = "custom") -> None:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
            raise ValueError(f"name must be a letter, then letters, digits or _, not {name!r}")
        self._name = name
        self._matrices = read_only(_orthogonal(matrices))
        shifts = np.zeros((len(self), 3))
        if translations is not None:
            given = finite_vectors(np.atleast_2d(translations), "translations", "translation")
            if len(given) != len(self):
                raise ValueError(f"there are {len(given)} translations for {len(self)} matrices")
            shifts[:] = given
        self._translations = read_only(shifts)

    @property
    def name(self) -> str:
        return self._name

    @property
    def matrices(self) -> Floats:
        """(operators, 3, 3)"""
        return self._matrices

    @property
    def translations(self) -> Floats:
        """(operators, 3)"""
        return self._translations

    @property
    def names(self) -> tuple[str, ...]:
        """A distinct name for each operator, such as E, i, C4^3[0 0 1] or sigma[1 -1 0]."""
        seen: Counter[str] = Counter()
        names = []
        for matrix, shift in zip(self._matrices, self._translations, strict=True):
            name = _name_of(matrix) + (f"+({_spaced(shift)})" if shift.any() else "")
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
        return tuple(names)

    def __len__(self) -> int:
        return len(self._matrices)

    def __repr__(self) -> str:
        return f"<Operators {self._name}: {len(self)} operators>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Operators, (self._matrices.tolist(), self._translations.tolist(), self._name)

    def _spelled_out(self) -> dict[str, Any]:
        """The constructor's arguments, fit for JSON."""
        return {
            "name": self._name,
            "matrices": self._matrices.tolist(),
            "translations": self._translations.tolist(),
        }

    def _key(self) -> tuple[bytes, bytes]:
        return self._matrices.tobytes(), self._translations.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Operators) and (self._name, self._key()) == (
            other._name,
            other._key(),
        )

    def __hash__(self) -> int:
        return hash(self._key())

    def _counted(self) -> np.ndarray:
        """Which operators enter the mean."""
        return ~same_matrices(self._matrices, np.eye(3))[:, 0] | self._translations.any(axis=1)


def _orthogonal(matrices: Any) -> Floats:
    stack = np.array(real_array(matrices, "matrices"), dtype=np.float64)
    stack = stack[None] if stack.ndim == 2 else stack
    if stack.shape[1:] != (3, 3) or not len(stack):
        raise ValueError(f"matrices must be one or more 3x3 matrices, not of shape {stack.shape}")
    if len(stack) > MAX_OPERATORS:
        raise ValueError(f"there are {len(stack)} operators; the limit is {MAX_OPERATORS}")
    errors = np.abs(stack @ stack.transpose(0, 2, 1) - np.eye(3)).max(axis=(1, 2))
    for index in np.flatnonzero(~(errors < 1e-3)):
        raise ValueError(f"matrix {index} is not orthogonal: {stack[index].tolist()}")
    # Matrices that were typed to a few digits become the orthogonal ones that were meant.
    left, _, right = np.linalg.svd(stack)
    return np.where((errors > 1e-12)[:, None, None], left @ right, stack)


def _spaced(vector: Sequence[float] | Floats) -> str:
    return " ".join(f"{component + 0.0:.3g}" for component in vector)


def _name_of(matrix: Floats) -> str:
    proper = np.linalg.det(matrix) > 0
    w, *vector = from_matrices(matrix[None])[0]
    axis = np.array(vector)
    if np.linalg.norm(axis) < 1e-6:
        return "E" if proper else "i"
    turn = np.arctan2(np.linalg.norm(axis), w) / np.pi
    axis = np.round(axis / np.abs(axis).max(), 6)
    if axis[np.flatnonzero(axis)[0]] < 0:
        axis, turn = -axis, 1 - turn
    # A rotation and an inversion make a rotation by half a turn more and a mirror.
    turn = turn if proper else (turn + 0.5) % 1
    fraction = Fraction(turn).limit_denominator(MAX_OPERATORS)
    power, order = fraction.numerator, fraction.denominator
    if abs(fraction - turn) > 1e-7:
        symbol = f"{'C' if proper else 'S'}({360 * turn:.6g}deg)"
    elif order == 1:
        symbol = "sigma"
    else:
        # Only the odd powers of a rotoreflection are improper.
        power += order if not proper and power % 2 == 0 else 0
        symbol = f"{'C' if proper else 'S'}{order}" + (f"^{power}" if power > 1 else "")
    return f"{symbol}[{_spaced(axis)}]"
