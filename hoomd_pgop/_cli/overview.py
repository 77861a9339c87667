"""The events and pictures of a whole run, kept in bounded memory."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import plot
from .._base.arrays import Floats
from .console import counted
from .evaluation import FrameResult

PICTURES = ("time_series.png", "map.png", "distributions.png")
_SAMPLE_SIZE = 50_000


class Sample:
    """A uniform, repeatable sample of a stream of rows, in their order."""

    def __init__(self, width: int, size: int = _SAMPLE_SIZE) -> None:
        self._size = size
        self._random = np.random.default_rng(0)
        self._keys = np.empty(0)
        self._bar = 1.0  # The sample is the rows with the lowest random keys.
        self.rows = np.empty((0, width))

    def add(self, rows: Floats) -> None:
        keys = self._random.random(len(rows))
        admitted = keys < self._bar
        self._keys = np.concatenate([self._keys, keys[admitted]])
        self.rows = np.concatenate([self.rows, rows[admitted]])
        if len(self._keys) > self._size:
            self._bar = np.partition(self._keys, self._size)[self._size]
            kept = self._keys < self._bar
            self._keys, self.rows = self._keys[kept], self.rows[kept]


class Overview:
    def __init__(self, groups: Sequence[str]) -> None:
        # dupin is slow to import, and neither a refused command nor other ranks need it.
        from .._events import EventDetector

        self.events: list[dict[str, int]] = []
        self._groups = groups
        self._detector = EventDetector()
        self._steps: deque[tuple[int, int]] = deque(maxlen=self._detector.window)
        self._steps_rise = True
        self._count = 0
        self._frames = Sample(2 + len(groups))
        self._particles = Sample(len(groups))

    def add(self, result: FrameResult) -> None:
        self._count += 1
        self._frames.add(np.array([[result.index, result.step, *result.mean]]))
        self._particles.add(result.particle_order)
        if np.isnan(result.mean).all():
            return
        if self._steps and result.step <= self._steps[-1][1]:
            self._steps_rise = False
        self._steps.append((result.index, result.step))
        # The detector counts frames, since steps start again in files joined from several runs.
        if event := self._detector.update(result.index, result.mean):
            self.events.append(
                {
                    "frame": event.step,
                    "step": dict(self._steps)[event.step],
                    "detected_frame": result.index,
                    "detected_step": result.step,
                }
            )

    def save_pictures(self, folder: Path) -> None:
        from matplotlib.figure import Figure

        from .._events import Event

        def save(name: str, ax: Any, title: str) -> None:
            ax.set_title(title, fontsize="medium")
            ax.figure.savefig(folder / name, dpi=120)

        def axes() -> Any:
            return Figure(layout="constrained").subplots()

        series, order_map, distributions = PICTURES
        clock, column = ("step", 1) if self._steps_rise else ("frame", 0)
        events = [Event(event[clock], event[f"detected_{clock}"]) for event in self.events]
        rows = self._frames.rows
        ax = plot.time_series(rows[:, column], rows[:, 2:], self._groups, events, axes())
        ax.set_xlabel("timestep" if self._steps_rise else "frame")
        save(series, ax, f"{counted(len(events), 'event')} detected")
        values = self._particles.rows
        title = f"{counted(len(values), 'particle')} from {counted(self._count, 'frame')}"
        save(distributions, plot.distributions(values, self._groups, axes()), title)
        if len(self._groups) > 1:
            save(order_map, plot.order_map(values, self._groups, axes()), title)
