"""How much searching a shell gets."""

from dataclasses import dataclass

import numpy as np

from .symmetry import Symmetry

# The measures of cpp/tiers.h. No edge is a round number, so that no ideal lattice sits on one.
_EDGES = {
    "radius": (10.3, 18.7, 33.1, 61.0),
    "spread": (0.31, 1.83, 3.3, 6.1),
    "gap": (8.3,),
    "bonds": (24.5, 80.5),
}
_BINS = 8
TIER_EDGES = np.array(
    [[*edges, *[np.inf] * (_BINS - 1 - len(edges))] for edges in _EDGES.values()], dtype=np.float32
)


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


@dataclass(frozen=True)
class Effort:
    spacing: float
    degree: int
    channels: int
    screen_sharpness: tuple[float, float]
    adjacent: int
    rounds: tuple[tuple[int, float, bool], ...]
    refine_above: float = 0.75
    refine_steps: int = 12
    max_step: float = 0.2
    max_relaxation: float = 2.5


def effort_for(symmetry: Symmetry, tier: Tier, exact: bool, thorough: bool) -> Effort:
    level = tier.radius
    degree = (12, 16, 22, 26, 26)[level]
    cap = (30, 80, 200, 300, 300)[level]
    counts = (12, 8, 4, 2, 1, 1)
    rounds = [(n, cap * 2**i, exact) for i, n in enumerate(counts)]
    return Effort(
        2.8 / degree,
        degree,
        (1, 2, 3, 4, 6)[tier.spread] if symmetry.is_group else 0,
        (15, cap),
        8,
        tuple(rounds),
        refine_above=-1 if level != 1 else 0.75,
    )
