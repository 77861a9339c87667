"""Everything that runs inside HOOMD-blue. No other part of the package imports hoomd."""

from types import ModuleType

try:
    import hoomd
except ModuleNotFoundError as error:
    if error.name != "hoomd":
        raise
    raise ModuleNotFoundError(
        "Analyzer, Capture and the biasing forces need HOOMD-blue, which is not on PyPI. "
        "Install it with `conda install -c conda-forge hoomd`, or load your cluster's build.",
        name="hoomd",
    ) from error

_OLDEST_HOOMD = (4, 7)


def hoomd_with_md() -> ModuleType:
    """Return HOOMD, or raise ImportError if it cannot run our molecular dynamics."""
    version = hoomd.version.version
    if tuple(int(part) for part in version.split(".")[:2]) < _OLDEST_HOOMD:
        raise ImportError(f"it is version {version}, and hoomd_pgop needs 4.7 or later")
    if not hoomd.version.md_built:
        raise ImportError("it was built without molecular dynamics")
    return hoomd
