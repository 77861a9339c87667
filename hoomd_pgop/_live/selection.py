"""Apply hoomd.filter objects to a rank's particles."""

from typing import Any

import hoomd
import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Ints
from .._ranks.collectives import Ranks
from .._system import System


def checked_filter(value: Any, argument: str) -> Any:
    """Return the filter that an argument stands for; None selects all particles."""
    if value is None:
        return hoomd.filter.All()
    if not isinstance(value, hoomd.filter.ParticleFilter | hoomd.filter.CustomFilter):
        raise TypeError(
            f"{argument} must be a hoomd.filter object, such as hoomd.filter.Type(['A']), "
            f"not {value!r}"
        )
    return value


def selected(
    particle_filter: Any, state: hoomd.State, system: System, ranks: Ranks
) -> NDArray[np.bool_] | None:
    """Return which of this rank's particles the filter selects now; None for all. Collective.

    The filter is called directly: HOOMD's own groups keep their first members.
    """
    tags = np.asarray(system.ids)
    if isinstance(particle_filter, hoomd.filter.All):
        return None
    with ranks.failing_together():
        try:
            chosen = np.asarray(particle_filter(state), dtype=np.int64)
        except AttributeError as error:
            # Inside a property, this would be reported as the property not existing.
            raise RuntimeError(f"the filter {particle_filter} failed: {error}") from error
    mask = np.isin(tags, chosen)
    if ranks.size > 1 and isinstance(particle_filter, hoomd.filter.CustomFilter):
        # As in HOOMD, any rank may name any particle: one that reads a snapshot does so on rank 0.
        mask |= _named_elsewhere(chosen, tags, ranks)
    return mask


def _named_elsewhere(chosen: Ints, tags: Ints, ranks: Ranks) -> NDArray[np.bool_]:
    foreign = np.setdiff1d(chosen, tags)
    mask = np.zeros(len(tags), dtype=bool)
    for rank in np.flatnonzero(ranks.stack(len(foreign))):
        mask |= np.isin(tags, ranks.broadcast(foreign, int(rank)))
    return mask
