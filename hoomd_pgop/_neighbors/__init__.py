"""From positions to bonds, a bounded number of points at a time."""

from collections.abc import Iterator

from .._system import Selection
from .cell_list import cell_list_shells
from .ready_made import listed_shells
from .rules import Rule
from .shells import Shells


def find_shells(
    selection: Selection, neighbors: object, weighted: bool, threads: int
) -> Iterator[Shells]:
    """`neighbors` is a Rule or a freud NeighborList."""
    if not isinstance(neighbors, Rule):
        return listed_shells(selection, neighbors, weighted)
    if neighbors.method == "voronoi":
        from .voronoi import voronoi_shells

        return voronoi_shells(selection, neighbors, weighted, threads)
    if weighted:
        raise ValueError(
            "weighted=True needs neighbours that have weights: 'voronoi' (face areas) or a freud "
            f"NeighborList, not {neighbors.describe()!r}"
        )
    return cell_list_shells(selection, neighbors, threads)
