"""The differentiable PGOP."""
