"""Results that stay on the device: the sums come back at once, each array when it is read."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...._base.arrays import read_only
from ...._summaries import Tally
from ...._system import Selection
from ..result import Result
from ..settings import Settings
from .runtime import backend, using


class DeviceResult(Result):
    def __init__(self, settings: Settings, size: int, selection: Selection | None) -> None:
        super().__init__(settings, size)
        self.selection, self._device = selection, backend().current_device()
        self.values = backend().Values(size, len(settings.groups), settings.overlap_columns)

    def _download(self, name: str, *shape: int) -> Any:
        with using(self._device):
            return read_only(getattr(self.values, name)().reshape(self.size, *shape))

    def tally(self, num_labels: int) -> Tally:
        groups, threshold = range(num_labels), self.settings.threshold
        with using(self._device):
            rows = [self.values.tally(group, threshold) for group in groups]
        return Tally(*map(np.array, zip(*rows, strict=True)))

    def __getattr__(self, name: str) -> Any:
        """Download a column when it is first read."""
        if name not in ("order", "orientations", "overlaps", "counts", "reach", "spacing"):
            raise AttributeError(name)
        groups, operators = len(self.settings.groups), self.settings.overlap_columns
        shape = {"order": (groups,), "orientations": (groups, 4), "overlaps": (operators,)}
        stored = "shortest_bond" if name == "spacing" else name
        setattr(self, name, self._download(stored, *shape.get(name, ())))
        return getattr(self, name)


def on_host(selection: Selection) -> Selection:
    system, queries = selection.system, selection.query_points
    return replace(
        selection,
        system=replace(system, points=np.asarray(system.points)),
        query_points=None if queries is None else np.asarray(queries),
    )
