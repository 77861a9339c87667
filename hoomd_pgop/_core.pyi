from collections.abc import Callable
from typing import Any

from ._base.arrays import Floats, Ints

MAX_NEIGHBORS: int
crystals: Any
smooth: Any
gpu: Any  # only in a GPU build

def targets() -> list[str]: ...

class Plan:
    def __init__(self, **tables: Any) -> None: ...

def search(
    bonds: Floats,
    starts: Ints,
    counts: Ints,
    widths: Floats | None,
    weights: Floats | None,
    sigma: float,
    kappa: float,
    edges: Floats,
    plans: Callable[[int], list[Plan]],
    order: Floats,
    orientations: Floats,
    overlaps: Floats | None,
    target: str,
    threads: int,
    /,
) -> None: ...
def adjacent_nodes(nodes: Floats, images: Floats, owners: Ints, /) -> Ints: ...

class CellList:
    def __init__(self, system: Any, points: Floats, rows: Ints | None, /) -> None: ...
    def shells(
        self, points: Floats, rows: Ints | None, are_particles: bool, rule: Any, threads: int, /
    ) -> tuple[Floats, Ints, Ints, Ints, Ints, Floats, Floats, Floats]: ...
    def cluster_roots(self, cutoff: float, rows: int, /) -> Ints: ...
