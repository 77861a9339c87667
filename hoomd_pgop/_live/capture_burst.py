"""Emptying a `hoomd.write.Burst` into its file, each timestep at most once."""

from typing import Any, NamedTuple

import gsd.fl
import hoomd

from .._ranks.collectives import Ranks

# A nucleation takes about 30 samples to be confirmed, unless they are so many steps apart that it
# is over within a few.
_SAMPLES_TO_CONFIRM = 30
_STEPS_TO_CONFIRM = 15_000
_SAMPLES_TO_CONFIRM_A_JUMP = 6


class Dump(NamedTuple):
    """The frames that one dump wrote, and the timesteps of the first and last."""

    frames: range
    first_step: int
    last_step: int
    overflowed: bool  # whether older frames may have been pushed out of the buffer


class BurstFile:
    """A Burst that is attached, and the end of its file. Every method is collective.

    Args:
        burst: The writer.
        ranks: The simulation's ranks.
        start_step: The timestep at which this run began.
    """

    def __init__(self, burst: Any, ranks: Ranks, start_step: int) -> None:
        self._burst = burst
        self._ranks = ranks
        self._start_step = start_step
        self.num_frames, _, self.last_step = self._look(0)

    @property
    def is_new(self) -> bool:
        """Whether the file holds only the frame that Burst writes on creating one."""
        return self.num_frames == 1 and self.last_step == self._start_step

    def dump(self, newest_step: int) -> Dump:
        """Write and flush the buffer, whose frames go up to `newest_step`."""
        # The script may have dumped the Burst itself since we last looked.
        before, _, self.last_step = self._look(0)
        if self._start_step <= self.last_step:
            self._keep_newest(self._frames_between(self.last_step, newest_step))
        overflowed = len(self._burst) == self._burst.max_burst_size
        self._burst.dump()
        self.num_frames, first_step, self.last_step = self._look(before)
        return Dump(range(before, self.num_frames), first_step, self.last_step, overflowed)

    def _look(self, frame: int) -> tuple[int, int, int]:
        """Flush, and return the file's length and the timesteps of `frame` and of the last."""
        found = None
        with self._ranks.failing_together():
            self._burst.flush()
            if self._ranks.rank == 0:
                with gsd.fl.open(self._burst.filename, "r") as file:
                    last = file.nframes - 1
                    found = (file.nframes, _step_of(file, min(frame, last)), _step_of(file, last))
        return self._ranks.broadcast(found, 0)

    def _frames_between(self, after: int, until: int) -> int:
        """How many buffered frames are later than `after`. Burst does not reveal their steps."""
        trigger, buffered = self._burst.trigger, len(self._burst)
        if isinstance(trigger, hoomd.trigger.Periodic):
            period, phase = trigger.period, trigger.phase
            return max(0, (until - phase) // period - (after - phase) // period)
        count = 0
        for step in range(until, after, -1):
            if count == buffered:
                break
            count += bool(trigger(step))
        return count

    def _keep_newest(self, count: int) -> None:
        # Shrinking the buffer drops its oldest frames, also where `dump` takes no range.
        if count < len(self._burst):
            size = self._burst.max_burst_size
            self._burst.max_burst_size = count
            self._burst.max_burst_size = size


def _step_of(file: Any, frame: int) -> int:
    if frame < 0 or not file.chunk_exists(frame, "configuration/step"):
        return 0
    return int(file.read_chunk(frame, "configuration/step")[0])


def buffer_warning(burst: Any, sampling: Any) -> str | None:
    """Say what is wrong with the size of a Burst's buffer, for a signal sampled by `sampling`."""
    size = burst.max_burst_size
    if size < 0:
        return (
            "The Burst buffer is unbounded: it grows until an event comes or memory runs out. "
            "Set max_burst_size."
        )
    frame_period, sample_period = _period(burst.trigger), _period(sampling)
    if frame_period is None or sample_period is None:
        return None
    samples = min(
        _SAMPLES_TO_CONFIRM, max(_SAMPLES_TO_CONFIRM_A_JUMP, _STEPS_TO_CONFIRM // sample_period)
    )
    needed = -(-samples * sample_period // frame_period)
    if size >= needed:
        return None
    return (
        f"The Burst buffer may be too short to reach back to an onset: it spans "
        f"{size * frame_period} steps, and confirming a nucleation can take "
        f"{samples} samples of {sample_period} steps. Set max_burst_size to at "
        f"least {needed}."
    )


def missed_onset_warning(burst: Any, dump: Dump, onset: int) -> str | None:
    """Say how large the buffer should have been, if `dump` begins after the onset."""
    count = len(dump.frames)
    if not dump.overflowed or (count and dump.first_step <= onset):
        return None
    spacing = _period(burst.trigger) or (dump.last_step - dump.first_step) / max(count - 1, 1)
    if count == 0 or spacing == 0:
        return f"The Burst buffer is too short to hold the onset at step {onset}."
    needed = count + int(-(-(dump.first_step - onset) // spacing))
    return (
        f"The Burst buffer reached back to step {dump.first_step}, but the onset was at step "
        f"{onset}. To hold it, max_burst_size should be at least {needed}, not {count}."
    )


def _period(trigger: Any) -> int | None:
    """The period of a Periodic trigger, also when And confines it to a range of steps."""
    if isinstance(trigger, hoomd.trigger.Periodic):
        return trigger.period
    if isinstance(trigger, hoomd.trigger.And):
        return max(filter(None, map(_period, trigger.triggers)), default=None)
    return None
