"""The calculators, which are siblings, and the one route that evaluates any of them."""
