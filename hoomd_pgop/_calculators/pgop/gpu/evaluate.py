"""The calculator's two calls, on the device."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...._base.arrays import Floats, Ints, on_device, read_only, rows_of_runs, run_starts
from ...._neighbors.cell_list import cell_list_shells, shell_error
from ...._neighbors.rules import Rule
from ...._neighbors.shells import Shells, shells_of_bonds
from ...._system import Selection
from ..cpu import bond_widths, plans_by_tier, relative_weights
from ..search.tiers import TIER_EDGES
from ..settings import Settings
from .check import Sample, check_first_call
from .points import DevicePoints
from .result import DeviceResult, on_host
from .runtime import backend, default_device, using

# For one chunk of shells, and as much again for the scratch memory of their search.
CHUNK_BYTES = 256 * 2**20


def require_support(neighbors: object) -> Rule:
    if not isinstance(neighbors, Rule) or neighbors.method == "voronoi":
        raise ValueError(
            "Voronoi neighbours and freud's neighbour lists are not available on the GPU: use "
            "'rad', 'sann', r_max or num_neighbors, or device=\"cpu\""
        )
    return neighbors


def to_device(selection: Selection) -> Selection:
    points: Any = selection.system.points
    queries: Any = selection.query_points
    device = None
    if queries is not None and on_device(queries) and not on_device(points):
        queries = DevicePoints(queries, "query point")
        device = queries.device
    if not isinstance(points, DevicePoints):
        points = DevicePoints(points, "the position of particle", device=device)
    if queries is not None and not isinstance(queries, DevicePoints):
        queries = DevicePoints(queries, "query point", device=points.device)
    return replace(selection, system=replace(selection.system, points=points), query_points=queries)


def evaluate_frame(
    settings: Settings, selection: Selection, sigma: float | Floats | None, rule: Rule
) -> DeviceResult:
    """`selection` comes from `to_device`."""
    if settings.weighted:
        raise ValueError('weighted=True needs Voronoi or listed neighbours, and so device="cpu"')
    system = selection.system
    points: Any = system.points
    queries: Any = selection.query_points
    widths = sigma if isinstance(sigma, np.ndarray) else None
    if widths is not None:  # refuses a type that has no width
        candidates = selection.candidates
        bond_widths(widths, np.arange(len(system)) if candidates is None else candidates, system)

    with using(points.device):
        result = DeviceResult(settings, len(selection), selection)
        result.num_incomplete, failed, status, twin = result.values.evaluate_frame(
            _search(settings, sigma, weighted=False),
            system,
            points.buffer,
            selection.candidates,
            None if queries is None else queries.buffer,
            selection.centers,
            rule,
            widths,
        )
    if failed >= 0:
        raise shell_error(selection, status, selection.rows()[failed], twin)

    def sample_of(rows: Ints) -> Sample:
        sample = replace(on_host(selection), centers=selection.rows()[rows])
        shells = next(cell_list_shells(sample, rule, 1))
        return shells, bond_widths(sigma, shells.particles, system)

    check_first_call(result, (rule.method, widths is None), sample_of)
    return result


def evaluate_bonds(
    settings: Settings, shells: Shells, sigma: float | Floats | None
) -> DeviceResult:
    starts, widths = run_starts(shells.counts), sigma if isinstance(sigma, np.ndarray) else None
    weights, counts = relative_weights(shells)
    with using(default_device()):
        result = DeviceResult(settings, len(counts), None)
        search = _search(settings, sigma, weighted=weights is not None)
        result.values.evaluate_bonds(search, shells.vectors, starts, counts, widths, weights)
    result.counts = read_only(shells.counts)

    def sample_of(rows: Ints) -> Sample:
        bonds = rows_of_runs(starts[rows], shells.counts[rows])
        chosen = None if shells.weights is None else shells.weights[bonds]
        sample = shells_of_bonds(shells.vectors[bonds], shells.counts[rows], bonds, chosen)
        return sample, sigma if widths is None else widths[bonds]

    check_first_call(result, ("bonds", widths is None), sample_of)
    return result


def _search(settings: Settings, sigma: float | Floats | None, weighted: bool) -> Any:
    return backend().Search(
        sigma if isinstance(sigma, float) else 0.0,
        settings.kappa or 0.0,
        TIER_EDGES,
        plans_by_tier(settings, isinstance(sigma, np.ndarray), weighted),
        CHUNK_BYTES,
    )
