"""One frame of particles, from whatever users pass."""

from .convert import as_system
from .lattice import Lattice
from .selection import Selection
from .system import System, cell_from_box

__all__ = ["Lattice", "Selection", "System", "as_system", "cell_from_box"]
