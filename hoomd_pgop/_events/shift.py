"""The size-of-change test: has one feature moved far from its baseline, and stayed there?

Every length is measured in units of the feature's own noise, so scale, offset and sign do not
matter.
"""

from typing import NamedTuple

import numpy as np

HOLD = 3
"""Samples that must all lie beyond the threshold. Shorter excursions are spikes."""

_HOLD_ON_FLAT_BASELINE = 6
_HOLD_AFTER_SMALL_STEP = 20
_MAD_TO_SIGMA = 1.4826
_ROUNDING = 1e-13
# In units of the noise: where a departure begins, and where it is beyond doubt.
_ONSET_LEVEL = 2.0
_CLEAR_LEVEL = 5.0


class Shift(NamedTuple):
    """A departure from `level` by `change` (signed) that began at index `onset`."""

    onset: int
    level: float
    change: float


def find_shift(
    values: np.ndarray, min_baseline: int, threshold: float, min_change: float
) -> Shift | None:
    """Test the newest of `values` (finite, 1D) against each run of oldest ones.

    Args:
        values: One feature's samples, oldest first.
        min_baseline: The fewest samples that may serve as the baseline.
        threshold: The least change, in standard deviations of the baseline.
        min_change: The least change in the feature's own units.
    """
    if len(values) < min_baseline + HOLD:
        return None
    # A short or correlated baseline can be quiet by chance, but it is never taken to be quieter
    # than the sample-to-sample jitter of the whole window.
    moves = np.abs(np.diff(values))
    jitter = max(_MAD_TO_SIGMA * _median(moves) / np.sqrt(2), _ROUNDING * abs(values[-1]))
    span = np.ptp(values)
    if span <= max(threshold / 2 * jitter, min_change):
        return None

    # A count that rests at one value has no measurable noise, yet one more is no transition:
    # it must move by many of its own increments, or stay away for longer.
    increment = moves[moves > 0].min()
    centre = _median(values)
    spread = max(_MAD_TO_SIGMA * _median(np.abs(values - centre)), jitter, increment)
    scaled = (values - centre) / span
    means, deviations = _leading_statistics(scaled, np.abs(values - centre) <= threshold * spread)

    # Half the threshold will do for a step that is abrupt and lasts: neither a drift nor a nucleus
    # that will dissolve is both. The baseline must then reach almost up to the step.
    up_to_step = max(min_baseline, _HOLD_AFTER_SMALL_STEP, len(values) - _HOLD_AFTER_SMALL_STEP - 2)
    for hold, floor, least, baseline in (
        (HOLD, max(jitter, increment), threshold, min_baseline),
        (_HOLD_ON_FLAT_BASELINE, jitter, threshold, min_baseline),
        (_HOLD_AFTER_SMALL_STEP, jitter, threshold / 2, up_to_step),
    ):
        ends = slice(baseline - 1, max(0, len(values) - hold))
        levels = means[ends]
        if len(levels) == 0:
            break
        noises = np.maximum(deviations[ends], max(floor / span, _ROUNDING))
        rises, falls = scaled[-hold:].min() - levels, levels - scaled[-hold:].max()
        distances = np.maximum(rises, falls)
        scores = np.where(distances * span >= min_change, distances / noises, 0.0)
        best = int(np.argmax(scores))
        if scores[best] >= least:
            sign = 1.0 if rises[best] > 0 else -1.0
            onset = _onset(sign * (scaled - levels[best]) / noises[best])
            change = float(sign * distances[best] * span)
            rise_time = max(0, len(values) - hold - onset) + HOLD
            if abs(change) >= threshold / 5 * _wander(values, rise_time):
                return Shift(onset, float(centre + levels[best] * span), change)
    return None


def has_levelled_off(values: np.ndarray, level: float, change: float) -> bool:
    """Whether `values` drift by little, compared with a shift of `change` from `level`."""
    half = len(values) // 2
    if half == 0:
        return True
    earlier, later = values[:half].mean(), values[half:].mean()
    return bool(abs(later - earlier) <= 0.1 * max(abs(change), abs(later - level)))


def _median(values: np.ndarray) -> float:
    # Runs on every sample; np.median takes several times as long on arrays this short.
    middle = (len(values) - 1) // 2
    return float(np.partition(values, middle)[middle])


def _wander(values: np.ndarray, samples: int) -> float:
    """How far a random walk that moves like `values` typically gets in so many samples.

    Slow noise looks like a transition until the baseline is long enough to show its full range.
    White noise inflates the rate of wandering at short lags, and a transition does so at long
    ones, so the lag with the lowest rate is the one to trust.
    """
    lags = 4 ** np.arange(8)
    rates = [
        _median(np.abs(values[lag:] - values[:-lag])) / np.sqrt(lag)
        for lag in lags[lags <= max(1, len(values) // 6)]
    ]
    return float(_MAD_TO_SIGMA * min(rates) * np.sqrt(samples))


def _leading_statistics(values: np.ndarray, usual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mean and standard deviation of values[:1], values[:2], and so on.

    Samples that are not `usual`, such as the lattice that a run starts from, are left out so
    that they cannot hide a later transition. A run that is mostly unusual is itself the level
    that the signal has left, and is taken whole.
    """
    totals = np.cumsum([np.ones_like(values), values, values**2], axis=1)
    trimmed = np.cumsum([usual, usual * values, usual * values**2], axis=1)
    count, total, squares = np.where(2 * trimmed[0] > totals[0], trimmed, totals)
    means = total / count
    variances = np.maximum(squares - total * means, 0.0) / np.maximum(count - 1, 1)
    return means, np.sqrt(variances)


def _onset(heights: np.ndarray) -> int:
    """The index from which `heights` (above the baseline, in units of noise) stay raised."""

    def after_last_below(bar: float) -> int:
        low = np.flatnonzero(heights[:-1] < bar)
        return int(low[-1]) + 1 if len(low) else 0

    first_clear = after_last_below(max(_CLEAR_LEVEL, heights[-HOLD:].min() / 4))
    # After an abrupt jump the bar is higher, or noise just before it would pass for its start.
    return after_last_below(max(_ONSET_LEVEL, heights[first_clear] / 4))
