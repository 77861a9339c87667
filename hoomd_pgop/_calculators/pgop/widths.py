"""The Gaussian width of each particle, from the forms in which users give it."""

from collections.abc import Callable

import numpy as np

from ..._base.arrays import Floats
from ..._ranks.share import Share
from ..._system import System
from .settings import Sigma


def width_lookup(sigma: Sigma | None, frame: System) -> Callable[[System], float | Floats | None]:
    """Return what gives the widths in any part of this frame; NaN for a type with none. Collective.

    An array has a width for each particle, by tag in a simulation, or else one for each type.
    """
    if isinstance(sigma, dict):
        if frame.typeid is None or frame.types is None:
            raise ValueError("sigma is given by type, but this system has no types")
        by_type = np.array([sigma.get(name, np.nan) for name in frame.types])
        return lambda system: by_type[system.typeid]
    if not isinstance(sigma, np.ndarray):
        return lambda _: sigma
    total, hint = len(frame), ""
    if isinstance(frame, Share):
        total = int(frame.ranks.count(total))
        tags_in_use = int(frame.ranks.stack(np.max(np.asarray(frame.ids), initial=-1)).max()) + 1
        hint = f", with tags up to {tags_in_use - 1}"
        if len(sigma) == tags_in_use or total < tags_in_use < len(sigma):
            return lambda system: sigma[system.ids]
    elif len(sigma) == total:
        return lambda _: sigma
    if frame.typeid is not None and len(sigma) == len(frame.types or ()):
        return lambda system: sigma[system.typeid]
    raise ValueError(f"sigma has {len(sigma)} widths, but there are {total} particles{hint}")
