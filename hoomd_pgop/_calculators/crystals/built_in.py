"""The unit cells of the built-in structures, in the frames of PGOP's groups Oh and D3h."""

import numpy as np

from ..._system import System

_FCC = np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 2
# x points between the close-packed rows, along a two-fold axis of an HCP site.
_HEXAGONAL = np.array([[0.75**0.5, -0.5, 0], [0.75**0.5, 0.5, 0], [0, 0, (8 / 3) ** 0.5]])
_A, _B = np.array([0, 0, 0]), np.array([1 / 3, 1 / 3, 1 / 2])
_UP = np.array([0, 0, 3 / 8])

# Dimensions, cell vectors, and positions as fractions of them.
_CELLS = {
    "fcc": (3, _FCC, [_A]),
    "hcp": (3, _HEXAGONAL, [_A, _B]),
    "bcc": (3, 0.5 - np.eye(3), [_A]),
    "sc": (3, np.eye(3), [_A]),
    "cubic_diamond": (3, _FCC, [_A, _A + 1 / 4]),
    "hex_diamond": (3, _HEXAGONAL, [_A, _B, _A + _UP, _B + _UP]),
    "triangular": (2, _HEXAGONAL, [_A]),
    "square": (2, np.eye(3), [_A]),
    "honeycomb": (2, _HEXAGONAL, [_A, _B * [1, 1, 0]]),
}
BUILT_IN = tuple(_CELLS)


def built_in_cell(name: str) -> System:
    dimensions, vectors, fractions = _CELLS[name]
    return System(vectors, np.array(fractions) @ vectors, dimensions=dimensions)


def built_in_of(dimensions: int) -> list[str]:
    return [name for name, cell in _CELLS.items() if cell[0] == dimensions]
