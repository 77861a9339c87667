"""Find out which MPI library, and which ranks of MPI_COMM_WORLD, run a simulation.

HOOMD does not hand its communicator back to Python, whether it came from partitions or from the
user. It does offer a broadcast and a logical-and over it, and those are enough to ask.
"""

import ctypes
import warnings
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import hoomd
from hoomd import _hoomd

from .._base.threads import launched_ranks
from .._ranks.communicator import Comm, of_hoomds_ranks

_of_communicator: WeakKeyDictionary[Any, Comm | None] = WeakKeyDictionary()


def of_simulation(simulation: hoomd.Simulation) -> Comm | None:
    """Return a communicator over a simulation's ranks, in HOOMD's order; None for one rank.

    The first call for a device is collective over those ranks, and over no others.
    """
    device = simulation.device
    theirs = device.communicator
    if theirs not in _of_communicator:
        if theirs.num_ranks == 1:
            _warn_of_copies()
            _of_communicator[theirs] = None
        else:
            members = partial(_world_ranks, device)
            _of_communicator[theirs] = of_hoomds_ranks(theirs.num_ranks, _links_symbol, members)
    return _of_communicator[theirs]


def _warn_of_copies() -> None:
    launched = launched_ranks()
    if launched > 1 and hoomd.communicator.Communicator().num_ranks == 1:
        build = "for another MPI library" if hoomd.version.mpi_enabled else "without MPI"
        warnings.warn(
            f"The launcher started {launched} processes, but this HOOMD-blue was built {build}, "
            "so each runs a whole simulation of its own, and copies that name the same files "
            "overwrite each other. Start one process, or use a HOOMD-blue built with this MPI "
            "(conda-forge's has none).",
            RuntimeWarning,
            stacklevel=2,
        )


def _links_symbol(name: str) -> bool:
    """Return whether HOOMD, or a library that it has loaded, defines this symbol."""
    return hasattr(ctypes.CDLL(_hoomd.__file__), name)


def _world_ranks(device: hoomd.device.Device, world_rank: int, world_size: int) -> tuple[int, ...]:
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
