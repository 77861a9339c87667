"""The cost and the accuracy of Oh and D3h away from the main case, and beside another build."""

import sys
from typing import Any

import freud
import numpy as np
from measure import SIGMA, System, Worker, frame, print_table

from hoomd_pgop import PGOP

SAMPLE = 128  # particles that the thorough search evaluates
Job = dict[str, Any]


def job(system: System, **options: Any) -> Job:
    box, points = system
    return {
        "box": box.L.tolist(),
        "points": points.astype(np.float32).tobytes(),
        "options": {"groups": ["Oh", "D3h"], **(options or {"sigma": SIGMA})},
        "sample": np.random.default_rng(0).choice(len(points), SAMPLE, replace=False).tolist(),
    }


def jobs() -> dict[str, Job]:
    dense = frame(copies=(2, 2, 1))
    gas = np.random.default_rng(0).uniform(-25, 25, (3000, 3))
    droplet = frame(copies=(3, 3, 3))[1]
    return {
        f"sigma {SIGMA}": job(dense),
        **{f"sigma {s}": job(dense, sigma=s) for s in (0.15, 0.1, 0.065, 0.055, 0.04, 0.03)},
        "kappa 50": job(dense, kappa=50),
        "Voronoi neighbours": job(dense, sigma=SIGMA, neighbors="voronoi"),
        "an ideal gas of density 0.024": job((freud.box.Box.cube(50), gas)),
        "27,000 particles in a box of side 5,000": job((freud.box.Box.cube(5000), droplet)),
    }


def thorough_values(case: Job) -> np.ndarray:
    system = (case["box"], np.frombuffer(case["points"], np.float32).reshape(-1, 3))
    pgop = PGOP(**case["options"], search="thorough")
    return pgop.compute(system, centers=case["sample"]).particle_order


def first_call_surcharge(python: str, case: Job) -> float:
    worker = Worker(python, "build_worker.py")
    return worker.ask(case)[0] - worker.ask(case)[0]


def report_settings(other_python: str | None) -> None:
    """Every time is divided by that of the main case just before it, and the median is taken."""
    pythons = [sys.executable, *filter(None, [other_python])]
    workers, cases = [Worker(python, "build_worker.py") for python in pythons], jobs()
    main = next(iter(cases.values()))

    def micros(worker: Worker, case: Job) -> float:
        return 1e6 * worker.ask(case)[0] / (len(case["points"]) // 12)

    rows = []
    for name, case in cases.items():
        values = [np.array(worker.ask(case)[1]) for worker in workers]
        best = np.max([thorough_values(case), *values], axis=0)
        turns = [(workers[0], main), *((worker, case) for worker in workers)]
        rounds = 25 if case is main else 5
        times = np.array([[micros(*turn) for turn in turns] for _ in range(rounds)])
        row = [name, f"{np.median(times[:, 1]):.0f}", f"{np.median(times[:, 1] / times[:, 0]):.2f}"]
        row += [
            f"{np.nanmean(best - values[0]):.4f}",
            f"{first_call_surcharge(pythons[0], case):.2f}",
        ]
        if other_python:
            row += [f"**{np.median(times[:, 2] / times[:, 1]):.2f}**"]
            row += [f"{np.nanmean(best - values[1]):.4f}"]
        rows.append(row)
    header = ["case", "µs", "over the first row", "shortfall", "first call, extra s"]
    header += ["speed-up over the other build", "its shortfall"] * bool(other_python)
    print_table("Oh and D3h together, per particle, neighbours included", header, rows)
