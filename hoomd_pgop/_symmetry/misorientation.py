"""The angle between two orientations of a point group."""

from typing import Any

import numpy as np

from .._base.arrays import Floats, real_array
from .._base.rotations import inverse, multiply, to_matrices
from .groups import as_operators
from .normalizer import symmetry_of
from .operators import Operators


def misorientation(first: Any, second: Any, group: str | Operators) -> Floats:
    """The smallest angle, in radians, that turns one set of symmetry elements onto the other.

    `first` and `second` are quaternions (..., 4), as in `PGOP.orientations`, and are broadcast
    against each other. Orientations that PGOP cannot tell apart are at angle 0: those that differ
    by a rotation of the group, or by any other that maps its operators onto themselves, such as
    60 degrees about the axis of D3h. NaN gives NaN.
    """
    relative = multiply(inverse(_unit(first, "first")), _unit(second, "second"))
    symmetry = symmetry_of(as_operators(group))
    if symmetry.kind == "none":
        return 0 * np.abs(relative[..., 0])
    if symmetry.kind == "axis":
        turned = to_matrices(relative) @ symmetry.axis
        along = turned @ symmetry.axis
        across = np.linalg.norm(np.cross(turned, symmetry.axis), axis=-1)
        return np.arctan2(across, np.abs(along) if symmetry.reversible else along)
    nearest = np.zeros(relative.shape[:-1])
    for rotation in symmetry.normalizer:
        nearest = np.maximum(nearest, np.abs(relative @ rotation))
    return 2 * np.arccos(np.minimum(nearest, 1))


def _unit(quaternions: Any, name: str) -> Floats:
    array = real_array(quaternions, name).astype(np.float64)
    if array.shape[-1:] != (4,):
        raise ValueError(f"{name} must be quaternions of shape (..., 4), not {array.shape}")
    norms = np.linalg.norm(array, axis=-1, keepdims=True)
    if (norms == 0).any() or np.isinf(norms).any():
        raise ValueError(f"{name} holds a quaternion that is zero or infinite")
    return array / norms
