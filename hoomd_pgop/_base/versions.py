"""The check that every stored format shares."""


def check_version(what: str, found: int, supported: int) -> None:
    """Refuse something that a later release stored."""
    if found > supported:
        raise ValueError(
            f"{what} was stored in format {found}; upgrade hoomd_pgop to read version {found} "
            f"(this release reads up to {supported})"
        )
