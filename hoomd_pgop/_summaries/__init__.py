"""Means, fractions, clusters and the n-th highest value, over one rank or several."""

from .clusters import cluster_cutoff, find_clusters, join_clusters, number_by_size
from .values import DISORDERED, Tally, nth_highest, tally

__all__ = ["DISORDERED", "Tally", "cluster_cutoff", "find_clusters", "join_clusters"]
__all__ += ["nth_highest", "number_by_size", "tally"]
