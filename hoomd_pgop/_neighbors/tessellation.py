"""Voronoi cells from freud, for those that reach too far for the cell list, as at a surface."""

from dataclasses import replace

import freud
import numpy as np

from .._base.arrays import Floats, Ints, run_starts
from .._system import Selection, System
from .._system.cells import widen_open_axes
from .cell_list import cell_list_shells
from .rules import Rule
from .shells import Shells, bonds_of_rows, lengths_of, shells_of_bonds

# freud drops a face whose area, or first edge, is below an absolute tolerance. With bonds of
# length 1, that loses a real neighbour in 2 shells of 10,000.
_MAGNIFICATION = 32


def tessellated_faces(system: System, members: Ints, centers: Ints, threads: int) -> Shells:
    """The faces of the centres' cells among the sorted `members`, with their areas as weights."""
    # Coincident particles crash the tessellation; the cell list refuses them by name.
    nearest = cell_list_shells(
        Selection(system, None, members, members), Rule("nearest", count=1), threads
    )
    shortest = np.concatenate([shells.shortest for shells in nearest])
    spacing = 1.0 if np.isnan(shortest).any() else float(np.median(shortest))
    if system.dimensions == 3:
        spacing /= _MAGNIFICATION

    owners, ends, vectors, areas, crosses_edge, reach = _tessellate(system, members, spacing)
    is_open = np.bincount(owners[crosses_edge], minlength=len(members)) > 0
    rows = np.searchsorted(members, centers)
    bonds, counts = bonds_of_rows(owners[~crosses_edge], len(members), rows)
    bonds = np.flatnonzero(~crosses_edge)[bonds]
    shells = shells_of_bonds(
        vectors[bonds].astype(np.float32),
        counts,
        members[ends[bonds]],
        areas[bonds],
        np.where(is_open, np.inf, reach)[rows],
    )
    return replace(shells, num_incomplete=int(is_open[rows].sum()))


def _tessellate(
    system: System, members: Ints, spacing: float
) -> tuple[Ints, Ints, Floats, Floats, np.ndarray, Floats]:
    """Per face: its two members, bond, area, and whether it spans a gap. Per member: its reach."""
    points = system.points[members].astype(np.float64)
    points[:, system.dimensions :] = 0
    size, cell = system.dimensions, system.cell.copy()
    fractions = points @ np.linalg.inv(cell)
    cell[:size], fractions[:, :size] = widen_open_axes(
        cell[:size], fractions[:, :size], ~np.array(system.periodic[:size]), beyond_every_pair=False
    )
    fractions -= np.floor(fractions + 0.5)
    # freud wants a triangular box.
    upright = np.linalg.cholesky(cell @ cell.T) / spacing
    box = freud.box.Box.from_matrix(
        upright.T * [1, 1, system.dimensions == 3], dimensions=system.dimensions
    )
    places = (fractions @ upright).astype(np.float32)
    voronoi = freud.locality.Voronoi().compute((box, places))

    faces = voronoi.nlist
    owners, ends = (
        np.asarray(faces.query_point_indices, np.int64),
        np.asarray(faces.point_indices, np.int64),
    )
    # Only the periodic image is taken from freud's single-precision bond, so that a bond is the
    # same whichever rule, box or rank finds it.
    direct = points[ends] - points[owners]
    images = np.round(faces.vectors @ np.linalg.inv(upright) - direct @ np.linalg.inv(cell))
    crosses_edge = images[:, np.logical_not(system.periodic)].any(axis=1)

    corners = voronoi.polytopes
    counts = np.array([len(polytope) for polytope in corners])
    radii = lengths_of(np.concatenate(corners) - np.repeat(places, counts, axis=0))
    reach = 2 * spacing * np.maximum.reduceat(radii, run_starts(counts))
    return (
        owners,
        ends,
        direct + images @ cell,
        np.asarray(faces.weights, np.float64),
        crosses_edge,
        reach,
    )
