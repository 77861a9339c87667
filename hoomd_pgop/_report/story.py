"""What happened, in words. Each claim comes with the figures that it rests on."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Floats
from .._base.words import counted
from .run import Growth, Mark, Run, Timeline

_CRYSTALLINE = 0.5  # the ordered share from which a system is called a crystal
_NOTABLE = 0.15  # a change of that share which is more than thermal flicker
_SECURE = 300  # particles
_MOST_TOLD = 12
_IF_NONE = (
    "If you expected a crystal: one with unlike sites, such as A15, needs its unit cell (--cell), "
    "and a molecular one needs one atom of each molecule (--types and --neighbor-types)."
)


def tell(run: Run) -> list[str]:
    """Return a paragraph on the run, and any details, such as one for each captured event."""
    teller = _Teller(run)
    if run.structures is None:
        return [teller.of_means()]
    captured = [mark for mark in run.marks if mark.captured is not None]
    if not captured:
        line = run.timeline
        found = np.any((line.largest >= line.needed) | (line.ordered >= _CRYSTALLINE))
        return [
            teller.of_frames(line, run.nuclei),
            *([] if found or not line.sizes.any() else [_IF_NONE]),
        ]
    paragraphs = [teller.of_event(mark) for mark in captured[:_MOST_TOLD]]
    if len(captured) == 1:
        return paragraphs
    lead = f"{counted(len(captured), 'event')} were captured"
    if run.nuclei is not None:
        lead += f", and a nucleus grew in {len(run.nuclei) or 'none'} of them"
    if len(captured) > _MOST_TOLD:
        lead += f"; here are the first {_MOST_TOLD}"
    return [f"{lead}.", *paragraphs]


def composition(names: list[str], fractions: Floats, ordered: float) -> str:
    """Such as "61% fcc, 35% hcp, 3% unnamed", without what is below 1%."""
    shares = sorted(zip(fractions.tolist(), names, strict=True), key=lambda pair: -pair[0])[:4]
    shares.append((ordered - float(fractions.sum()), "unnamed"))
    return ", ".join(f"{percent(share)} {name}" for share, name in shares if share >= 0.01)


def percent(share: float) -> str:
    """Never 0% for some, or 100% for most."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0 < share < 0.01 or 0.99 < share < 1 - 1e-9:
        return f"{min(share, 0.999):.1%}"
    return f"{share:.0%}"


class _Teller:
    def __init__(self, run: Run) -> None:
        self._run, self._names = run, list(run.structures or ())
        self._has_steps = run.timeline.has_steps

    def of_means(self) -> str:
        run, means = self._run, self._run.timeline.means
        means = means[~np.isnan(means).all(axis=1)]
        if not len(means):
            return "No particle has a neighbour, so there is no order to measure."
        values = zip(run.groups[:4], means[0], means[-1], strict=False)
        if len(means) == 1:
            return f"The mean PGOP is {', '.join(f'{a:.2f} for {g}' for g, a, _ in values)}."
        changes = ", and ".join(f"from {a:.2f} to {b:.2f} for {g}" for g, a, b in values)
        events = "No event was detected"
        if run.marks:
            first = self._when(run.marks[0].step, run.marks[0].frame)
            events = f"{counted(len(run.marks), 'event')}, from {first} on"
            events = f"There {'was' if len(run.marks) == 1 else 'were'} {events}"
        return f"The mean PGOP went {changes}. {events}."

    def of_event(self, mark: Mark) -> str:
        assert mark.captured is not None
        nuclei = self._run.nuclei
        own = None if nuclei is None else [each for each in nuclei if each.event == mark.number]
        told = self.of_frames(self._run.timeline.within(mark.captured), own)
        if sum(each.captured is not None for each in self._run.marks) == 1:
            return f"{told} The event was detected at step {mark.detected_step:,}."
        return f"Event {mark.number}, detected at step {mark.detected_step:,}: {told}"

    def of_frames(self, line: Timeline, nuclei: list[Growth] | None) -> str:
        line = line.where(line.sizes > 0)
        if not len(line):
            return "There are no particles to classify."
        if len(line) == 1:
            return self._one_frame(line)
        if nuclei:
            return " ".join(self._with_nuclei(line, nuclei))
        if line.ordered[0] >= _CRYSTALLINE:
            return self._from_crystal(line)
        return self._from_disorder(line, searched=nuclei is not None)

    def _one_frame(self, line: Timeline) -> str:
        size, largest = int(line.sizes[0]), int(line.largest[0])
        if line.ordered[0] >= _CRYSTALLINE:
            return f"The frame is crystalline: {self._state(line, 0)}."
        if largest >= line.needed[0]:
            return (
                f"The frame holds a crystalline cluster of {largest:,} among {size:,} particles: "
                f"{self._state(line, 0)}. One frame cannot show whether it grows."
            )
        return (
            f"No crystal was found in this frame: {percent(line.ordered[0])} of the "
            f"particles are ordered, and the largest cluster has {largest:,} of the {size:,}."
        )

    def _with_nuclei(self, line: Timeline, nuclei: list[Growth]) -> list[str]:
        sentences = []
        before = line.where(line.frames <= nuclei[0].frames[0])
        if before.ordered[0] >= _CRYSTALLINE > before.ordered.min():
            lost = self._at(before, int(np.argmax(before.ordered < _CRYSTALLINE)))
            sentences.append(
                f"The first frame's {self._main(line, 0)}crystal had lost most of its order by "
                f"{lost}, as in melting."
            )
        if len(nuclei) > 1:
            sentences.append(f"{len(nuclei)} nuclei grew, one after another.")
        for number, nucleus in enumerate(nuclei[:3]):
            subject = "A nucleus" if len(nuclei) == 1 else f"The {_ORDINALS[number]}"
            sentences += self._nucleus(line, nucleus, subject)
        return sentences

    def _nucleus(self, line: Timeline, nucleus: Growth, subject: str) -> list[str]:
        def at(row: int) -> str:
            return self._when(nucleus.steps[row], nucleus.frames[row])

        sizes, own = nucleus.sizes, line.where(np.isin(line.frames, nucleus.frames))
        top = int(np.argmax(sizes))
        shrank = sizes[-1] < (1 - 2 * _NOTABLE) * sizes[top]
        top = top if shrank else len(sizes) - 1
        start = f"was born at {at(0)}"
        if not nucleus.born or sizes[0] >= own.needed[0]:
            seen = "was first seen" if nucleus.born else "was already there"
            start = f"of {counted(int(sizes[0]), 'particle')} {seen} at {at(0)}"
        small = np.flatnonzero(sizes[:top] < own.needed[:top])
        if len(small) and small[-1] + 1 < top:
            start += f", kept {own.needed[small[-1]]:,} members or more from {at(small[-1] + 1)},"
        sentences = [
            f"{subject} {start} and grew to {sizes[top]:,} of the {own.sizes[top]:,} particles by "
            f"{at(top)}, when it was {composition(self._names, nucleus.fractions[top], 1)}."
        ]
        if (others := int(own.num_large[: top + 1].max()) - 1) > 0:
            sentences.append(
                f"At times, {counted(others, 'other cluster')} had {own.needed[top]:,} particles "
                "or more as well; any that joined it count towards its size."
            )
        later = line.where(line.frames > nucleus.frames[-1])
        if shrank:
            sentences.append(f"It had shrunk to {sizes[-1]:,} by {at(-1)}.")
        elif len(later):
            sentences.append(f"It was gone by {self._at(later, 0)}.")
        elif sizes[-1] < min(_SECURE, own.sizes[-1] / 2):
            sentences.append("A cluster of that size may still dissolve.")
        return sentences

    def _from_crystal(self, line: Timeline) -> str:
        first, last, low = line.ordered[0], line.ordered[-1], int(np.argmin(line.ordered))
        kind, end = self._main(line, 0), f"In the last frame, {self._state(line, -1)}."
        if last < _CRYSTALLINE and first - last >= _NOTABLE:
            lost = self._at(line, int(np.flatnonzero(line.ordered >= _CRYSTALLINE)[-1]) + 1)
            return (
                f"The {kind}crystal lost {'its' if last < _NOTABLE else 'much of its'} order, as "
                f"in melting: the ordered share fell from {percent(first)} to {percent(last)}, "
                f"and was below half from {lost} on."
            )
        if min(first, last) - line.ordered[low] >= _NOTABLE:
            return (
                f"The {kind}crystal of the first frame lost order, down to "
                f"{percent(line.ordered[low])} at {self._at(line, low)}, and gained it again. {end}"
            )
        if first - last >= _NOTABLE:
            return f"The {kind}crystal lost some of its order, from {percent(first)}. {end}"
        change = ""
        if kind and self._main(line, -1) not in ("", kind):
            change = f", and changed from mostly {kind}to mostly {self._main(line, -1).strip()}"
        elif last - first >= _NOTABLE:
            change = f", and gained order, from {percent(first)}"
        return f"The system was crystalline from the first frame{change}. {end}"

    def _from_disorder(self, line: Timeline, searched: bool) -> str:
        top = int(np.argmax(line.largest))
        first, peak, last = (int(line.largest[row]) for row in (0, top, -1))
        end = f"In the last frame, {self._state(line, -1)}."
        if first >= line.needed[0]:
            fate = f"the largest had {last:,} at the end"
            if peak > (1 + 2 * _NOTABLE) * max(first, last):
                fate += f", after {peak:,} at {self._at(line, top)}"
            return (
                f"A crystalline cluster of {first:,} particles was there from the first frame, "
                f"and {fate}. {end}"
            )
        if line.ordered.max() >= _CRYSTALLINE:
            row = int(np.argmax(line.ordered >= _CRYSTALLINE))
            unseen = ", but these frames show no single nucleus growing" if searched else ""
            return (
                f"The system crystallised: the ordered share passed half between "
                f"{self._at(line, row - 1)} and {self._at(line, row)}{unseen}. {end}"
            )
        if np.all(line.largest < line.needed):
            return (
                "No crystal or nucleus was found: the ordered share never passed "
                f"{percent(line.ordered.max())}, and no cluster had more than "
                f"{counted(peak, 'particle')}."
            )
        return (
            f"{'No nucleus was seen to take off: the' if searched else 'The'} largest crystalline "
            f"cluster had {peak:,} particles at {self._at(line, top)}"
            f"{'' if top == len(line) - 1 else f', and {last:,} at the end'}. {end}"
        )

    def _state(self, line: Timeline, row: int) -> str:
        parts = composition(self._names, line.fractions[row], line.ordered[row])
        share = f"{percent(line.ordered[row])} of the particles are ordered"
        return f"{share} ({parts})" if parts else share

    def _main(self, line: Timeline, row: int) -> str:
        """The structure of most ordered particles, if there is one, as an adjective."""
        shares = line.fractions[row]
        if not len(shares) or shares.max() < 0.6 * line.ordered[row]:
            return ""
        return f"{self._names[int(np.argmax(shares))]} "

    def _at(self, line: Timeline, row: int) -> str:
        return self._when(line.steps[row], line.frames[row])

    def _when(self, step: int, frame: int) -> str:
        return f"step {step:,}" if self._has_steps else f"frame {frame:,}"


_ORDINALS = ("first", "second", "third")
