"""PGOP over particles that are spread across MPI ranks. Nothing here imports hoomd."""
