"""Comparing orientations under a crystal's own rotations."""

from functools import reduce
from typing import Any

import numpy as np

from ..._base.arrays import Floats
from ..._base.rotations import inverse, multiply
from ..._symmetry.groups import point_group
from ..._symmetry.misorientation import _unit
from ..._symmetry.normalizer import symmetry_of
from .templates import Template


def angle_between(first: Any, second: Any, template: Template) -> Floats:
    relative = multiply(inverse(_unit(first, "first")), _unit(second, "second"))
    return _angle_to_nearest(relative, template.symmetries)


def _angle_to_nearest(quaternions: Floats, others: Floats) -> Floats:
    cosines = reduce(np.maximum, (np.abs(quaternions @ other) for other in others))
    return 2 * np.arccos(np.minimum(cosines, 1))


def group_of(template: Template) -> str | None:
    """A group whose orientations are equal exactly when the crystal's are.

    That is not the crystal's point group: D6h maps onto itself after 30 degrees, and HCP does not.
    """
    rotations = template.symmetries
    for name in ("Oh", "D3h", "D2d"):
        normalizer = symmetry_of(point_group(name)).normalizer
        if (
            len(normalizer) == len(rotations)
            and _angle_to_nearest(rotations, normalizer).max() < 0.01
        ):
            return name
    return None
