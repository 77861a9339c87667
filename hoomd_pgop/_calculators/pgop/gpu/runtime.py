"""Access to the compiled GPU back end, or the reason why there is none."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .... import _core

# Lets the tests use the build that runs the kernels on the host. Users are never given it.
HOST_SWITCH = "_HOOMD_PGOP_KERNELS_ON_HOST"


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
        _core.gpu.current_device()
    except RuntimeError as error:
        raise RuntimeError(
            f'device="gpu" found no usable GPU ({error}). Run where one is visible to this '
            'process, or use device="cpu".'
        ) from None
    return _core.gpu


@contextmanager
def using(device: int) -> Iterator[None]:
    gpu = backend()
    previous = gpu.current_device()
    gpu.use_device(device)
    try:
        yield
    finally:
        gpu.use_device(previous)
