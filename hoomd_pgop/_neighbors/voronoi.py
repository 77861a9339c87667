"""Voronoi neighbours: from the cell list where near particles close a cell, else from freud."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import _core
from .._base.arrays import Ints
from .._system import Selection, System
from .cell_list import INCOMPLETE
from .rules import Rule
from .shells import Shells, shells_of_bonds


def voronoi_shells(
    selection: Selection, rule: Rule, weighted: bool, threads: int
) -> Iterator[Shells]:
    """Tessellates the centres and candidates together, and keeps the faces with candidates."""
    if not len(selection):
        return
    system = selection.system
    centers = (
        selection.rows() if selection.query_points is None else _particles_at(selection, threads)
    )
    is_candidate = np.full(len(system), selection.candidates is None)
    if selection.candidates is not None:
        is_candidate[selection.candidates] = True
    is_member = is_candidate.copy()
    is_member[centers] = True
    faces = _faces(system, is_member, centers, threads)

    areas, owners = np.asarray(faces.weights), np.repeat(np.arange(len(centers)), faces.counts)
    surfaces = np.bincount(owners, areas, minlength=len(centers))
    kept = (areas > rule.min_face_fraction * surfaces[owners]) & is_candidate[faces.particles]
    shells = shells_of_bonds(
        faces.vectors.compress(kept, axis=0),
        np.bincount(owners[kept], minlength=len(centers)),
        faces.particles[kept],
        areas[kept] if weighted else None,
        faces.reach,
    )
    yield replace(shells, num_incomplete=faces.num_incomplete)


def _faces(system: System, is_member: np.ndarray, centers: Ints, threads: int) -> Shells:
    """All faces of the centres' cells, with their areas as weights."""
    cells = _core.CellList(system, system.points, np.flatnonzero(is_member))
    vectors, particles, counts, statuses, _, reach, shortest, areas = cells.shells(
        system.points, centers, True, Rule("voronoi"), threads
    )
    vectors, left = vectors.reshape(-1, 3), np.flatnonzero(statuses == INCOMPLETE)
    if not len(left):
        return Shells(vectors, counts, shortest, reach, particles, areas)

    from .tessellation import tessellated_faces

    # A finished cell that touches none of those left cannot shape them.
    is_left = np.zeros(len(system), bool)
    is_left[centers[left]] = True
    matters = is_member.copy()
    matters[centers] = is_left[centers]
    matters[np.repeat(centers, counts)[is_left[particles]]] = True
    rest = tessellated_faces(
        system, np.flatnonzero(matters).astype(np.int32), centers[left], threads
    )
    places = np.repeat(np.cumsum(counts)[left], rest.counts)
    counts[left], shortest[left], reach[left] = rest.counts, rest.shortest, rest.reach
    return Shells(
        np.insert(vectors, places, rest.vectors, axis=0),
        counts,
        shortest,
        reach,
        np.insert(particles, places, rest.particles),
        np.insert(areas, places, np.asarray(rest.weights)),
        rest.num_incomplete,
    )


def _particles_at(selection: Selection, threads: int) -> Ints:
    system = selection.system
    cells = _core.CellList(system, system.points, None)
    twins = cells.shells(selection.points(), None, False, Rule("nearest", count=1), threads)[4]
    for point in np.flatnonzero(twins < 0):
        raise ValueError(
            f"query point {point} is not a particle, and so has no Voronoi cell; "
            "use 'rad', 'sann', r_max or num_neighbors"
        )
    return twins
