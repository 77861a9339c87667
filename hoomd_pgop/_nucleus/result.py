"""What following a nucleus gives."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints
from .._base.versions import check_state

_STATE_VERSION = 1


class _Versioned:
    def __getstate__(self) -> dict[str, Any]:
        return {"version": _STATE_VERSION, **vars(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_state(f"This {type(self).__name__}", state, _STATE_VERSION)
        vars(self).update({name: value for name, value in state.items() if name != "version"})


@dataclass(frozen=True, eq=False, repr=False)
class NucleusFrame(_Versioned):
    """A nucleus in one frame.

    Attributes:
        frame: The frame's index in the sequence that was given.
        step: Its timestep, or its index if it has none.
        size: The number of members.
        members: (size,) their ids, or their rows if the frames have no ids.
        center: (3,) their mean position, wrapped into the box that is centred on the origin.
        radius_of_gyration: Their root mean square distance from the centre.
        semi_axes: (dimensions,) those of the solid ellipsoid with the same gyration tensor,
            longest first.
        anisotropy: The relative shape anisotropy: 0 for a ball, 1/4 for a thin plate and 1 for a
            thin rod. In 2D, 0 for a disc.
        spans: For each box vector, whether the nucleus joins its own image along it. It is then
            cut at half a box length from the centre, so radius and shape reflect the box.
        fractions: (structures,) the share of the members with each label. The rest are ordered,
            but unnamed.
        core_size: The members that are not on the surface. A surface member touches a particle
            outside the nucleus, or has neighbours on one side only.
        core_order: (groups,) the mean PGOP of the core; NaN without one.
        surface_order: (groups,) the mean PGOP of the surface; NaN without one.
        merges: The other clusters, of 10 particles or more, that joined it since the last frame.
        splits: The pieces of that size that left it.
    """

    __module__ = "hoomd_pgop"

    frame: int
    step: int
    size: int
    members: Ints
    center: Floats
    radius_of_gyration: float
    semi_axes: Floats
    anisotropy: float
    spans: tuple[bool, ...]
    fractions: Floats
    core_size: int
    core_order: Floats
    surface_order: Floats
    merges: int
    splits: int

    def __repr__(self) -> str:
        return f"<Nucleus of {self.size} particles in frame {self.frame}, at step {self.step}>"


@dataclass(frozen=True, eq=False, repr=False)
class Nucleus(_Versioned, Sequence[NucleusFrame]):
    """The result of `follow_nucleus`: a sequence of `NucleusFrame`, earliest first.

    Attributes:
        history: The same items, as a tuple.
        structures: The names that go with ``fractions``.
        groups: The point groups that go with ``core_order`` and ``surface_order``.
        birth: The first item, or None if the cluster was there in the first frame already. A
            crystal that melted to an embryo and grew again is born at its smallest.
        grew: Whether this is a nucleation or a seed's growth. It is False for a crystal that was
            there from the start, and for a cluster that dissolved or is just another embryo.
    """

    __module__ = "hoomd_pgop"

    history: tuple[NucleusFrame, ...]
    structures: tuple[str, ...]
    groups: tuple[str, ...]
    birth: NucleusFrame | None
    grew: bool

    def series(self, name: str) -> NDArray[Any]:
        """Return one attribute of every item as an array, such as ``series("size")``."""
        known = [field.name for field in fields(NucleusFrame) if field.name != "members"]
        if name not in known:
            raise ValueError(f"there is no series {name!r}; there are {', '.join(known)}")
        return np.array([getattr(item, name) for item in self.history])

    def __len__(self) -> int:
        return len(self.history)

    @overload
    def __getitem__(self, key: int) -> NucleusFrame: ...
    @overload
    def __getitem__(self, key: slice) -> tuple[NucleusFrame, ...]: ...
    def __getitem__(self, key: int | slice) -> NucleusFrame | tuple[NucleusFrame, ...]:
        return self.history[key]

    def __iter__(self) -> Iterator[NucleusFrame]:
        return iter(self.history)

    def __repr__(self) -> str:
        first, last = self[0], self[-1]
        return (
            f"<Nucleus of {first.size} particles at step {first.step}, "
            f"and {last.size} at step {last.step}>"
        )
