"""Access to the compiled GPU back end, or the reason why there is none."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .... import _core

# Lets the tests use the build that runs the kernels on the host. Users are never given it.
HOST_SWITCH = "_HOOMD_PGOP_KERNELS_ON_HOST"
# Slurm's is last, because a launcher inside a Slurm job inherits it.
_RANKS_ON_THE_NODE = (
    "OMPI_COMM_WORLD_LOCAL_RANK",
    "MV2_COMM_WORLD_LOCAL_RANK",
    "MPI_LOCALRANKID",
    "JSM_NAMESPACE_LOCAL_RANK",
    "SLURM_LOCALID",
)


def built_for() -> str | None:
    """Return "CUDA", "HIP", "HOST" or None."""
    return _core.gpu.RUNTIME if hasattr(_core, "gpu") else None


def backend() -> Any:
    if built_for() is None or (built_for() == "HOST" and not os.environ.get(HOST_SWITCH)):
        raise RuntimeError(
            'device="gpu" needs a GPU build, and this is not one. Reinstall with '
            "`pip install . -C cmake.define.HOOMD_PGOP_GPU=CUDA` (or HIP), or use "
            'device="cpu", which also works in a simulation that runs on a GPU.'
        )
    try:
        _core.gpu.device_count()
    except RuntimeError as error:
        raise RuntimeError(
            f'device="gpu" found no usable GPU ({error}). Run where one is visible to this '
            'process, or use device="cpu".'
        ) from None
    return _core.gpu


def default_device() -> int:
    """The GPU for arrays from the host.

    It is the current one if anything uses it. Otherwise the ranks of a node take its GPUs in turn.
    """
    gpu = backend()
    current = gpu.current_device()
    # HIP does not say whether its first device is in use.
    if current != 0 or (gpu.RUNTIME != "HIP" and gpu.device_in_use()):
        return current
    ranks = (os.environ.get(name, "") for name in _RANKS_ON_THE_NODE)
    return next((int(rank) for rank in ranks if rank.isdecimal()), 0) % gpu.device_count()


@contextmanager
def using(device: int) -> Iterator[None]:
    gpu = backend()
    previous = gpu.current_device()
    # Selecting a device makes a context on it, which takes hundreds of megabytes.
    restore = device != previous and gpu.device_in_use()
    if device != previous:
        gpu.use_device(device)
    try:
        yield
    finally:
        if restore:
            gpu.use_device(previous)
