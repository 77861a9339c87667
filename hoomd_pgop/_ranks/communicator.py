"""Find the mpi4py communicator to work on. mpi4py is imported only for several ranks."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeAlias

from .._base.threads import launched_ranks

Comm: TypeAlias = Any  # mpi4py.MPI.Comm, which is an optional dependency

_OPEN_MPI_SYMBOL = "ompi_mpi_comm_world"
_REBUILD = (
    "Build it against the right one, with that MPI's mpicc on the PATH: "
    "`pip install --force-reinstall --no-cache-dir --no-binary mpi4py mpi4py`."
)

# MPI allows a limited number of communicators, so simulations on the same ranks share one.
_of_members: dict[tuple[int, ...], Comm] = {}


def launched_world() -> Comm | None:
    """Return COMM_WORLD if an MPI launcher started several ranks, else None."""
    launched = launched_ranks()
    if launched <= 1:
        return None
    world = _import_mpi(launched, initialize=True).COMM_WORLD
    if world.size != launched:
        raise RuntimeError(
            f"The launcher started {launched} ranks but mpi4py sees {world.size}, "
            f"so mpi4py uses another MPI library than the launcher. {_REBUILD}"
        )
    return world


def of_hoomds_ranks(
    num_ranks: int,
    links_symbol: Callable[[str], bool],
    world_ranks: Callable[[int, int], tuple[int, ...]],
) -> Comm:
    """Return a communicator over ranks that HOOMD started. Collective over those, and no others.

    `world_ranks(rank, size)` names them all, given this one's place in COMM_WORLD.
    """
    _check_family(hoomd_has_open_mpi=links_symbol(_OPEN_MPI_SYMBOL))
    # HOOMD has started MPI. If mpi4py does not see that, it talks to another library, and
    # starting that one as well could crash.
    mpi = _import_mpi(num_ranks, initialize=False)
    if not mpi.Is_initialized() or mpi.COMM_WORLD.size < num_ranks:
        library = mpi.Get_library_version().strip("\0").splitlines()[0]
        raise RuntimeError(
            f"mpi4py uses another MPI library ({library}) than HOOMD-blue does. {_REBUILD}"
        )
    world = mpi.COMM_WORLD
    members = world_ranks(world.rank, world.size)
    if members not in _of_members:
        _of_members[members] = world.Create_group(world.group.Incl(members))
    return _of_members[members]


def _check_family(hoomd_has_open_mpi: bool) -> None:
    """Look at mpi4py's binary unloaded: importing one of the other family crashes the process."""
    try:
        spec = None if "mpi4py.MPI" in sys.modules else find_spec("mpi4py.MPI")
    except (ImportError, RuntimeError):
        return  # the import itself will say why
    if spec is None or spec.origin is None:
        return
    if (_OPEN_MPI_SYMBOL.encode() in Path(spec.origin).read_bytes()) != hoomd_has_open_mpi:
        user = "HOOMD-blue" if hoomd_has_open_mpi else "mpi4py"
        raise RuntimeError(
            f"mpi4py uses another MPI library than HOOMD-blue does: only {user} was built "
            f"against Open MPI. {_REBUILD}"
        )


def _import_mpi(num_ranks: int, *, initialize: bool) -> Any:
    try:
        mpi4py = import_module("mpi4py")
    except ImportError as error:
        raise ModuleNotFoundError(
            f"Running on {num_ranks} MPI ranks needs mpi4py: `pip install 'hoomd_pgop[mpi]'`.",
            name="mpi4py",
        ) from error
    if not initialize and "mpi4py.MPI" not in sys.modules:
        mpi4py.rc.initialize = False
    try:
        return import_module("mpi4py.MPI")
    except (ImportError, RuntimeError) as error:
        raise RuntimeError(f"mpi4py cannot load its MPI library ({error}). {_REBUILD}") from error
