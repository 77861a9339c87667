"""The description of one transition."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Event:
    """One transition of a signal.

    Attributes:
        step: The onset: the timestep of the first sample that left the earlier level.
        detected_step: The timestep of the sample that confirmed the transition.
        frames: The indices of the frames that a `Capture` wrote to its burst file for this
            event. Empty for an event that comes straight from a detector.
    """

    step: int
    detected_step: int
    frames: range = range(0)


Event.__module__ = "hoomd_pgop"
