"""The plans that the kernel follows: how hard to search a shell, on which grid, with which tables."""
