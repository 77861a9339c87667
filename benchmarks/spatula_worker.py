"""Times SPATULA on pickled jobs from standard input. It runs in SPATULA's own Python 3.12."""

import pickle
import sys
import time
from typing import Any

import freud
import numpy as np
import spatula
from spatula.optimize import Mesh, NoOptimization, Union


def run(job: dict[str, Any]) -> tuple[float, list[float]]:
    """The CPU seconds that compute() took, and its values."""
    points, counts = np.array(job["points"]), np.array(job["counts"])
    owners = np.repeat(np.arange(len(counts)), counts)
    neighbors = freud.locality.NeighborList.from_arrays(
        len(counts), len(points), owners, np.array(job["ends"]), np.array(job["bonds"])
    )
    optimizer = (
        Union.with_step_gradient_descent(Mesh.from_lattice(job["orientations"]))
        if job["orientations"]
        else NoOptimization()
    )
    pgop = spatula.PGOP([job["group"]], optimizer, mode="boo" if job["kappa"] else "full")
    system = (freud.box.Box.from_box(job["box"]), points)
    start = time.process_time()
    pgop.compute(system, job["kappa"] or job["sigma"], neighbors)
    return time.process_time() - start, pgop.order[:, 0].tolist()


if __name__ == "__main__":
    spatula.util.set_num_threads(1)
    freud.parallel.set_num_threads(1)
    while sys.stdin.buffer.peek(1):
        pickle.dump(run(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
        sys.stdout.flush()
