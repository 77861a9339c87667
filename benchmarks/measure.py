"""The frames that are measured, and the way that times are taken."""

import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import freud
import gsd.hoomd
import numpy as np

SIGMA = 0.075
TRAJECTORY = Path(__file__).parents[1] / "tests" / "data" / "lj_nucleation.gsd"
PART_CRYSTAL = (58, 61, 64)  # frames on either side of half solid

System = tuple[freud.box.Box, np.ndarray]


def frame(index: int = PART_CRYSTAL[1], copies: Sequence[int] = (1, 1, 1)) -> System:
    with gsd.hoomd.open(TRAJECTORY) as trajectory:
        saved = trajectory[index]
    lengths = saved.configuration.box[:3].astype(float)
    shifts = np.array(list(itertools.product(*map(range, copies)))) * lengths
    points = saved.particles.position + (shifts - shifts.mean(axis=0))[:, None]
    return freud.box.Box(*lengths * copies), points.reshape(-1, 3).astype(np.float32)


def freud_rad(system: System) -> Any:
    candidates = {"num_neighbors": 40, "exclude_ii": True}
    return freud.locality.FilterRAD().compute(system, candidates).filtered_nlist


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def side_by_side(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """The best time of each call. They take turns, so that all see the same machine."""
    return np.min([[seconds(call) for call in calls] for _ in range(rounds)], axis=0).tolist()


@contextmanager
def instruction_set(name: str) -> Iterator[None]:
    with patch.dict("os.environ", HOOMD_PGOP_SIMD=name):
        yield


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(f"\n## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |", flush=True)
