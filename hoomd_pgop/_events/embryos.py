"""The size test: has the largest cluster outgrown the embryos of its liquid?

Their sizes have a long tail, so a count of standard deviations says little. And an embryo lives for
a time, not for a number of samples, so samples count by the steps that they stand for.
"""

from typing import NamedTuple

import numpy as np

# A barrier that a run can cross unaided has a critical nucleus of about this size, or less.
LEAST_NUCLEUS = 165
# The largest embryo grows with the box, and in 2D; a nucleus is this many times its usual size.
_TIMES_USUAL = 3.0
_ORDINARY = 1.5  # times the usual size
_SMALL = LEAST_NUCLEUS / 5  # ordinary in any liquid that is about to freeze
# Smaller sizes for less than this share of the run were a hot start, and are no baseline.
_LEAST_BASELINE = 0.25
HOLD = 3  # samples
_SHARE_OF_AGE = 0.2
# After so many steps, the next sample is too far off to wait for, if this one is well past the bar.
_LONG_GAP = 1_000
_WELL_PAST = 1.5
# A dip to an ordinary size is a flicker of one cluster if that was there this many times as long.
_OUTLASTS_DIP = 4.0


class Outgrowth(NamedTuple):
    onset: int  # the index of the first sample that shows the nucleus
    gone_below: float  # the size at which it will have dissolved


def find_nucleus(steps: np.ndarray, sizes: np.ndarray, total: float) -> Outgrowth | None:
    """Test the newest sizes against those before. `total` is the number of particles, or inf."""
    bar = min(LEAST_NUCLEUS, total / 2)
    if len(sizes) < 2 or sizes[-1] < bar:
        return None
    usual = _usual_size(steps, sizes, _LEAST_BASELINE)
    bar = max(bar, min(_TIMES_USUAL * usual, max(2 * usual, total / 2)))
    if sizes[-1] < bar:
        return None
    found = _outgrowth(steps, sizes, usual, bar)
    if steps[-1] - steps[-2] >= _LONG_GAP and sizes[-1] >= _WELL_PAST * bar:
        return found
    recent = steps[-1] - steps <= _SHARE_OF_AGE * (steps[-1] - steps[found.onset])
    recent[-HOLD:] = True
    return found if np.mean(sizes[recent] >= bar) > 0.6 else None


def find_size(steps: np.ndarray, sizes: np.ndarray, total: float, size: int) -> Outgrowth | None:
    """The plain test: whether the newest sizes are all above `size`."""
    held = sizes[-HOLD:].min()
    if len(sizes) < HOLD or held <= size:
        return None
    if sizes[0] > size and sizes.min() > 0.6 * size:
        # It was there from the start. A seed counts, but the lattice that is yet to melt does not.
        is_seed = held >= sizes[0] * (1 if sizes[0] < total / 2 < np.inf else _ORDINARY)
        return Outgrowth(0, size / 2) if is_seed else None
    return _outgrowth(steps, sizes, min(_usual_size(steps, sizes, 0), size), size)


def _outgrowth(steps: np.ndarray, sizes: np.ndarray, usual: float, bar: float) -> Outgrowth:
    ordinary = min(_ordinary(usual), (usual + bar) / 2)
    # What is left of a lattice is not the nucleus, however short the liquid's life.
    liquid = max(_after_melting(sizes), int(np.argmax(sizes <= ordinary)))
    votes = (_durations(steps) * np.where(sizes > ordinary, 1, -_OUTLASTS_DIP))[liquid:]
    onset = len(sizes) - 1 - int(np.argmax(np.cumsum(votes[::-1])))
    return Outgrowth(onset, max(ordinary, min(bar, LEAST_NUCLEUS) / 2))


def _ordinary(usual: float) -> float:
    return max(_ORDINARY * usual, _SMALL)


def _usual_size(steps: np.ndarray, sizes: np.ndarray, least_share: float) -> float:
    """The median over time, after any lattice has melted and before the present rise."""
    first = _after_melting(sizes)
    sizes, weights = sizes[first:], _durations(steps)[first:]
    earlier_on = sizes <= sizes[-1] / _TIMES_USUAL
    end = _after_last(earlier_on & (sizes < LEAST_NUCLEUS)) or _after_last(earlier_on)
    if weights[:end].sum() <= least_share * weights.sum():
        end = len(sizes)
    while True:
        order = np.argsort(sizes[:end])
        below = np.cumsum(weights[order])
        usual = float(sizes[order[np.searchsorted(below, below[-1] / 2)]])
        if (earlier := _after_last(sizes[:end] <= _ordinary(usual))) == end:
            return usual
        end = earlier


def _after_melting(sizes: np.ndarray) -> int:
    """The first sample after the crystal that a run may start from."""
    first = 0
    while sizes[first] > _SMALL and (melted := sizes[first:] <= sizes[first] / _TIMES_USUAL).any():
        first += int(melted.argmax())
    return first


def _durations(steps: np.ndarray) -> np.ndarray:
    """The lesser gap beside each sample, because a stretch may have been left out on one side."""
    gaps = np.diff(steps).astype(float)
    return np.minimum(np.append(gaps[0], gaps), np.append(gaps, gaps[-1]))


def _after_last(mask: np.ndarray) -> int:
    return int(np.flatnonzero(mask).max(initial=-1)) + 1
