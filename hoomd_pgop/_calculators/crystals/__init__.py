"""Naming crystals: the built-in structures, and any given as a unit cell."""
