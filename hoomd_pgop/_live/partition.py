"""Find out which MPI library, and which ranks of MPI_COMM_WORLD, run a simulation.

HOOMD does not hand its communicator back to Python, whether it came from partitions or from the
user. It does offer a broadcast and a logical-and over it, and those are enough to ask.
"""

import ctypes

import hoomd
from hoomd import _hoomd


def links_symbol(name: str) -> bool:
    """Return whether HOOMD, or a library that it has loaded, defines this symbol."""
    return hasattr(ctypes.CDLL(_hoomd.__file__), name)


def world_ranks(device: hoomd.device.Device, world_rank: int, world_size: int) -> tuple[int, ...]:
    """Return the world rank of each of the device's ranks. Collective over those ranks."""
    rank, size = device.communicator.rank, device.communicator.num_ranks

    def on_all_ranks(condition: bool) -> bool:
        return _hoomd.mpi_allreduce_bcast_and(condition, device._cpp_exec_conf)

    first = int(_hoomd.mpi_bcast_str(str(world_rank), device._cpp_exec_conf))
    if on_all_ranks(world_rank == first + rank):
        return tuple(range(first, first + size))

    def spelled_out_by(speaker: int) -> int:
        bits = [1 << place for place in range(world_size.bit_length())]
        return sum(bit for bit in bits if on_all_ranks(rank != speaker or bool(world_rank & bit)))

    return tuple(spelled_out_by(speaker) for speaker in range(size))
