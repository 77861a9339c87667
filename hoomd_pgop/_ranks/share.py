"""One rank's part of a frame."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints
from .._system import System

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Share:
    """
    particles: The rank's own particles in the whole periodic box, with ascending tags as ids.
    query_points: The points of all ranks to evaluate in place of the centres, if any.
    """

    particles: System
    centers: Mask
    candidates: Mask
    query_points: Floats | None = None

    @property
    def tags(self) -> Ints:
        return np.asarray(self.particles.ids)
