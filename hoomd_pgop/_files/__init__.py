"""Saved trajectories: GSD through gsd, text formats through OVITO."""

from .frame import Frame
from .trajectory import Trajectory, read

__all__ = ["Frame", "Trajectory", "read"]
