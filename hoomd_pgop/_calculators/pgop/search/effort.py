"""How much searching a shell gets.

The figures were chosen on Lennard-Jones liquids and hot crystals, for a mean shortfall from the
true maximum of about 0.0005 or less. `benchmarks/run.py` measures it.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...._symmetry.normalizer import Symmetry

# The measures of cpp/tiers.h. No edge is a round number, so that no ideal lattice sits on one.
_EDGES = {
    "radius": (10.3, 18.7, 33.1, 61.3),
    "spread": (1.83, 3.31, 6.13),
    "gap": (8.3,),
    "bonds": (24.5, 80.5),
}
_BINS = 8
TIER_EDGES = np.array(
    [[*edges, *[np.inf] * (_BINS - 1 - len(edges))] for edges in _EDGES.values()], dtype=np.float32
)

# By the tier's radius: narrower peaks take a finer grid and a higher degree.
_SPACING = (0.165, 0.165, 0.1, 0.075, 0.075)
_DEGREE = (12, 12, 20, 26, 26)
# By the tier's spread of bond lengths.
_CHANNELS = (1, 2, 3, 5)
_LARGEST_GRID = 40_000


@dataclass(frozen=True)
class Tier:
    """For each measure, how many of its edges a shell exceeds."""

    radius: int
    spread: int
    gap: int
    bonds: int

    @classmethod
    def from_code(cls, code: int) -> "Tier":
        return cls(*(code // _BINS**place % _BINS for place in range(len(_EDGES))))

    @property
    def crowded(self) -> bool:
        """Whether an image can overlap two bonds at once."""
        return self.gap == 0


@dataclass(frozen=True)
class Effort:
    """See `PlanSettings` and `Round` in cpp/plan.h."""

    spacing: float
    degree: int
    channels: int
    screen_sharpness: tuple[float, float]
    rounds: tuple[tuple[int, float, bool], ...]
    refine_above: float
    max_step: float
    refine_steps: int = 16
    adjacent: int = 6
    max_relaxation: float = 3.0


def effort_for(symmetry: Symmetry, tier: Tier, always_exact: bool, thorough: bool) -> Effort:
    operators = len(symmetry.matrices)
    # Many bonds make f rough even where each is wide.
    level = max(tier.radius, 2) if tier.bonds else tier.radius
    spacing, degree = _SPACING[level], _DEGREE[level]
    channels = _CHANNELS[tier.spread] + (tier.radius >= 2 and not tier.bonds)
    if symmetry.kind == "polyhedral":
        degree += 2 if operators < 48 else 6  # few degrees have an invariant
        spacing *= 0.82 if level < 2 else 1  # their grids are small, so a finer one is cheap
    if thorough:
        spacing, degree, channels = 0.62 * spacing, degree + 6, channels + 2
    if symmetry.kind == "axis":
        spacing *= 0.62
    else:
        volume = 8 * math.pi**2 / len(symmetry.normalizer)
        spacing = max(spacing, (volume / (_LARGEST_GRID * (1 + thorough))) ** (1 / 3))
    # With so few operators, f itself costs no more than its harmonics.
    direct = symmetry.kind == "axis" and operators <= 3 and tier.bonds < 2
    resolved = (1.0 if symmetry.kind == "axis" else 2.5) / spacing**2
    if direct or not symmetry.is_group:
        degree, channels, sharpness = 0, 0, (0.0, resolved)
    else:
        sharpness = ((30.0 if tier.bonds else 20.0), 60.0) if tier.radius == 0 else (100.0, 500.0)

    few_operators = operators < 8 or symmetry.kind == "axis"
    counts = _candidates(symmetry, level, thorough)
    rounds = [
        (count, resolved * 3**step, always_exact or ((few_operators or thorough) and step >= 2))
        for step, count in enumerate(counts)
    ]
    if tier.radius == len(_SPACING) - 1:
        rounds += [(1, rounds[-1][1] * 8**step, True) for step in range(1, 5)]
    always_refine = thorough or few_operators or tier.crowded or level != 1
    refine_above, max_step = -1 if always_refine else 0.75, 0.2 if level == 0 else 0.1
    return Effort(spacing, degree, channels, sharpness, tuple(rounds), refine_above, max_step)


def _candidates(symmetry: Symmetry, level: int, thorough: bool) -> list[int]:
    """How many take each step. The fewer the operators, the more peaks compete."""
    operators = len(symmetry.matrices)
    if symmetry.kind == "polyhedral":
        count = 6 if operators > 48 else 5 if operators >= 40 else 10 if operators >= 20 else 14
    elif symmetry.kind == "axis":
        count = 16 if operators < 8 else 10
    else:
        count = 32 if operators < 4 else 20 if operators < 8 else 10 if symmetry.fold == 6 else 14
    count *= (2 if level != 1 else 1) * (6 if thorough else 1)
    counts = [count] * (2 if thorough else 1)
    while counts[-1] > 1:
        counts.append(max(round(counts[-1] * (0.6 if thorough else 0.42)), 1))
    # Large groups have steep, round peaks, which take a step fewer.
    return counts if operators >= 40 and count < 10 else [*counts, 1]
