"""The calculators as modifiers in an OVITO pipeline."""

# First: under conda, PyPI's OVITO would load the system's older C++ library, too old for the kernel.
from .. import _core  # noqa: F401

try:
    import ovito  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"The modifiers need OVITO's Python module: pip install 'hoomd_pgop[ovito]' ({error})"
    ) from error
