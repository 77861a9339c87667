"""Evaluate a frame a slab at a time, for callers that report progress or may be cancelled."""

from collections.abc import Generator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.threads import thread_count
from .._ranks.sweep import Sweep
from .._system import Selection
from .calculator import Calculator, method_of, showing
from .contract import Columns
from .evaluation import Evaluation

# Every piece sorts all particles into cells, and some calculators redo the layers beside it.
_SMALLEST_PIECE, _MOST_PIECES = 20_000, 10


def in_pieces(calculator: Calculator, selection: Selection) -> Generator[float, None, Any]:
    """Yield the share that is done, and return a twin of the calculator that has the results."""
    method, rows = method_of(calculator), selection.rows()
    sweep = Sweep(method.halo, selection)
    yield 0.0
    evaluate = method.prepare(sweep, thread_count(method.threads, several_ranks=False))
    count = min(len(rows) // _SMALLEST_PIECE, _MOST_PIECES)
    if count < 2 or method.halo.centers_matter:
        return showing(calculator, Evaluation(method, evaluate(selection), sweep))

    points = selection.points()[rows]
    slabs = np.array_split(np.argsort(points[:, np.ptp(points, axis=0).argmax()]), count)
    arrays: dict[str, NDArray[Any]] = {}
    incomplete = 0
    for done, slab in enumerate(slabs, 1):
        part = evaluate(replace(selection, centers=rows[slab]))
        part.copy_into(arrays, len(rows), slab, slice(None))
        incomplete += part.num_incomplete
        yield done / count
    columns = Columns(**arrays)
    columns.num_incomplete = incomplete
    return showing(calculator, Evaluation(method, columns, sweep))


def settle(calculator: Calculator, selection: Selection) -> None:
    """Fix what the calculator takes from its first frame, without evaluating that frame."""
    method = method_of(calculator)
    method.prepare(Sweep(method.halo, selection), thread_count(method.threads, several_ranks=False))
