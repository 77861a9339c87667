"""The online detector for the size of the largest cluster."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.versions import check_version
from .embryos import HOLD, find_nucleus, find_size
from .event import Event
from .online import OnlineDetector, checked_step, integer, row_of
from .proposal import MIN_CONTEXT, ChangePointDetector, propose

_KEPT_SAMPLES = 500
_GROWTH = 1.1


@dataclass
class _Nucleus:
    """The latest event, and what has become of its cluster."""

    born_after: int  # the last sample without it
    step: int
    detected_step: int
    gone_below: float
    gains: list[list[int]]  # the step and size, each time that it was a tenth larger
    gone_step: int | None = None


class NucleusDetector(OnlineDetector):
    """Find the birth of a nucleus in the sizes of the largest cluster, one sample at a time.

    An event needs a change point from dupin, and a cluster that stays at 165 particles or more and
    at three times the liquid's usual largest. Neither depends on how often the size is sampled. A
    lattice that melts is no event, and a nucleus is one event however long it grows. Pickle the
    detector to carry its state over a restart.

    Args:
        nucleus_size: In place of those tests: an event once three samples in a row are above this
            size. A lattice that is there from the first sample must melt first.
        detector: A dupin detector, as for `EventDetector`.

    Example:
        >>> detector = NucleusDetector()
        >>> sizes = [1000, 12, 30, 8, 95, 21, 14, 60, 150, 240, 380, 600]
        >>> [event.step for event in map(detector.update, range(0, 6000, 500), sizes) if event]
        [3500]
    """

    _STATE_VERSION = 1

    def __init__(
        self, nucleus_size: int | None = None, *, detector: ChangePointDetector | None = None
    ) -> None:
        super().__init__(detector)
        self._size = None if nucleus_size is None else _count("nucleus_size", nucleus_size)
        if nucleus_size is not None and detector is not None:
            raise ValueError("give nucleus_size or a detector, not both: a fixed size needs none")
        self._nucleus: _Nucleus | None = None

    @property
    def nucleus_size(self) -> int | None:
        """The size that a cluster must stay above, if one was given."""
        return self._size

    @property
    def armed(self) -> bool:
        """False from an event until its cluster has dissolved."""
        return self._nucleus is None or self._nucleus.gone_step is not None

    @property
    def growing(self) -> bool:
        """True from an event until its cluster dissolves or stops growing.

        It has stopped when it gains less than a tenth in twice the time that it took to be found.
        """
        nucleus = self._nucleus
        if nucleus is None or self.armed or not len(self._steps):
            return False
        gained = nucleus.gains[-1][0]
        patience = max(
            2 * (nucleus.detected_step - nucleus.born_after), (gained - nucleus.step) / 4
        )
        return int(self._steps[-1]) - gained < patience

    @property
    def _born_after(self) -> int | None:
        return None if self._nucleus is None else self._nucleus.born_after

    def update(self, step: int, size: ArrayLike, num_particles: int | None = None) -> Event | None:
        """Add a sample, and return the event that it confirms, if any.

        The event's onset is the sample from which the size stayed above its ordinary range.

        Args:
            step: The sample's timestep. One that does not follow the last means that the run
                went back to a checkpoint: the samples from there on are forgotten.
            size: The number of particles in the largest cluster. NaN counts as missing.
            num_particles: Those in the system, if known. A cluster that has doubled and holds half
                of them is a nucleus, however small the system.
        """
        step, row = checked_step(step), row_of("size", size)
        if len(row) != 1 or row[0] < 0 or row[0] % 1 > 0:
            raise ValueError(
                f"size must be one count of particles, not {size!r}; other signals need an "
                "EventDetector"
            )
        total = math.inf if num_particles is None else _count("num_particles", num_particles)
        self._rewind(step)
        if not np.isfinite(row[0]):
            return None
        self._append(step, row)
        self._thin()
        if self._nucleus is not None and not self.armed:
            self._follow(self._nucleus, step, int(row[0]))
            return None
        return self._unless_repeated(self._detect(total))

    def _rewind(self, step: int) -> None:
        self._forget_from(step)
        nucleus = self._nucleus
        if nucleus is None or step <= nucleus.step:
            self._nucleus = None
            return
        nucleus.gains[1:] = [gain for gain in nucleus.gains[1:] if gain[0] < step]
        if nucleus.gone_step is not None and step <= nucleus.gone_step:
            nucleus.gone_step = None

    def _thin(self) -> None:
        """Keep samples at gaps in proportion to their age, so that they span the whole run."""
        if len(self._steps) > _KEPT_SAMPLES:
            ages = (self._steps[-1] - self._steps).astype(float)
            spare = 1 + np.argmin((ages[:-2] - ages[2:]) / ages[1:-1])
            self._keep(np.arange(len(ages)) != spare)

    def _detect(self, total: float) -> Event | None:
        steps, sizes = self._steps, self._values[:, 0]
        if self._size is None:
            found = find_nucleus(steps, sizes, total)
        else:
            found = find_size(steps, sizes, total, self._size)
        if found is None:
            return None
        born_after, onset, now = (int(steps[i]) for i in (max(found.onset - 1, 0), found.onset, -1))
        if self._size is None and not self._has_change_point(now - born_after):
            return None
        self._nucleus = _Nucleus(born_after, onset, now, found.gone_below, [[now, int(sizes[-1])]])
        return Event(onset, now)

    def _has_change_point(self, age: int) -> bool:
        """Ask dupin about the rise and the time before it, at even steps."""
        times = -(self._steps[-1] - self._steps).astype(float)
        even = np.linspace(max(times[0], -3.0 * age), 0, MIN_CONTEXT)
        sizes = np.interp(even, times, self._values[:, 0])
        return any(even[point] >= -1.5 * age for point in propose(sizes[:, None], self._detector))

    def _follow(self, nucleus: _Nucleus, step: int, size: int) -> None:
        if step <= nucleus.detected_step:  # a restart is catching up
            return
        if size >= _GROWTH * nucleus.gains[-1][1]:
            nucleus.gains.append([step, size])
        elif self._values[-HOLD:].max() <= nucleus.gone_below:
            nucleus.gone_step = step
            # Its sizes say nothing about the liquid.
            rows = np.arange(len(self._steps))
            self._keep((rows < self._index_of(nucleus.step)) | (rows >= len(rows) - HOLD))

    def _history(self) -> dict[str, Any]:
        latest = self._nucleus and asdict(self._nucleus)
        return super()._history() | {"nucleus": {"version": self._STATE_VERSION, "latest": latest}}

    def _adopt_history(self, history: dict[str, Any]) -> None:
        stored = history.get("nucleus", {"version": 1, "latest": None})
        check_version("The state of this NucleusDetector", stored["version"], self._STATE_VERSION)
        super()._adopt_history(history)
        self._nucleus = _Nucleus(**stored["latest"]) if stored["latest"] else None

    def _settings(self) -> dict[str, Any]:
        return {"nucleus_size": self._size}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version("This NucleusDetector", state["version"], self._STATE_VERSION)
        NucleusDetector.__init__(self, **state["settings"])
        self._adopt_history(state["history"])


NucleusDetector.__module__ = "hoomd_pgop"


def _count(name: str, value: Any) -> int:
    if isinstance(value, bool) or integer(name, value) < 1:
        raise ValueError(f"{name} must be a positive number of particles, not {value!r}")
    return int(value)
