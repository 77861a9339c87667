"""Finding transitions in a stream of values. Nothing here needs HOOMD."""

from .detector import EventDetector
from .event import Event

__all__ = ["Event", "EventDetector"]
