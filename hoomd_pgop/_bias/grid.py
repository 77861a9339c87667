"""A sum of Gaussian hills, kept on a grid."""

import math

import numpy as np

from .._base.arrays import read_only

_NODES_PER_WIDTH = 5  # interpolates a hill within 1e-5 of its height
_MOST_NODES = 100_001


class HillGrid:
    """Outside its limits the sum is constant, and at them it is flat, so no force ever jumps."""

    def __init__(self, low: float, high: float, width: float) -> None:
        widths = (high - low) / width
        if widths < 4:
            raise ValueError(
                f"a hill of width {width:g} is too wide for the limits ({low:g}, {high:g}): "
                "take about the value's standard deviation in an unbiased run"
            )
        if widths * _NODES_PER_WIDTH >= _MOST_NODES:
            raise ValueError(
                f"hills of width {width:g} between the limits ({low:g}, {high:g}) would need more "
                f"than {_MOST_NODES:,} grid points: widen the hills or narrow the limits"
            )
        self.low, self.high, self._width = low, high, width
        self._steps = math.ceil(widths * _NODES_PER_WIDTH - 1e-6)
        self._spacing = (high - low) / self._steps
        self.nodes = read_only(np.linspace(low, high, self._steps + 1))
        self.energies, self.slopes = np.zeros((2, len(self.nodes)))

    def add_hill(self, center: float, height: float) -> None:
        """With its mirror images in both limits, which cancel its slope there."""
        centers = np.array([[center], [2 * self.low - center], [2 * self.high - center]])
        offsets = (self.nodes - centers) / self._width
        hills = height * np.exp(-(offsets**2) / 2)
        self.energies += hills.sum(axis=0)
        self.slopes[1:-1] -= (hills * offsets).sum(axis=0)[1:-1] / self._width

    def at(self, value: float) -> tuple[float, float]:
        """The energy and its exact derivative, from the cubic between the two nearest nodes."""
        place = min(max((value - self.low) / self._spacing, 0), self._steps)
        node = min(int(place), self._steps - 1)
        t = place - node
        first, last = self.energies[node : node + 2].tolist()
        if place == self._steps:
            return last, 0.0
        start, end = (slope * self._spacing for slope in self.slopes[node : node + 2].tolist())
        square, cube = 3 * (last - first) - 2 * start - end, start + end - 2 * (last - first)
        energy = first + t * (start + t * (square + t * cube))
        return energy, (start + t * (2 * square + 3 * t * cube)) / self._spacing
