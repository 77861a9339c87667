"""What a calculator must do: given particles and centres, return columns for each centre.

Halos, summaries, log keys and writers know this module, and nothing of any one calculator.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints
from .._ranks.sweep import Mask, Reach, Sweep
from .._summaries import Tally, tally
from .._system import Selection

if TYPE_CHECKING:
    from .quantities import Quantity


class Columns:
    """Arrays with a row for each centre. A calculator adds any others that it has, by keyword."""

    order: Floats  # (N, K), not negative; NaN where a centre has no value
    reach: Floats  # the distance within which a missing particle could change the row
    labels: Ints  # indices into the method's `label_names`, or -1
    ordered: Mask  # the centres that form clusters
    spacing: Floats  # ordered centres join at 1.4 times its mean over them

    num_incomplete = 0
    # The points, if the columns have a copy of their own that need not be read yet.
    selection: Selection | None = None

    def __init__(self, **arrays: NDArray[Any]) -> None:
        vars(self).update(arrays)
        self.names, self.size = tuple(arrays), len(self.order)

    def tally(self, num_labels: int) -> Tally:
        return tally(self.order, self.labels, num_labels)

    def copy_into(self, arrays: dict[str, NDArray[Any]], size: int, at: Ints, rows: Any) -> None:
        """Put these rows into columns of a larger size, which are made when first needed."""
        for name in self.names:
            found = getattr(self, name)
            if name not in arrays:
                arrays[name] = np.empty((size, *found.shape[1:]), found.dtype)
            arrays[name][at] = found[rows]

    def incomplete_among(self, rows: Mask, whole: bool) -> int:
        """Count the open shells in these rows. Unless `whole`, the particles were only a halo."""
        return 0


class Method(ABC):
    """A calculator's settings, and its way from particles to columns."""

    halo: Reach  # how far a centre usually looks; halos grow from there until they cover `reach`
    threads: int | None = None
    label_names: tuple[str, ...] = ()
    cluster_cutoff: float | None = None  # if not from the column `spacing`
    wants_device_points = False  # whether positions on a GPU, without types, are all it needs

    @abstractmethod
    def prepare(self, sweep: Sweep, threads: int) -> Callable[[Selection], Columns]:
        """Settle what depends on the whole frame, and return what evaluates a part. Collective.

        One rank has one part, `sweep.selection`. On several, a part is a halo with open axes, and
        may have no centres or no particles.
        """

    @abstractmethod
    def quantities(self, highest: tuple[int, ...]) -> dict[str, Quantity]:
        """The log keys. `highest` holds each n for which the n-th highest value is wanted."""

    @property
    def unsettled(self) -> bool:
        """Whether the next frame will fix a setting for all later ones."""
        return False

    def check_query_points(self) -> None:
        raise ValueError("this calculator evaluates particles, and takes no query_points")
