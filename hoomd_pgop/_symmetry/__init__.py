"""Operators, point groups and their orientations."""
