"""The first GPU call of each kind is held to the CPU on a sample of its points."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...._base.arrays import Floats, Ints
from ...._neighbors.shells import Shells
from ..cpu import evaluate_bonds
from ..result import Result

_SAMPLE = 64
_TOLERANCE = 1e-4
# Rounding can tip a search towards another peak of about the same height, but seldom does.
_OTHER_PEAK, _SHARE_ON_OTHER_PEAKS = 2e-3, 0.25

Sample = tuple[Shells, float | Floats | None]
_passed: set[object] = set()


def check_first_call(result: Result, kind: object, sample_of: Callable[[Ints], Sample]) -> None:
    """`sample_of(rows)` gives the shells and widths of some of the result's rows."""
    settings = result.settings
    key = (kind, settings.operators, settings.kappa is None, settings.orientation is None)
    if key in _passed or not result.size:
        return
    rows = np.linspace(0, result.size - 1, min(_SAMPLE, result.size)).round().astype(np.int32)
    shells, sigma = sample_of(rows)

    def on_cpu(orientation: tuple[float, ...] | None) -> Floats:
        return evaluate_bonds(replace(settings, orientation=orientation), shells, sigma).order

    for i in np.flatnonzero(result.counts[rows] != shells.counts):
        raise _disagreement(rows[i], "neighbours", result.counts[rows[i]], shells.counts[i])
    found, expected = result.order[rows], on_cpu(settings.orientation)
    apart = ~np.isclose(found, expected, rtol=0, atol=_TOLERANCE, equal_nan=True)
    too_often = (np.abs(found - expected) > _OTHER_PEAK).sum() > max(
        1, _SHARE_ON_OTHER_PEAKS * found.size
    )
    for i, group in np.argwhere(apart):
        orientation = result.orientations[rows[i], group]
        if (
            too_often
            or settings.orientation is not None
            or not np.isfinite(orientation).all()
            or not abs(on_cpu(tuple(orientation))[i, group] - found[i, group]) <= _TOLERANCE
        ):
            name = settings.operators[group].name
            raise _disagreement(rows[i], name, found[i, group], expected[i, group])
    if shells.counts.any():
        _passed.add(key)


def _disagreement(row: int, quantity: str, on_gpu: float, on_cpu: float) -> RuntimeError:
    return RuntimeError(
        f"the GPU and the CPU disagree at point {row} ({quantity}: {on_gpu:.6g} and {on_cpu:.6g}). "
        'Use device="cpu", and please report this with the names of your GPU and toolkit.'
    )
