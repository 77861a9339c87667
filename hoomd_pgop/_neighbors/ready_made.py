"""Neighbours from a freud NeighborList, with its bond vectors as they are."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.arrays import finite_vectors
from .._system import Selection
from .shells import Shells, bonds_of_rows, coincident_particles, shells_of_bonds


def listed_shells(selection: Selection, neighbor_list: Any, weighted: bool) -> Iterator[Shells]:
    system, size = selection.system, len(selection.points())
    if (neighbor_list.num_query_points, neighbor_list.num_points) != (size, len(system)):
        raise ValueError(
            f"the neighbour list joins {neighbor_list.num_query_points} query points to "
            f"{neighbor_list.num_points} particles, but {size} and {len(system)} were given"
        )
    owners = np.asarray(neighbor_list.query_point_indices, dtype=np.int64)
    particles = np.asarray(neighbor_list.point_indices, dtype=np.int64)
    vectors = finite_vectors(neighbor_list.vectors, "the list's vectors", "the list's bond")
    weights = np.asarray(neighbor_list.weights) if weighted else None
    kept = (vectors[:, 0] != 0) | (vectors[:, 1] != 0) | (vectors[:, 2] != 0)
    if selection.query_points is None:  # no particle is its own neighbour, nor on top of another
        for bond in np.flatnonzero(~kept & (owners != particles)):
            raise coincident_particles(system, owners[bond], particles[bond])
    if selection.candidates is not None:
        kept &= np.isin(particles, selection.candidates)
    if selection.centers is None and kept.all() and (owners[1:] >= owners[:-1]).all():
        yield shells_of_bonds(vectors, np.bincount(owners, minlength=size), particles, weights)
        return
    bonds, counts = bonds_of_rows(owners[kept], size, selection.rows())
    bonds = np.flatnonzero(kept)[bonds]
    weights = None if weights is None else weights[bonds]
    yield shells_of_bonds(vectors[bonds], counts, particles[bonds], weights)
