"""What the detectors share: samples in the order of their steps, and never an event twice."""

import operator
import warnings
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .event import Event
from .proposal import ChangePointDetector


class OnlineDetector(ABC):
    _STATE_VERSION: ClassVar[int]

    def __init__(self, detector: ChangePointDetector | None) -> None:
        if detector is not None and (
            isinstance(detector, type) or not callable(getattr(detector, "fit", None))
        ):
            raise TypeError(f"detector must be an object with a fit method, not {detector!r}")
        if hasattr(detector, "predict"):
            raise TypeError(
                "detector.fit must return change points: wrap a ruptures estimator in "
                "dupin.detect.SweepDetector"
            )
        self._detector = detector
        self._steps = np.empty(0, dtype=np.uint64)
        self._values = np.empty((0, 0))
        self._reported_until = -1

    @abstractmethod
    def _settings(self) -> dict[str, Any]:
        """The constructor's arguments."""

    def _forget_from(self, step: int) -> None:
        if len(self._steps) and step <= int(self._steps[-1]):
            self._keep(slice(self._index_of(step)))

    def _append(self, step: int, row: np.ndarray) -> None:
        self._steps = np.append(self._steps, np.uint64(step))
        self._values = np.concatenate([self._values.reshape(-1, len(row)), row[None]])

    def _unless_repeated(self, event: Event | None) -> Event | None:
        if event is None:
            return None
        if event.step <= self._reported_until:
            warnings.warn(
                f"The transition at step {event.step} is not reported: the steps went back, and "
                f"an event was already detected at step {self._reported_until}. For an unrelated "
                f"run, use a new {type(self).__name__}.",
                stacklevel=3,
            )
            return None
        self._reported_until = event.detected_step
        return event

    def _index_of(self, step: int) -> int:
        return int(np.searchsorted(self._steps, np.uint64(step)))

    def _keep(self, rows: slice | np.ndarray) -> None:
        self._steps, self._values = self._steps[rows], self._values[rows]

    def _history(self) -> dict[str, Any]:
        """All that the detector has seen, without its settings, as JSON types."""
        return {
            "steps": self._steps.tolist(),
            "values": np.where(np.isfinite(self._values), self._values, np.array(None)).tolist(),
            "reported_until": self._reported_until,
        }

    def _adopt_history(self, history: dict[str, Any]) -> None:
        """The history may be that of another kind of detector."""
        self._steps = np.array(history["steps"], dtype=np.uint64)
        self._values = np.array(history["values"] or np.empty((0, 0)), dtype=float)
        self._reported_until = history["reported_until"]

    def _resume(self, history: dict[str, Any], same_signal: bool) -> None:
        """Carry on from an earlier run's history, unless this detector has seen further."""
        if len(self._steps) and int(self._steps[-1]) > max(history["steps"], default=-1):
            return
        self._adopt_history(history if same_signal else history | {"steps": [], "values": []})

    def __getstate__(self) -> dict[str, Any]:
        settings = {"detector": self._detector} | self._settings()
        return {"version": self._STATE_VERSION, "settings": settings, "history": self._history()}


def checked_step(step: Any) -> int:
    step = integer("step", step)
    if not 0 <= step < 2**64:
        raise ValueError(f"step must be between 0 and 2**64 - 1, not {step}")
    return step


def integer(name: str, value: Any) -> int:
    # Steps read back from a text log arrive as floats.
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return int(value)
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None


def row_of(name: str, value: ArrayLike) -> np.ndarray:
    try:
        if value is None:
            raise TypeError
        row = np.array(value, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a number or a list of numbers, not {value!r}") from None
    if row.ndim != 1 or len(row) == 0:
        raise ValueError(f"{name} must be a number or a flat list of them, not shape {row.shape}")
    return row
