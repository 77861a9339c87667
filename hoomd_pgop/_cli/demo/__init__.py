"""``hoomd-pgop demo``."""
