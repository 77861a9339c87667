"""Which compiled copy of the kernels runs."""

import os

from .. import _core


def simd_target() -> str:
    return os.environ.get("HOOMD_PGOP_SIMD") or _core.targets()[0]
