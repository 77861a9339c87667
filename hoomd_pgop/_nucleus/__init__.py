"""Following one cluster through a sequence of frames."""

from .follow import follow_nucleus
from .result import Nucleus, NucleusFrame

__all__ = ["Nucleus", "NucleusFrame", "follow_nucleus"]
