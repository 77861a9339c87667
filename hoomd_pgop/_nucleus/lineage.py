"""Which cluster of each frame is the nucleus, and whether it deserves the name."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arrays import Ints
from .classified import Classified, Mask
from .geometry import body_of
from .identity import counterparts

Look = Callable[[int], Classified]
Keep = Callable[[Classified, Ints], Any]

_SMALLEST = 3  # Fewer ordered particles touch by chance all over a liquid.
_PIECE = 10  # Less than this, joining or leaving, is the flicker of a surface.
_GAP = 2  # frames in a row in which a young nucleus may go unseen
_NUCLEUS_SIZE = 100
_GROWN_SIZE = 180  # A supercooled liquid makes embryos of 150 that dissolve again.
_FLICKER = 3  # times size^(2/3): what a surface gains and loses by chance
_ABOVE_EMBRYOS = 6
NO_EMBRYO = 10  # times the least nucleus: what got so far counts, even if it melted later


@dataclass
class Link:
    """The nucleus in one frame. `merges` and `splits` are since the link before."""

    index: int
    cluster: int
    size: int
    kept: Any
    merges: int = 0
    splits: int = 0


@dataclass(frozen=True)
class Lineage:
    """
    born: Whether a frame without it comes before the first link.
    bulk: Whether the first link is half of the system or, in the first frame, a slab.
    embryo_size: The third largest cluster at that time: what the liquid makes unprompted.
    announced: Whether a detector fired for it, so that less is asked of its size.
    """

    links: list[Link]
    born: bool
    bulk: bool
    embryo_size: int
    num_centers: int
    announced: bool = False

    @property
    def peak(self) -> int:
        return max(link.size for link in self.links)

    def grew(self, min_size: int | None = None) -> bool:
        """Whether it went from a minor part of the system to far more than an embryo."""
        first, half = self.links[0].size, self.num_centers / 2
        if min_size is None:
            stands_out = max(_GROWN_SIZE, _ABOVE_EMBRYOS * self.embryo_size)
            stands_out = min(stands_out // 2 if self.announced else stands_out, int(half))
            min_size = max(smallest_nucleus(self.num_centers), stands_out)
        reached = self.peak if self.peak >= min(half, NO_EMBRYO * min_size) else self.links[-1].size
        return not self.bulk and reached >= max(min_size, first + _FLICKER * first ** (2 / 3))


def smallest_nucleus(num_centers: int) -> int:
    return max(min(_NUCLEUS_SIZE, num_centers // 2), _PIECE)


def trace(
    look: Look, indices: Sequence[int], start: int, anchor: Classified, cluster: int, keep: Keep
) -> Lineage:
    """Follow a cluster of `anchor`, which is frame ``indices[start]``, both ways in time."""

    def link(index: int, frame: Classified, cluster: int) -> Link:
        return Link(index, cluster, frame.size_of(cluster), keep(frame, frame.rows_of(cluster)))

    links = [link(indices[start], anchor, cluster)]
    num_centers, earliest = int(anchor.centers.sum()), anchor
    embryo_size = anchor.size_of(2)
    smallest, at_smallest = links[0].size, (1, embryo_size)
    for index, frame, found in _walk(look, indices[:start][::-1], anchor, cluster):
        embryo_size = frame.size_of(2)
        if not found:
            continue
        size = frame.size_of(found.cluster)
        had_melted = smallest < min(smallest_nucleus(num_centers), links[0].size) / 2
        if had_melted and size >= num_centers / 2:
            # Any embryo of a melt has its members in the crystal that melted, but is a new start.
            count, embryo_size = at_smallest
            del links[count:]
            links[-1].merges = links[-1].splits = 0
            break
        links[-1].merges, links[-1].splits = found.forks, found.joins
        links.append(link(index, frame, found.cluster))
        earliest = frame
        if size < smallest:
            smallest, at_smallest = size, (len(links), embryo_size)
    links.reverse()
    born = links[0].index != indices[0]
    bulk = links[0].size >= num_centers / 2 if born else _is_bulk(earliest, links[0].cluster)
    for index, frame, found in _walk(look, indices[start + 1 :], anchor, cluster):
        if found:
            links.append(link(index, frame, found.cluster))
            links[-1].merges, links[-1].splits = found.joins, found.forks
    return Lineage(links, born, bulk, embryo_size, num_centers)


def _is_bulk(frame: Classified, cluster: int) -> bool:
    """Such as a slab beside its melt, or a wall: it may grow, but is no nucleus."""
    members = frame.rows_of(cluster)
    if len(members) >= frame.centers.sum() / 2:
        return True
    spans = body_of(frame.system, members, frame.centers, frame.cutoff, None).spans
    return sum(spans) >= frame.system.dimensions - 1


def find_growing(
    look: Look,
    indices: Sequence[int],
    starts: Sequence[int],
    keep: Keep,
    min_size: int | None,
    *,
    announced: bool,
) -> Lineage | None:
    """Return the first that grew among the largest clusters of these frames, else the first.

    The second and third largest are tried too, since the largest may be a wall or an old crystal.
    """
    fallback = None
    for start in dict.fromkeys(starts):
        anchor = look(indices[start])
        needed = min_size or smallest_nucleus(int(anchor.centers.sum()))
        is_last = start == len(indices) - 1
        for cluster in range(3 if is_last else 1):
            if anchor.size_of(cluster) < (needed if is_last else min(needed, _SMALLEST)):
                break
            lineage = replace(
                trace(look, indices, start, anchor, cluster, keep), announced=announced
            )
            if lineage.grew(min_size):
                return lineage
            if fallback is None and lineage.peak >= needed:
                fallback = lineage
    return fallback


@dataclass(frozen=True)
class _Successor:
    """The nucleus one frame further along a walk, which may go back in time.

    guests: Its particles that the walk last met in another cluster.
    joins, forks: The other clusters that came into it, and that came out of it.
    """

    cluster: int
    guests: Mask
    joins: int
    forks: int


def _walk(
    look: Look, indices: Sequence[int], frame: Classified, cluster: int
) -> Iterator[tuple[int, Classified, _Successor | None]]:
    guests, missed = np.zeros(len(frame.cluster_ids), bool), 0
    for index in indices:
        other = look(index)
        found = _successor(frame, cluster, guests, other, after_gap=missed > 0)
        yield index, other, found
        if found:
            frame, cluster, guests, missed = other, found.cluster, found.guests, 0
        elif (missed := missed + 1) > _GAP:
            return


def _successor(
    frame: Classified, cluster: int, guests: Mask, other: Classified, after_gap: bool
) -> _Successor | None:
    members = frame.rows_of(cluster)
    ours, theirs = counterparts(frame, members, other)
    source, target = frame.cluster_ids[ours], other.cluster_ids[theirs]
    is_member = source == cluster
    shared = np.bincount(target[is_member], minlength=len(other.sizes))
    # Across a gap only a cluster of much the same members will do, or any embryo would.
    compared = (np.maximum if after_gap else np.minimum)(other.sizes, len(members))
    related = (other.sizes >= min(_SMALLEST, len(members))) & (4 * shared >= compared)
    if not related.any():
        return None

    # When two clusters that touched for a while part again, stay with the one that we came in on.
    own = np.bincount(target[is_member & ~guests[ours]], minlength=len(shared)) * related
    by_own = own.max() >= max(_PIECE, own.sum() / 2)
    chosen = int(np.argmax(own if by_own else shared * related))

    arrived = target == chosen
    joined = np.bincount(source[arrived & ~is_member], minlength=len(frame.sizes)) >= _PIECE
    next_guests = np.zeros(len(other.cluster_ids), bool)
    next_guests[theirs] = arrived & (joined[source] | (guests[ours] & by_own))
    forks = np.count_nonzero(np.delete(shared, chosen) >= _PIECE)
    return _Successor(chosen, next_guests, int(joined.sum()), int(forks))
