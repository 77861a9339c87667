"""The table with one row per frame."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .evaluation import FrameResult


class Table:
    def __init__(self, path: Path, groups: Sequence[str], types: Sequence[str], nth: int) -> None:
        self._types = types
        self._missing = np.full(len(groups), np.nan)
        # Excel needs a byte-order mark for other characters, but simple readers trip over one.
        encoding = "utf-8" if "".join(types).isascii() else "utf-8-sig"
        self._file = path.open("x", newline="", encoding=encoding)
        self._writer = csv.writer(self._file, lineterminator="\n")
        self._writer.writerow(
            [
                "frame",
                "step",
                *(f"mean_{group}" for group in groups),
                *(f"fraction_{group}" for group in groups),
                "fraction_disordered",
                "largest_cluster",
                *(f"highest_{nth}_{group}" for group in groups),
                "num_particles",
                "num_skipped",
                "num_incomplete",
                # Behind a prefix, a name such as 1E5 or =A1 is neither a number nor a formula.
                *(f"mean_{group}_type_{name}" for name in types for group in groups),
            ]
        )

    def append(self, result: FrameResult) -> None:
        count = len(result.labels)
        by_type = (result.mean_of_type.get(name, self._missing) for name in self._types)
        self._writer.writerow(
            [
                result.index,
                result.step,
                *result.mean.tolist(),
                *result.fractions.tolist(),
                int(np.count_nonzero(result.labels < 0)) / max(count, 1),
                result.largest_cluster,
                *result.nth_highest.tolist(),
                count,
                result.num_skipped,
                result.num_incomplete,
                *(value for means in by_type for value in means.tolist()),
            ]
        )
        self._file.flush()

    def close(self) -> None:
        self._file.close()
