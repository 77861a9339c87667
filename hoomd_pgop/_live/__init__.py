"""Everything that runs inside HOOMD-blue. No other part of the package imports hoomd."""

try:
    import hoomd  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "hoomd":
        raise
    raise ModuleNotFoundError(
        "Analyzer and Capture need HOOMD-blue, which is not on PyPI. Install it with "
        "`conda install -c conda-forge hoomd`, or load your cluster's build.",
        name="hoomd",
    ) from error
