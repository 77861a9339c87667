"""Times whichever build of hoomd_pgop its Python has, on pickled jobs from standard input."""

import pickle
import sys
import time
from typing import Any

import freud
import numpy as np

from hoomd_pgop import PGOP


def run(job: dict[str, Any]) -> tuple[float, list[list[float]]]:
    """The CPU seconds that compute() took, and the values of the sample."""
    pgop = PGOP(**job["options"], threads=1)
    system = (job["box"], np.frombuffer(job["points"], np.float32).reshape(-1, 3))
    start = time.process_time()
    pgop.compute(system)
    return time.process_time() - start, pgop.particle_order[job["sample"]].tolist()


if __name__ == "__main__":
    freud.parallel.set_num_threads(1)
    while sys.stdin.buffer.peek(1):
        pickle.dump(run(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
        sys.stdout.flush()
