"""Finding transitions in a stream of values. Nothing here needs HOOMD."""

from .detector import EventDetector
from .event import Event
from .nucleus_detector import NucleusDetector

__all__ = ["Event", "EventDetector", "NucleusDetector"]
