"""The plans that the kernel follows: how hard to search, on which grid, with which tables."""
