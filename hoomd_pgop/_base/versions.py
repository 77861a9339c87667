"""The check that every stored format shares."""

from collections.abc import Mapping
from typing import Any


def check_version(what: str, found: int, supported: int) -> None:
    """Refuse something that a later release stored."""
    if found > supported:
        raise ValueError(
            f"{what} was stored in format {found}; upgrade hoomd_pgop to read version {found} "
            f"(this release reads up to {supported})"
        )


def check_state(what: str, state: Mapping[str, Any], supported: int) -> None:
    """The same, for a pickle. Calculators and analyzers of release 0.1 call it "format"."""
    check_version(what, state["format" if "format" in state else "version"], supported)
