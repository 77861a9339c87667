"""Well-tempered metadynamics (Barducci, Bussi and Parrinello, Phys. Rev. Lett. 100, 020603)."""

import math
from typing import Any

import numpy as np

from .._base.arrays import Floats, positive_number, read_only, real_array, real_number
from .grid import HillGrid


class TemperedBias:
    """Hills that get lower where the bias is already high."""

    def __init__(self, kT: Any, height: Any, width: Any, bias_factor: Any, limits: Any) -> None:
        self.kT = positive_number(kT, "kT")
        self.height, self.width = positive_number(height, "height"), positive_number(width, "width")
        self.bias_factor = real_number(bias_factor, "bias_factor")
        if not 1 < self.bias_factor < math.inf:
            raise ValueError(
                f"bias_factor must be finite and above 1, not {self.bias_factor:g}: barriers "
                "shrink by this factor, so take about the barrier in kT"
            )
        ends = real_array(limits, "limits")
        if ends.shape != (2,) or not -math.inf < ends[0] < ends[1] < math.inf:
            raise ValueError(f"limits must be two finite numbers, the lower first, not {limits!r}")
        self.grid = HillGrid(float(ends[0]), float(ends[1]), self.width)
        self.num_hills = self.num_outside = 0
        self._visited: list[float] = []  # the lowest and the highest hill

    @property
    def settings(self) -> dict[str, Any]:
        names = ("kT", "height", "width", "bias_factor")
        return {**{n: getattr(self, n) for n in names}, "limits": [self.grid.low, self.grid.high]}

    def deposit(self, value: float) -> bool:
        """Add a hill, unless the value is off the grid. Return whether it did."""
        if not self.grid.low <= value <= self.grid.high:
            self.num_outside += 1
            return False
        tempering = self.grid.at(value)[0] / (self.kT * (self.bias_factor - 1))
        self.grid.add_hill(value, self.height * math.exp(-tempering))
        self.num_hills += 1
        self._visited = [min([value, *self._visited]), max([value, *self._visited])]
        return True

    def free_energy(self) -> Floats:
        """At the grid's nodes, from 0 at its lowest. NaN beyond the outermost hills."""
        energies, nodes = self.grid.energies, self.grid.nodes
        low, high = self._visited or (math.inf, -math.inf)
        margin = (nodes[1] - nodes[0]) / 2
        seen = (low - margin <= nodes) & (nodes <= high + margin)
        depths = energies.max(where=seen, initial=0) - energies
        return read_only(np.where(seen, depths * self.bias_factor / (self.bias_factor - 1), np.nan))

    def hills(self) -> dict[str, Any]:
        """All that the run has added, fit for JSON."""
        return {
            "num_hills": self.num_hills,
            "num_outside": self.num_outside,
            "visited": list(self._visited),
            "energies": self.grid.energies.tolist(),
            "slopes": self.grid.slopes.tolist(),
        }

    def restore(self, hills: dict[str, Any]) -> None:
        table = np.array([hills["energies"], hills["slopes"]], dtype=np.float64)
        if table.shape != (2, len(self.grid.nodes)) or not np.isfinite(table).all():
            raise ValueError(f"the bias is not {len(self.grid.nodes)} finite energies and slopes")
        self.num_hills, self.num_outside = int(hills["num_hills"]), int(hills["num_outside"])
        self._visited = [float(value) for value in hills["visited"]]
        self.grid.energies, self.grid.slopes = table
