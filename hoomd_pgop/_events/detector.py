"""The online detector: a bounded window, dupin's proposals, and re-arming."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.versions import check_version
from .event import Event
from .online import OnlineDetector, checked_step, integer, row_of
from .proposal import MIN_CONTEXT, ChangePointDetector, propose
from .shift import HOLD, Shift, find_shift, has_levelled_off

_MIN_WINDOW = 20
_MIN_BASELINE = 4
_MIN_PLATEAU = 12
# A steady drift stands at most 7 deviations from a baseline that is this share of the window.
_BASELINE_SHARE = 0.4
# A run may begin to change almost at once, so its first samples do not count toward that share.
_HEAD_START = 50


@dataclass
class _Transition:
    """The latest event, and what is needed to tell when it is over."""

    step: int
    detected_step: int
    feature: int
    level: float
    change: float
    plateau: int  # samples for which the feature must be level before the detector re-arms
    baseline_step: int | None = None  # where that plateau began; None until there is one
    armed_step: int | None = None


class EventDetector(OnlineDetector):
    """Find transitions in a signal that arrives one sample at a time.

    An event needs a change point from dupin and a change of at least `threshold` times the
    signal's earlier noise, or half of that in an abrupt step that lasts. The detector then waits
    for the signal to level off and re-arms. Pickle it to carry its state over a restart.

    Args:
        detector: A `dupin.detect.SweepDetector`, or any object whose ``fit(data)`` returns the
            change points of a (samples, features) array. The default is a sweep for at most 3
            change points with tolerance 0.01 and the piecewise-linear L1 cost.
        window: The number of samples kept.
        threshold: The least change, in standard deviations of the signal before it.
        min_change: The least change in the signal's own units: one number, or one per feature.
    """

    _STATE_VERSION = 1

    def __init__(
        self,
        detector: ChangePointDetector | None = None,
        *,
        window: int = 500,
        threshold: float = 12.0,
        min_change: ArrayLike = 0.0,
    ) -> None:
        super().__init__(detector)
        if integer("window", window) < _MIN_WINDOW:
            raise ValueError(f"window must hold at least {_MIN_WINDOW} samples, not {window}")
        if not 0 < threshold < math.inf:
            raise ValueError(f"threshold must be positive and finite, not {threshold}")
        least = row_of("min_change", min_change)
        if not np.all((least >= 0) & np.isfinite(least)):
            raise ValueError(f"min_change must be finite and not negative, not {least}")
        self._window = int(window)
        self._threshold = float(threshold)
        self._min_change = least
        self._transition: _Transition | None = None

    @property
    def window(self) -> int:
        """The number of samples kept."""
        return self._window

    @property
    def threshold(self) -> float:
        """The least change, in standard deviations of the signal before it."""
        return self._threshold

    @property
    def armed(self) -> bool:
        """False from an event until the signal has levelled off again."""
        return self._transition is None or self._transition.armed_step is not None

    def update(self, step: int, values: ArrayLike) -> Event | None:
        """Add a sample, and return the event that it confirms, if any.

        Args:
            step: The sample's timestep. One that does not follow the last means that the run
                went back to a checkpoint: the samples from there on are forgotten.
            values: A number, or one per feature. NaN and infinity count as missing.
        """
        step = checked_step(step)
        row = self._checked(values)
        self._rewind(step)
        if not np.isfinite(row).any():
            return None
        self._append(step, row)
        self._keep(slice(-self._window, None))

        if self._transition is not None and not self.armed:
            self._try_to_rearm(self._transition)
            return None
        return self._unless_repeated(self._detect())

    def _checked(self, values: ArrayLike) -> np.ndarray:
        row = row_of("values", values)
        if len(self._steps) and len(row) != self._values.shape[1]:
            raise ValueError(
                f"values has {len(row)} features, but earlier samples had {self._values.shape[1]}"
            )
        if len(self._min_change) not in (1, len(row)):
            raise ValueError(
                f"min_change has {len(self._min_change)} entries, but values has {len(row)}"
            )
        return row

    def _rewind(self, step: int) -> None:
        """Forget the samples from `step` on, and what was concluded from them."""
        self._forget_from(step)
        transition = self._transition
        if transition is None:
            return
        if step <= transition.step:
            self._transition = None
        elif transition.armed_step is not None and step <= transition.armed_step:
            transition.baseline_step = transition.armed_step = None

    def _detect(self) -> Event | None:
        previous = self._transition
        first = 0 if previous is None else self._index_of(previous.baseline_step or 0)
        steps, values = self._steps[first:], self._values[first:]
        shifts = self._shifts(values)
        if not shifts:
            # No proposal could be confirmed, so the cost of asking dupin is saved.
            return None
        feature = min(shifts, key=lambda index: shifts[index].onset)
        onset, level, change = shifts[feature]

        duration = len(steps) - onset
        start = max(0, len(steps) - max(MIN_CONTEXT, 3 * duration))
        earliest = onset - max(HOLD, duration // 2)
        if not any(start + point >= earliest for point in propose(values[start:], self._detector)):
            return None

        event = Event(int(steps[onset]), int(steps[-1]))
        # A slow transition can pause for about as long as it took to show itself.
        plateau = min(max(_MIN_PLATEAU, 3 * duration // 2), self._window // 2)
        self._transition = _Transition(
            event.step, event.detected_step, feature, level, change, plateau
        )
        self._keep(slice(first, None))
        return event

    def _shifts(self, values: np.ndarray) -> dict[int, Shift]:
        """The features that pass the size-of-change test, with onsets as rows of `values`."""
        if self._transition is not None:
            least, head_start = self._transition.plateau, 0
        else:
            least, head_start = _MIN_BASELINE, _HEAD_START if len(values) < self._window else 0
        shifts = {}
        for feature, column in enumerate(values.T):
            rows = np.flatnonzero(np.isfinite(column))
            if len(rows) == 0 or rows[-1] != len(column) - 1:
                continue
            min_baseline = max(least, int(_BASELINE_SHARE * (len(rows) - head_start)))
            min_change = self._min_change[feature % len(self._min_change)]
            shift = find_shift(column[rows], min_baseline, self._threshold, min_change)
            if shift is not None:
                shifts[feature] = shift._replace(onset=int(rows[shift.onset]))
        return shifts

    def _try_to_rearm(self, transition: _Transition) -> None:
        first = len(self._steps) - min(transition.plateau, self._window // 2)
        if first < 0 or int(self._steps[first]) < transition.detected_step:
            return
        # The slice is empty, and counts as level, if a restart dropped this feature.
        recent = self._values[first:, transition.feature : transition.feature + 1]
        if has_levelled_off(recent[np.isfinite(recent)], transition.level, transition.change):
            transition.baseline_step = int(self._steps[first])
            transition.armed_step = int(self._steps[-1])

    def _history(self) -> dict[str, Any]:
        return super()._history() | {"transition": self._transition and asdict(self._transition)}

    def _adopt_history(self, history: dict[str, Any]) -> None:
        super()._adopt_history(history)
        transition = history.get("transition")
        self._transition = _Transition(**transition) if transition else None
        self._keep(slice(-self._window, None))

    def _settings(self) -> dict[str, Any]:
        return {
            "window": self._window,
            "threshold": self._threshold,
            "min_change": self._min_change.tolist(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version("This EventDetector", state["version"], self._STATE_VERSION)
        EventDetector.__init__(self, **state["settings"])
        self._adopt_history(state["history"])


EventDetector.__module__ = "hoomd_pgop"
