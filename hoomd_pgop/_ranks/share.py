"""One rank's part of a frame."""

from dataclasses import dataclass, field

from .._system import System
from .collectives import Ranks


@dataclass(frozen=True, eq=False)
class Share(System):
    """The rank's own particles in the whole periodic box, with their ascending tags as ids."""

    ranks: Ranks = field(default_factory=Ranks)

    @classmethod
    def of(cls, system: System, ranks: Ranks) -> "Share":
        return cls(**vars(system), ranks=ranks)


def ranks_holding(system: System) -> Ranks:
    return system.ranks if isinstance(system, Share) else Ranks()
