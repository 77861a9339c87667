"""Which orientations of a set of operators are the same, and so need be searched only once.

f(Q N) = f(Q) for every rotation N that maps the set onto itself, N S N^-1: its normaliser.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from .._base.arrays import Floats
from .._base.rotations import X, Z, about, from_matrices, multiply, same_matrices, to_matrices
from .groups import point_group
from .operators import Operators


@dataclass(frozen=True, eq=False)
class Symmetry:
    """
    kind: "none" if orientation is irrelevant, "axis" if only one axis matters, "polyhedral" if the
        normaliser is O or I, else "axial".
    normalizer: Its quaternions, as far as they are known; unused for "none" and "axis".
    fold: For "axial", how many turns about z are in the normaliser.
    """

    kind: Literal["none", "axis", "polyhedral", "axial"]
    matrices: Floats
    normalizer: Floats
    axis: Floats
    fold: int = 1

    @cached_property
    def is_group(self) -> bool:
        elements = np.concatenate([np.eye(3)[None], self.matrices])
        return all(same_matrices(s @ elements, elements).any(axis=1).all() for s in self.matrices)

    @cached_property
    def reversible(self) -> bool:
        """For "axis": whether the two ends of the axis are the same."""
        return bool(
            same_matrices(self.matrices.transpose(0, 2, 1), self.matrices).any(axis=1).all()
        )

    @cached_property
    def keeps_z(self) -> bool:
        return bool(np.allclose(np.abs(self.matrices[:, 2, 2]), 1))


def _normalizes(rotations: Floats, matrices: Floats) -> bool:
    return all(same_matrices(n @ matrices @ n.T, matrices).any(axis=1).all() for n in rotations)


@lru_cache(maxsize=64)
def symmetry_of(operators: Operators) -> Symmetry:
    matrices = operators.matrices[operators._counted()]
    axes = from_matrices(matrices)[:, 1:]
    lengths = np.linalg.norm(axes, axis=1)
    axes = axes[lengths > 1e-6] / lengths[lengths > 1e-6, None]
    unused = np.empty((0, 4))
    if not len(axes):
        return Symmetry("none", matrices, unused, Z)
    if np.allclose(np.cross(axes, axes[0]), 0, atol=1e-6):
        return Symmetry("axis", matrices, unused, axes[0])
    for name in ("O", "I"):
        rotations = point_group(name).matrices
        if _normalizes(rotations, matrices):
            return Symmetry("polyhedral", matrices, from_matrices(rotations), Z)

    level = axes[np.abs(axes[:, 2]) < 1e-6]
    lines = int((np.triu(np.abs(level @ level.T) > 1 - 1e-9, 1).sum(axis=0) == 0).sum())
    folds = [fold for fold in (2 * lines, lines, 2, 1) if fold > 0]
    fold = next(n for n in folds if _normalizes(to_matrices(about(Z, [2 * np.pi / n])), matrices))
    normalizer = about(Z, 2 * np.pi * np.arange(fold) / fold)
    if _normalizes(to_matrices(about(X, [np.pi])), matrices):
        normalizer = np.concatenate([normalizer, multiply(normalizer, about(X, np.pi))])
    return Symmetry("axial", matrices, normalizer, Z, fold)
