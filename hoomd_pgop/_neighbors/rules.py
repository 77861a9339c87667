"""The ways of choosing neighbours, and the forms in which users ask for them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._base.arrays import positive_integer, positive_number, real_number
from .._core import MAX_NEIGHBORS
from .._ranks.sweep import Reach

_METHODS = ("ball", "nearest", "rad", "sann", "voronoi")  # as Method in cpp/neighbors/shells.h
_OPTIONS = {
    "ball": {"r_max", "r_min"},
    "nearest": {"num_neighbors", "r_max", "r_min"},
    "rad": set(),
    "sann": set(),
    "voronoi": {"min_face_fraction"},
}
# freud's query arguments that cannot change the result here.
_IGNORED = {"mode", "exclude_ii", "r_guess", "scale"}
# Above the slivers that noise of 1e-5 opens in a lattice; real faces are rarely so small.
_DEFAULT_MIN_FACE_FRACTION = 3e-5
# About as many particles as shape a Voronoi cell in a dense liquid; RAD and SANN look less far.
_FIRST_POPULATION = 60


@dataclass(frozen=True)
class Rule:
    method: str
    r_min: float = 0.0
    r_max: float = math.inf
    count: int = 0
    min_face_fraction: float = _DEFAULT_MIN_FACE_FRACTION

    @property
    def code(self) -> int:
        return _METHODS.index(self.method)

    @property
    def reach(self) -> Reach:
        # A far too large ball is refused on a halo that holds the limit, before more is sent.
        is_ball = self.method == "ball"
        population = 2 * MAX_NEIGHBORS if is_ball else _FIRST_POPULATION + 1.5 * self.count
        return Reach(population, self.r_min, self.r_max, centers_matter=self.method == "voronoi")

    def describe(self) -> str | dict[str, Any]:
        """The shortest argument that gives this rule."""
        options = {
            "num_neighbors": self.count,
            "r_max": self.r_max if self.r_max < math.inf else 0,
            "r_min": self.r_min,
        }
        if self.min_face_fraction != _DEFAULT_MIN_FACE_FRACTION:
            return {"mode": self.method, "min_face_fraction": self.min_face_fraction}
        return {key: value for key, value in options.items() if value} or self.method


def is_neighbor_list(neighbors: Any) -> bool:
    return hasattr(neighbors, "query_point_indices") and hasattr(neighbors, "point_indices")


def as_rule(neighbors: Any) -> Rule:
    options = {"mode": neighbors} if isinstance(neighbors, str) else neighbors
    if not isinstance(options, Mapping):
        hint = "; pass a NeighborList to compute()" if is_neighbor_list(neighbors) else ""
        raise TypeError(f"neighbors must be a name or a dict, not {type(neighbors).__name__}{hint}")
    method = str(
        options.get("mode") or ("nearest" if "num_neighbors" in options else "ball")
    ).lower()
    required = {"ball": "r_max", "nearest": "num_neighbors"}.get(method)
    if method not in _OPTIONS or (required and required not in options):
        raise ValueError(
            f"unknown neighbors {neighbors!r}: use 'rad', 'sann', 'voronoi', "
            "{'r_max': distance} or {'num_neighbors': count}"
        )
    for key in options.keys() - _OPTIONS[method] - _IGNORED:
        raise ValueError(f"{method} neighbors take no option {key!r}")

    r_max = positive_number(options["r_max"], "r_max") if "r_max" in options else math.inf
    r_min = real_number(options.get("r_min", 0), "r_min")
    if not 0 <= r_min < r_max:
        raise ValueError(f"r_min must be at least 0 and below r_max, not {r_min}")
    count = (
        positive_integer(options["num_neighbors"], "num_neighbors") if method == "nearest" else 0
    )
    if count > MAX_NEIGHBORS:
        raise ValueError(
            f"num_neighbors is {count}; the limit is {MAX_NEIGHBORS} neighbours a point"
        )
    fraction = real_number(
        options.get("min_face_fraction", _DEFAULT_MIN_FACE_FRACTION), "min_face_fraction"
    )
    if not 0 <= fraction < 1:
        raise ValueError(f"min_face_fraction must be at least 0 and below 1, not {fraction}")
    return Rule(method, r_min, r_max, count, fraction)
