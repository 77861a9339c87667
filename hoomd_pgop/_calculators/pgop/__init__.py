"""The point group order parameter."""
