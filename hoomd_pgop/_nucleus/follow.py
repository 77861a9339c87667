"""`follow_nucleus`."""

from __future__ import annotations

import operator
import os
from bisect import bisect_right
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arrays import Ints, positive_integer
from .._calculators.calculator import Calculator, evaluation_of, method_of
from .._calculators.pgop.calculator import PGOP
from .._files import read
from .._system import System, as_system
from .classified import Classified, for_everyone, ids_of, lattice_of, of_types
from .geometry import body_of
from .lineage import Lineage, find_growing, smallest_nucleus, trace
from .measure import measure
from .result import Nucleus, NucleusFrame

if TYPE_CHECKING:
    from .._events import Event

DEFAULT_GROUPS = {3: ["Oh", "D3h"], 2: ["C6", "C4"]}


def follow_nucleus(
    frames: Any,
    classifier: Calculator | None = None,
    *,
    event: Event | int | None = None,
    frame: int | None = None,
    particle: int | None = None,
    pgop: PGOP | None = None,
    types: str | Sequence[str] | None = None,
    neighbor_types: str | Sequence[str] | None = None,
    min_size: int | None = None,
) -> Nucleus | None:
    """Follow a cluster by its members, back to its birth and on to the last frame.

    In each earlier frame, the nucleus is the cluster that holds most of its members: the larger
    parent of a merger. When it touches another cluster and they part again, it keeps its own side.
    Particles are known by their ids. Without ids, rows serve, or positions if the rows change.
    Two or three frames are in memory at a time.

    Args:
        frames: A file, or any sequence of systems that can be indexed, such as `read` returns.
        classifier: What finds the clusters and names the structures. The default is
            ``CrystalClassifier()``. A `PGOP` will do too.
        event: Follow the nucleus of this `Event`, through the frames captured for it. If `frames`
            is a burst file, the event's number in its event file will do.
        frame: The index of the frame in which the cluster is picked. The default is the last.
        particle: Pick the cluster that holds the particle with this id, and not the largest.
        pgop: For the means of core and surface. The default has Oh and D3h, or C6 and C4 in 2D.
        types: The types that are classified. The default is all.
        neighbor_types: The types that may be their neighbours. The default is all. For a
            `CrystalClassifier`, `types` always are.
        min_size: The least that counts as a nucleus. The default is 100 particles, or half of a
            smaller system; to count as one that ``grew``, 180 and six times the third largest
            cluster at its birth, or 100 and three times for an `event`. A cluster that is picked
            by `particle` may be of any size.

    Returns:
        The nucleus in each frame, or None if there is no such cluster, as in a liquid. A crystal
        that was there from the start has no ``birth``, and ``grew`` is False.

    Raises:
        TypeError: The frames cannot be indexed, as those of a generator.
        ValueError: The event is not of these frames, or a type or the particle does not occur.
        IndexError: There is no such frame or event.
    """
    from .._events import Event  # dupin is slow to import, and the command's ranks need none.

    if event is not None and (frame is not None or particle is not None):
        raise ValueError("an event picks its own cluster: give event, or frame and particle")
    min_size = None if min_size is None else positive_integer(min_size, "min_size")
    if isinstance(frames, str | os.PathLike):
        if event is not None and not isinstance(event, Event):
            event = _recorded_event(Path(frames), operator.index(event))
        with read(frames) as opened:
            chosen = _Frames(opened, classifier, pgop, types, neighbor_types)
            return chosen.follow(event, frame, particle, min_size)
    if event is not None and not isinstance(event, Event):
        raise TypeError("event must be an Event, or a number if frames is the path of a burst file")
    chosen = _Frames(frames, classifier, pgop, types, neighbor_types)
    return chosen.follow(event, frame, particle, min_size)


follow_nucleus.__module__ = "hoomd_pgop"


def event_file_of(burst_file: Path) -> Path:
    return burst_file.with_suffix(".events.json")


def check_event(event: Event, first_step: int, last_step: int) -> None:
    if event.detected_step < first_step or event.step > last_step:
        raise ValueError(
            f"the event is at step {event.step}, but its frames here have the steps {first_step} "
            f"to {last_step}"
        )


def _recorded_event(burst_file: Path, number: int) -> Event:
    from .._events.record import read_record

    path = event_file_of(burst_file)
    if not path.exists():
        raise ValueError(f"there is no event file {path}; pass the Event itself")
    events = read_record(path).events
    if not -len(events) <= number < len(events):
        raise IndexError(f"no event {number} among the {len(events)} of {path}")
    return events[number]


class _Frames:
    """The user's frames, with the calculators and the types to apply to each."""

    def __init__(
        self, frames: Any, classifier: Any, pgop: Any, types: Any, neighbor_types: Any
    ) -> None:
        if not (hasattr(frames, "__len__") and hasattr(frames, "__getitem__")):
            raise TypeError(
                "frames are read backwards, so they must be a file or a sequence that can be "
                f"indexed, not {type(frames).__name__}"
            )
        if classifier is None:
            from .._calculators.crystals.classifier import CrystalClassifier

            classifier = CrystalClassifier()
        if not isinstance(classifier, Calculator) or not method_of(classifier).label_names:
            raise TypeError(f"classifier must be a CrystalClassifier or a PGOP, not {classifier!r}")
        if pgop is not None and not isinstance(pgop, PGOP):
            raise TypeError(f"pgop must be a PGOP, not {pgop!r}")
        self._frames, self._classifier, self._pgop = frames, classifier, pgop
        self._types, self._neighbor_types = (
            [names] if isinstance(names, str) else names for names in (types, neighbor_types)
        )

    def follow(
        self, event: Event | None, frame: int | None, particle: int | None, min_size: int | None
    ) -> Nucleus | None:
        indices = range(len(self._frames))
        if frame is not None and not -len(indices) <= operator.index(frame) < len(indices):
            raise IndexError(f"no frame {frame} among these {len(indices)}")
        if not indices:
            return None
        if event is not None:
            indices, detected = self._frames_of(event)
            self._check_types(indices[-1])
            starts = [detected, len(indices) - 1]
            lineage = find_growing(self._look, indices, starts, _members, min_size, announced=True)
        else:
            start = indices[-1 if frame is None else frame]
            self._check_types(start)
            anchor = self._look(start)
            cluster = _picked(anchor, start, particle, min_size)
            if cluster is None:
                return None
            lineage = trace(self._look, indices, start, anchor, cluster, _members)
        return None if lineage is None else self._measured(lineage, min_size)

    def _read(self, index: int) -> tuple[System, int]:
        frame = self._frames[index]
        step = getattr(getattr(frame, "configuration", frame), "step", None)
        return as_system(frame), int(index if step is None else step)

    def _check_types(self, index: int) -> None:
        known = list(self._read(index)[0].types or ())
        for name in (*(self._types or ()), *(self._neighbor_types or ())):
            if name not in known:
                raise ValueError(f"frame {index} has no type {name!r}; its types are {known}")

    def _frames_of(self, event: Event) -> tuple[range, int]:
        """Return the event's frames, and the place among them at which it was detected."""
        indices, count = event.frames or range(len(self._frames)), len(self._frames)
        if indices[-1] >= count:
            raise ValueError(
                f"the event has the frames {indices[0]} to {indices[-1]}, but there are {count}: "
                "pass its whole burst file"
            )
        check_event(event, self._read(indices[0])[1], self._read(indices[-1])[1])
        after = bisect_right(indices, event.detected_step, key=lambda index: self._read(index)[1])
        return indices, max(after - 1, 0)

    def _candidates(self, system: System) -> Any:
        return of_types(system, self._neighbor_types) if self._neighbor_types else None

    def _look(self, index: int) -> Classified:
        try:
            system, step = self._read(index)
            centers = of_types(system, self._types)
            candidates = self._candidates(system)
            if not isinstance(self._classifier, PGOP):
                candidates = lattice_of(centers, candidates)
            found = evaluation_of(
                self._classifier,
                system,
                centers=centers if self._types else None,
                candidates=candidates,
            )
        except ValueError as error:
            raise ValueError(f"frame {index}: {error}") from error
        labels, clusters = (
            for_everyone(values, centers, -1)
            for values in (found.rows("labels"), found.cluster_ids)
        )
        return Classified(system, step, centers, labels, clusters, found.cluster_cutoff)

    def _measured(self, lineage: Lineage, min_size: int | None) -> Nucleus:
        structures, pgop = method_of(self._classifier).label_names, self._pgop
        history: list[NucleusFrame] = []
        if pgop is None:
            dimensions = self._read(lineage.links[0].index)[0].dimensions
            pgop = PGOP(DEFAULT_GROUPS[dimensions], threads=method_of(self._classifier).threads)
        for link in lineage.links:
            system, step = self._read(link.index)
            (rows, labels, cutoff), link.kept = link.kept, None
            centers = of_types(system, self._types)
            candidates = self._candidates(system)
            if method_of(pgop).unsettled:  # The width is the whole frame's, not a few members'.
                pgop.compute(system, centers=_some_of(centers), candidates=candidates)
            pgop.compute(system, centers=rows, candidates=candidates)
            body = body_of(system, rows, centers, cutoff, history[-1].center if history else None)
            history.append(
                measure(
                    link,
                    step,
                    body,
                    system.dimensions,
                    ids=ids_of(system)[rows],
                    labels=labels,
                    num_structures=len(structures),
                    order=pgop.particle_order,
                )
            )
        birth = history[0] if lineage.born else None
        return Nucleus(tuple(history), structures, pgop.groups, birth, lineage.grew(min_size))


def _members(frame: Classified, rows: Ints) -> tuple[Ints, Ints, float]:
    return rows, frame.labels[rows], frame.cutoff


def _some_of(centers: Any, count: int = 2_000) -> Ints:
    rows = np.flatnonzero(centers)
    return rows[:: -(-len(rows) // count)]


def _picked(
    anchor: Classified, index: int, particle: int | None, min_size: int | None
) -> int | None:
    if particle is None:
        needed = min_size or smallest_nucleus(int(anchor.centers.sum()))
        return 0 if anchor.size_of(0) >= needed else None
    clusters = anchor.cluster_ids[ids_of(anchor.system) == operator.index(particle)]
    if not len(clusters):
        raise ValueError(f"frame {index} has no particle {particle}")
    return int(clusters[0]) if clusters[0] >= 0 else None
