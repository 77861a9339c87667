"""Collectives and halos. One rank is the trivial case, and needs no MPI."""
