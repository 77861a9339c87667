"""The point group order parameter (PGOP), live in HOOMD-blue and on saved frames."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

__version__ = "0.1.0"

# Loaded on first use, so that importing the package needs neither HOOMD nor dupin.
_HOME_OF = {
    "PGOP": "_calculator",
    "Operators": "_operators",
    "point_group": "_groups",
    "misorientation": "_misorientation",
    "Event": "_events",
    "EventDetector": "_events",
    "Frame": "_files",
    "read": "_files",
}
_LIVE_HOME_OF = {
    "Analyzer": "_live.analyzer",
    "AnalyzerAction": "_live.analyzer",
    "Capture": "_live.capture",
}
__all__ = list(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module(".plot", __name__)
    home = _HOME_OF.get(name) or _LIVE_HOME_OF.get(name)
    if home is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if find_spec("._core", __name__) is None:
        raise ImportError(
            f"hoomd_pgop was imported from {__path__[0]}, which holds its sources but not its "
            "compiled kernel. Run Python from another directory, or use `pip install -e .`"
        )
    return getattr(import_module(f".{home}", __name__), name)


def __dir__() -> list[str]:
    return [*_HOME_OF, "__version__"]
