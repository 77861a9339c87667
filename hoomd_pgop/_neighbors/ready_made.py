"""Neighbours from a freud NeighborList, with its bond vectors as they are."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._arrays import finite_vectors
from .shells import Selection, Shells, bonds_of_rows, coincident_particles, shells_of_bonds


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
    kept = vectors.any(axis=1)  # no particle is its own neighbour
    if selection.query_points is None:
        for bond in np.flatnonzero(~kept & (owners != particles)):
            raise coincident_particles(system, owners[bond], particles[bond])
    if selection.candidates is not None:
        kept &= np.isin(particles, selection.candidates)
    bonds, counts = bonds_of_rows(owners[kept], size, selection.rows())
    bonds = np.flatnonzero(kept)[bonds]
    weights = np.asarray(neighbor_list.weights)[bonds] if weighted else None
    yield shells_of_bonds(vectors[bonds], counts, particles[bonds], weights)
