"""The classifier's constants, in the order of `Criteria` in cpp/crystals/model.h."""

from typing import NamedTuple


class Criteria(NamedTuple):
    """Widths are in units of the mean distance to a particle's 12 nearest neighbours.

    first_width, last_width: Of the Gaussian weights, as the averaging of a shell narrows.
    agreement: The mean of the last weights, above which a particle is ordered.
    smoothing_rounds: How often that is first averaged over the neighbours.
    averaged_width, averaged_overlap: The overlap with a built-in structure that makes a seed.
    margin: By how much it must beat the next structure. Half a shell may fit two.
    raw_width: Of the overlap of bonds that are not averaged.
    cell_overlap: That of a particle and its neighbours with a unit cell that makes a seed.
    allies: The neighbours that must be seeds of a structure for a particle to take its name.
    support: What a particle that is no seed needs: its overlap with a neighbour's crystal, plus
        `neighbor_bonus` times the share of its neighbours that are seeds.
    """

    first_width: float = 0.25
    last_width: float = 0.15
    agreement: float = 0.47
    smoothing_rounds: int = 0
    averaged_width: float = 0.12
    averaged_overlap: float = 0.65
    margin: float = 0.04
    raw_width: float = 0.15
    cell_overlap: float = 0.45
    allies: int = 2
    support: float = 0.75
    neighbor_bonus: float = 0.5
    x0: float = 1
    x1: float = 0.4
    x2: float = 0
    x3: float = 0


CRITERIA = {3: Criteria(), 2: Criteria(0.2, 0.12, smoothing_rounds=1, agreement=0.58)}
