"""The CPU back end: checks the bonds and hands them to the kernel."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ... import _core
from ..._base.arrays import Floats, Ints, finite_vectors, real_array, run_starts
from ..._base.threads import thread_count
from ..._neighbors.shells import Shells, shells_of_bonds, too_many_neighbors
from ..._system import Selection, System
from ..simd import simd_target
from .result import HostResult, Result
from .search.plans import Mode, plan_for
from .search.tiers import TIER_EDGES
from .settings import Settings

_LONGEST_BOND = 1e30


def plans_by_tier(
    settings: Settings, per_bond_widths: bool, weighted: bool
) -> Callable[[int], list[_core.Plan]]:
    thorough, fisher = settings.search == "thorough", settings.kappa is not None
    mode = Mode(settings.orientation, thorough, fisher, per_bond_widths, weighted)
    groups = settings.operators
    return lambda tier: [plan_for(operators, tier, mode) for operators in groups]


def given_shells(vectors: Any, counts: Any, weights: Any, directions_only: bool) -> Shells:
    """The arguments of compute_bonds, checked."""
    vectors, counts = finite_vectors(vectors, "vectors", "bond"), np.asarray(counts)
    if counts.ndim != 1 or (counts.size and counts.dtype.kind not in "iu"):
        raise TypeError("counts must be a list of integers, one for each point")
    for point in np.flatnonzero(counts < 0):
        raise ValueError(f"counts cannot be negative, but that of point {point} is {counts[point]}")
    for point in np.flatnonzero(counts > _core.MAX_NEIGHBORS):
        raise too_many_neighbors(f"point {point}")
    if counts.sum() != len(vectors):
        raise ValueError(
            f"counts add up to {int(counts.sum())}, but there are {len(vectors)} vectors"
        )
    if np.abs(vectors).max(initial=0) > _LONGEST_BOND:
        raise ValueError(
            f"bonds longer than {_LONGEST_BOND:g} exceed single precision; change units"
        )
    vectors = np.asarray(vectors, dtype=np.float32)
    if directions_only:
        for bond in np.flatnonzero(~vectors.any(axis=1)):
            raise ValueError(f"bond {bond} has no length, and so no direction for kappa to compare")
    if weights is not None:
        weights = real_array(weights, "weights")
        if weights.shape != (len(vectors),):
            raise ValueError(f"weights has the shape {weights.shape} for {len(vectors)} vectors")
    return shells_of_bonds(vectors, counts.astype(np.int32), np.arange(len(vectors)), weights)


def bond_widths(
    sigma: float | Floats | None, particles: Ints, system: System
) -> float | Floats | None:
    """From the particles' widths, those of the bonds that end at these particles."""
    if not isinstance(sigma, np.ndarray):
        return sigma
    widths = sigma[particles]
    if system.types is not None and system.typeid is not None:
        for particle in particles[np.isnan(widths)]:
            raise ValueError(
                f"sigma has no width for the type {system.types[system.typeid[particle]]!r}"
            )
    return widths


def relative_weights(shells: Shells) -> tuple[Floats | None, Ints]:
    """Weights as shares of their point's largest, and the counts with weightless points emptied."""
    weights, counts = shells.weights, shells.counts
    if weights is None:
        return None, counts
    for weight in weights[~((weights >= 0) & np.isfinite(weights))]:
        raise ValueError(f"bond weights must be finite and not negative, but one is {weight}")
    largest = np.zeros(len(counts))
    largest[counts > 0] = np.maximum.reduceat(weights, run_starts(counts)[counts > 0])
    return weights / np.repeat(np.where(largest > 0, largest, 1), counts), counts * (largest > 0)


def evaluate_frame(
    settings: Settings,
    selection: Selection,
    sigma: float | Floats | None,
    chunks: Iterable[Shells],
    threads: int,
) -> Result:
    result, first = HostResult(settings, len(selection)), 0
    for shells in chunks:
        for point in np.flatnonzero(shells.counts > _core.MAX_NEIGHBORS):
            raise too_many_neighbors(selection.name_of(selection.rows()[first + point]))
        _fill(
            result, first, shells, bond_widths(sigma, shells.particles, selection.system), threads
        )
        first += len(shells.counts)
    return result


def evaluate_bonds(settings: Settings, shells: Shells, sigma: float | Floats | None) -> Result:
    result = HostResult(settings, len(shells.counts))
    _fill(result, 0, shells, sigma, thread_count(settings.threads))
    return result


def _fill(
    result: Result, first: int, shells: Shells, sigma: float | Floats | None, threads: int
) -> None:
    """Fills the rows from `first` on. `sigma` is one width, one a bond, or None with kappa."""
    settings, rows = result.settings, slice(first, first + len(shells.counts))
    result.counts[rows], result.reach[rows] = shells.counts, shells.reach
    result.spacing[rows] = shells.shortest
    result.num_incomplete += shells.num_incomplete
    weights, counts = relative_weights(shells)
    widths = sigma if isinstance(sigma, np.ndarray) else None
    _core.search(
        shells.vectors,
        run_starts(shells.counts),
        counts,
        widths,
        weights,
        sigma if isinstance(sigma, float) else 0.0,
        settings.kappa or 0.0,
        TIER_EDGES,
        plans_by_tier(settings, widths is not None, weights is not None),
        result.order[rows],
        result.orientations[rows],
        None if result.overlaps is None else result.overlaps[rows],
        simd_target(),
        threads,
    )
