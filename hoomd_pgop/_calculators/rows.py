"""Evaluate the points that fall to one rank."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.threads import thread_count
from .._core import MAX_NEIGHBORS
from .._ranks.collectives import Ranks
from .._ranks.share import Mask, Share
from .._ranks.sweep import Patch, Sweep
from .._system import Selection, System
from .pgop.calculator import PGOP
from .pgop.result import Result

_COLUMNS = ("order", "orientations", "overlaps", "counts", "shortest_bond")


@dataclass(frozen=True)
class Rows:
    """The points that a rank evaluated, their tags or query numbers, and their results."""

    points: Floats
    ids: Ints
    result: Result


def evaluate_rows(pgop: PGOP, share: Share, ranks: Ranks) -> Rows:
    """Evaluate this rank's centres, or its part of the query points. Collective."""
    widths = _widths_of(pgop, share, ranks)
    if ranks.size == 1:
        return _evaluate_alone(pgop, share, widths)

    sweep = Sweep(pgop._settings.neighbors, share, ranks)
    threads = thread_count(pgop.threads, several_ranks=True)
    if pgop._awaits_width():
        _choose_width(pgop, threads, sweep, ranks)
    result = Result(pgop._settings, len(sweep.ids))

    def evaluate(patch: Patch) -> Mask:
        # On a copy, so that the user's calculator never shows one rank's part as its result.
        sigma = widths(patch.system) if widths else pgop.sigma
        part = _changed(pgop, sigma=sigma, threads=threads).compute(
            patch.system,
            query_points=patch.query_points,
            centers=patch.centers,
            candidates=patch.candidates,
        )
        settled = patch.settled(part._result.reach)
        rows = patch.pending[np.flatnonzero(settled)]
        for name in _COLUMNS:
            if getattr(result, name) is not None:
                getattr(result, name)[rows] = getattr(part._result, name)[settled]
        if np.isinf(patch.depth).all() and settled.all():
            result.num_incomplete += part.num_incomplete
        elif part.num_incomplete:  # those below the limit only ran out of halo
            result.num_incomplete += int((part.num_neighbors[settled] == MAX_NEIGHBORS).sum())
        return settled

    sweep.run(evaluate)
    return Rows(sweep.points, sweep.ids, result.seal(None))


def _evaluate_alone(pgop: PGOP, share: Share, widths: Callable[[System], Floats] | None) -> Rows:
    system, queries = share.particles, share.query_points
    if widths is not None and len(system) <= share.tags.max(initial=-1):  # rows are not tags
        pgop = _changed(pgop, sigma=widths(system))
    pgop.compute(
        system,
        query_points=queries,
        centers=None if share.centers.all() else share.centers,
        candidates=None if share.candidates.all() else share.candidates,
    )
    if queries is not None:
        return Rows(queries, np.arange(len(queries)), pgop._result)
    if share.centers.all():  # the points may be on a GPU, where they are to stay
        return Rows(system.points, share.tags, pgop._result)
    return Rows(system.points[share.centers], share.tags[share.centers], pgop._result)


def _choose_width(pgop: PGOP, threads: int, sweep: Sweep, ranks: Ranks) -> None:
    """Adopt the width that one rank would choose from the whole frame."""
    found: list[Floats] = [np.empty(0, np.float32)]

    def measure(patch: Patch) -> Mask:
        selection = Selection.of(patch.system, patch.query_points, patch.centers, patch.candidates)
        shells = _changed(pgop, threads=threads)._shells(selection)
        chunks = [(chunk.lengths(), chunk.counts, chunk.reach) for chunk in shells]
        lengths, counts, reach = (np.concatenate(column) for column in zip(*chunks, strict=True))
        settled = patch.settled(reach)
        found.append(lengths[np.repeat(settled, counts)])
        return settled

    sweep.run(measure)
    lengths = np.concatenate(found)
    middle = ranks.middle(lengths).astype(lengths.dtype)
    if len(middle):
        pgop._adopt_median_bond(float(np.median(middle)))


def _widths_of(pgop: PGOP, share: Share, ranks: Ranks) -> Callable[[System], Floats] | None:
    """If sigma is an array, return what looks it up for any of the particles. Collective."""
    sigma = pgop.sigma
    if not isinstance(sigma, np.ndarray):
        return None
    total = int(ranks.count(len(share.tags)))
    tags_in_use = int(ranks.stack(share.tags.max(initial=-1)).max()) + 1
    some_removed = total < tags_in_use
    if len(sigma) == tags_in_use or (some_removed and len(sigma) > tags_in_use):
        return lambda system: sigma[system.ids]
    if len(sigma) == len(share.particles.types or ()):
        return lambda system: sigma[system.typeid]
    raise ValueError(
        f"sigma has {len(sigma)} widths, but there are {total} particles, "
        f"with tags up to {tags_in_use - 1}"
    )


def _changed(pgop: PGOP, **settings: Any) -> PGOP:
    # Not through the constructor, which would check and copy every setting at every step.
    calculator = PGOP.__new__(PGOP)
    calculator._settings = replace(pgop._settings, **settings)
    return calculator
