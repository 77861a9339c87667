"""Asking dupin where the change points of a stretch of signal are."""

import warnings
from collections.abc import Sequence
from typing import Protocol

import dupin
import numpy as np
import ruptures

# Dynamic programming is quadratic in the number of places that it may cut at.
_MAX_CUTS = 40
MIN_CONTEXT = _MAX_CUTS


class ChangePointDetector(Protocol):
    """What `dupin.detect.SweepDetector` offers."""

    def fit(self, data: np.ndarray) -> Sequence[int]: ...


def propose(values: np.ndarray, detector: ChangePointDetector | None) -> list[int]:
    """Return the change points of `values` (samples, features), as row indices."""
    if detector is None:
        detector = _sweep_detector(len(values))
    # An exact fit has zero cost, which dupin and kneed divide by.
    with np.errstate(divide="ignore", invalid="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="kneed")
        points = detector.fit(_without_gaps(values))
    return [int(point) for point in points if 0 < point < len(values)]


def _sweep_detector(samples: int) -> ChangePointDetector:
    """The detector of Fijan et al."""
    search = ruptures.Dynp(
        custom_cost=dupin.detect.CostLinearFit("l1"), jump=-(-samples // _MAX_CUTS)
    )
    return dupin.detect.SweepDetector(
        search, max_change_points=3, tolerance=0.01, elbow_detector=_elbow
    )


def _elbow(costs: list[float]) -> int:
    # Kneedle cannot find an elbow in three costs, which is all that the sweep leaves when one
    # change point explains everything. The clearest transitions would then go unproposed.
    elbow = dupin.detect.kneedle_elbow_detection(costs)
    return int(elbow) if elbow else int(np.argmin(costs))


def _without_gaps(values: np.ndarray) -> np.ndarray:
    filled = np.zeros_like(values)
    rows = np.arange(len(values))
    for feature, known in enumerate(np.isfinite(values).T):
        if known.any():
            filled[:, feature] = np.interp(rows, rows[known], values[known, feature])
    # dupin takes a range below 1e-15 for a constant, whatever the unit.
    spans = np.ptp(filled, axis=0)
    return filled / np.where((spans > 0) & (spans < 1e-12), spans, 1.0)
