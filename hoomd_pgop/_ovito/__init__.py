"""The calculators as modifiers in an OVITO pipeline."""

# First: under conda, OVITO would load the system's C++ library, which is too old for the kernel.
from .. import _core  # noqa: F401

try:
    import ovito  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"The modifiers need OVITO's Python module: pip install 'hoomd_pgop[ovito]' ({error})"
    ) from error
