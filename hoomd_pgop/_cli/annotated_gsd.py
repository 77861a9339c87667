"""A copy of the input's frames with the per-particle results added."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import gsd.fl
import numpy as np
from numpy.typing import DTypeLike, NDArray

from .. import __version__
from .evaluation import FrameResult

_PREFIX = "log/particles/pgop/"
_SETTINGS = "hoomd_pgop/settings"


class AnnotatedGsd:
    def __init__(
        self, path: Path, schema: tuple[int, int], groups: Sequence[str], settings: dict[str, Any]
    ) -> None:
        self._groups, self._settings = groups, settings
        self._file = gsd.fl.open(
            str(path),
            "x",
            application=f"hoomd_pgop {__version__}",
            schema="hoomd",
            schema_version=schema,
        )

    def append(self, result: FrameResult) -> None:
        chunks = {
            name: data
            for name, data in result.chunks.items()
            # An earlier analysis would mix its groups with this one's labels.
            if not name.startswith(_PREFIX) and name != _SETTINGS
        }
        if not self._file.nframes:
            chunks[_SETTINGS] = np.frombuffer(json.dumps(self._settings).encode(), np.uint8)

        def add(name: str, rows: NDArray[Any], others: float, dtype: DTypeLike) -> None:
            everyone = np.full((len(result.centers), *rows.shape[1:]), others, dtype)
            everyone[result.centers] = rows
            chunks[_PREFIX + name] = everyone

        for column, group in enumerate(self._groups):
            add(group, result.particle_order[:, column], np.nan, np.float64)
            add(f"{group}_orientation", result.orientations[:, column], np.nan, np.float32)
        add("label", result.labels, -1, np.int32)
        add("cluster", result.cluster_ids, -1, np.int32)
        add("num_neighbors", result.num_neighbors, 0, np.int32)

        for name, data in chunks.items():
            self._file.write_chunk(
                name, data if isinstance(data, str) else np.ascontiguousarray(data)
            )
        self._file.end_frame()
        self._file.flush()

    def close(self) -> None:
        self._file.close()
