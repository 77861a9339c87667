"""Where the search's time goes, and what share of the core's peak rate its two hot loops reach.

A stage is timed by running plans that repeat it, and taking the difference.
"""

import os
import subprocess
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from measure import SIGMA, frame, freud_rad, print_table, side_by_side

from hoomd_pgop import PGOP, _core, point_group
from hoomd_pgop._calculators.pgop.search import plans
from hoomd_pgop._calculators.pgop.search.effort import Effort, Tier, effort_for
from hoomd_pgop._symmetry.normalizer import symmetry_of

BONDS = 12
FIRST_SHELL = Tier(radius=1, spread=0, gap=1, bonds=0)
LANES = {"avx512": 16, "avx2": 8}
# Multiplications, fused or not, counted in cpp/kernel: for one pair; for one image (turning it,
# the exponential, torque and scatter); and for the four squares of one column of the screen.
PER_PAIR, PER_IMAGE, PER_COLUMN = 3, 27, 4


def peak_rate(lanes: int, folder: str) -> float:
    source, program = Path(__file__).with_name("peak_rate.cpp"), f"{folder}/peak_rate"
    flags = ["-O2", "-march=native", "-ffp-contract=fast", f"-DLANES={lanes}"]
    subprocess.run([os.environ.get("CXX", "c++"), *flags, source, "-o", program], check=True)
    return float(subprocess.check_output([program]).split()[0])


def screen_operations(group: str, effort: Effort) -> float:
    """Those of one radial channel."""
    symmetry = symmetry_of(point_group(group))
    tables = plans._tables(symmetry, effort.spacing, effort.adjacent, effort.degree)
    grid, orientations, _ = plans._grid(symmetry, effort.spacing, effort.adjacent)
    columns = len(grid.nodes) * (1 + (tables.invariants[:, 1] > 0)).sum()
    turns = len(orientations) * tables.turn_weights.shape[1]
    # Three operations a term of the recurrence, and three more to store it if its degree is used.
    terms = (effort.degree + 1) * (effort.degree + 2) / 2
    expansion = BONDS * terms * (6 if (tables.invariants[:, 0] % 2).any() else 4.5)
    return tables.projections.size + PER_COLUMN * columns + turns + expansion


def step_operations(group: str, lanes: int) -> float:
    """Those of one polishing step. Operators that are their own inverse skip earlier blocks."""
    mutual = plans._quick_records(symmetry_of(point_group(group)).matrices, True)[:, 28] > 0
    block = 4 if lanes == 16 else 2
    pairs = np.where(mutual, BONDS * (BONDS + block) / 2, BONDS**2).sum()
    return PER_PAIR * pairs + PER_IMAGE * BONDS * len(mutual)


def report_hot_loops(folder: str) -> None:
    target = _core.targets()[0]
    lanes, neighbors = LANES.get(target, 4), freud_rad(frame(copies=(2, 2, 2)))
    bonds = neighbors.vectors[neighbors.neighbor_counts[neighbors.query_point_indices] == BONDS]
    counts, peak = np.full(len(bonds) // BONDS, BONDS), peak_rate(lanes, folder)

    def search_with(group: str, effort: Effort) -> Callable[[], object]:
        plan, pgop = (
            plans.assemble(point_group(group), effort, None, True, False),
            PGOP(group, SIGMA, threads=1),
        )

        def search() -> None:
            with patch("hoomd_pgop._calculators.pgop.cpu.plan_for", lambda *_: plan):
                pgop.compute_bonds(bonds, counts)

        return search

    rows = []
    for group in ("Oh", "D3h"):
        effort = effort_for(symmetry_of(point_group(group)), FIRST_SHELL, False, False)
        more_steps = replace(effort, rounds=effort.rounds + effort.rounds[-1:] * 30)
        variants = (effort, replace(effort, channels=6), more_steps, plans._NO_SEARCH)
        times = side_by_side(*(search_with(group, variant) for variant in variants), rounds=9)
        total, screens, steps, fixed = np.array(times) / len(counts)
        screen, step = (screens - total) / 5, (steps - total) / 30
        polish = step * sum(count for count, *_ in effort.rounds)
        shares = screen_operations(group, effort) / screen, step_operations(group, lanes) / step
        row = [f"{1e6 * part:.1f}" for part in (total, screen, polish, fixed)]
        rest = f"{1e6 * (total - screen - polish - fixed):.1f}"
        rows.append([group, *row, rest, *(f"{rate / peak:.0%}" for rate in shares)])
    header = ["group", "all, µs", "screen", "polish", "loading and final value", "picking peaks"]
    title = (
        f"The search on {BONDS} bonds; {target} peaks at {peak / 1e9:.0f} G multiply-adds a second"
    )
    print_table(title, [*header, "screen, of peak", "polish, of peak"], rows)
