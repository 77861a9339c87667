"""Results that stay on the device: the sums come back at once, each array when it is read."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...._base.arrays import Floats, Ints, read_only
from ...._summaries import Tally
from ...._system import Selection, System
from ..result import Result
from ..settings import Settings
from .runtime import backend, using


class DeviceResult(Result):
    def __init__(self, settings: Settings, size: int, selection: Selection | None) -> None:
        super().__init__(settings, size)
        self._selection, self._device = selection, backend().current_device()
        self.values = backend().Values(size, len(settings.groups), settings.overlap_columns)

    def _download(self, name: str, *shape: int) -> Any:
        with using(self._device):
            return read_only(getattr(self.values, name)().reshape(self.size, *shape))

    @cached_property
    def tally(self) -> Tally:
        groups, threshold = range(len(self.settings.groups)), self.settings.threshold
        with using(self._device):
            rows = [self.values.tally(group, threshold) for group in groups]
        return Tally(*map(np.array, zip(*rows, strict=True)))

    @cached_property
    def order(self) -> Floats:
        return self._download("order", len(self.settings.groups))

    @cached_property
    def orientations(self) -> Floats:
        return self._download("orientations", len(self.settings.groups), 4)

    @cached_property
    def overlaps(self) -> Floats | None:
        if not self.settings.per_operator:
            return None
        return self._download("overlaps", self.settings.overlap_columns)

    @cached_property
    def counts(self) -> Ints:
        return self._download("counts")

    @cached_property
    def reach(self) -> Floats:
        return self._download("reach")

    @cached_property
    def shortest_bond(self) -> Floats:
        return self._download("shortest_bond")

    @cached_property
    def ordered(self) -> System | None:
        return None if self._selection is None else self._ordered_in(on_host(self._selection))


def on_host(selection: Selection) -> Selection:
    system, queries = selection.system, selection.query_points
    return replace(
        selection,
        system=replace(system, points=np.asarray(system.points)),
        query_points=None if queries is None else np.asarray(queries),
    )
