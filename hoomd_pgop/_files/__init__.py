"""Saved trajectories: each format through the library that reads it correctly."""

from .frame import Frame
from .trajectory import Trajectory, read

__all__ = ["Frame", "Trajectory", "read"]
