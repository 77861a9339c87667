"""Which particle of one frame is which of another."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Floats, Ints
from .._system import Lattice, System
from .classified import Classified, ids_of, neighbors_within

_PROBES = 200


def counterparts(known: Classified, members: Ints, other: Classified) -> tuple[Ints, Ints]:
    """Return the rows, in each frame, of the particles that are ordered in both."""
    ours, theirs = (np.flatnonzero(frame.cluster_ids >= 0) for frame in (known, other))
    if not len(theirs):
        return theirs, theirs
    if _ids_hold(known, members, other.system):
        _, at_ours, at_theirs = np.intersect1d(
            ids_of(known.system)[ours], ids_of(other.system)[theirs], return_indices=True
        )
        return ours[at_ours], theirs[at_theirs]
    places = _carried(other.system, theirs, known.system)
    places[:, 0] += known.cutoff / 100  # The search passes over a particle at the very point.
    chunks = neighbors_within(
        known.system, known.cutoff / 2, ours, around=places, nearest_only=True
    )
    pairs = [(shells.particles, theirs[starts]) for starts, shells in chunks]
    return np.concatenate([pair[0] for pair in pairs]), np.concatenate([pair[1] for pair in pairs])


def _ids_hold(known: Classified, members: Ints, other: System) -> bool:
    """Row numbers stand in for missing ids, but mean nothing once rows are removed or shuffled."""
    system = known.system
    if any(not np.array_equal(ids_of(each), np.arange(len(each))) for each in (system, other)):
        return True
    if len(system) != len(other):
        return False
    # Neighbours in a crystal stay together, however it drifts or turns.
    probes = members[:: -(-len(members) // _PROBES)]
    ((starts, shells),) = neighbors_within(
        system, known.cutoff, members, of=probes, nearest_only=True
    )
    apart = nearest_images(other, other.points[shells.particles] - other.points[probes[starts]])
    return not len(apart) or bool(np.median(np.linalg.norm(apart, axis=1)) < 2 * known.cutoff)


def nearest_images(system: System, vectors: Floats) -> Floats:
    """Bring vectors within half a box length along each periodic axis."""
    lattice = Lattice(system.cell, system.dimensions)
    periodic = np.array(system.periodic[: system.dimensions])
    return lattice.shifted(vectors, -np.rint(lattice.fractions(vectors)) * periodic)


def _carried(source: System, rows: Ints, target: System) -> Floats:
    """Where these particles would be in the target's box, which may have been rescaled."""
    periodic = np.array(source.periodic)[:, None]
    cell = np.where(periodic, target.cell, source.cell)
    return source.points[rows] @ np.linalg.solve(source.cell, cell)
