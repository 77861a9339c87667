"""What the reader of one format provides."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from numpy.typing import NDArray

from .._base.arrays import Floats, Ints
from .._system.boxes import Box
from .._system.type_names import Types

Chunks = dict[str, Any]  # The arrays of one GSD frame, by name.


@dataclass(frozen=True)
class Record:
    """A frame as its file has it, in the file's order and axes.

    Attributes:
        images: Still to be added to the points.
        columns: Other data for each particle, under OVITO's names.
        attributes: Numbers that belong to the whole frame.
        groups: For "bonds" and the like, their types and the rows of their members.
    """

    box: Box
    points: Floats
    types: Types
    ids: Ints | None = None
    step: int | None = None
    images: Ints | None = None
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    attributes: dict[str, float] = field(default_factory=dict)
    groups: dict[str, tuple[Types, Ints]] = field(default_factory=dict)


class Source:
    """One open file.

    Attributes:
        format: Its name in messages.
        notes: Warnings, each worded to follow the file's name.
        assumes_periodic: Whether the file gives a box, but cannot say that an axis is open.
        has_types: Whether the format stores them.
        schema_version: The one that a GSD copy of it needs.
    """

    assumes_periodic = False
    has_types = True
    schema_version = (1, 4)

    def __init__(self, format: str) -> None:
        self.format = format
        self.notes: list[str] = []
        self.length = 0

    def record(self, index: int) -> Record:
        raise NotImplementedError

    def close(self) -> None:
        """Frames that were read stay valid."""

    def drop_unfinished_frame(
        self, read: Callable[[int], object], cause: str | None = None, cut_off: bool = False
    ) -> bool:
        """Leave out a last frame that cannot be read. Note any damage, and say if there is some."""
        if self.length > 1:
            try:
                read(self.length - 1)
            except ValueError as error:
                self.length -= 1
                cause = cause or str(error)
        if cause or cut_off:
            detail = f" ({cause})" if cause else ""
            self.notes.append(
                f"is cut off or damaged{detail}; reading its first {self.length} frames"
            )
        return bool(cause or cut_off)


def import_extra(module: str, format: str) -> Any:
    package = module.partition(".")[0]
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{format} files are read by the package {package}: "
            f"pip install 'hoomd_pgop[{package.lower()}]' ({one_line(str(error))})"
        ) from error


@contextmanager
def parsing(format: str) -> Iterator[None]:
    """Other packages meet bad text with errors of every kind, many of them without a word."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        cause = one_line(str(error)) or type(error).__name__
        raise ValueError(f"not valid {format} ({cause})") from error


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Say where an error in the data is."""
    try:
        yield
    except (ValueError, RuntimeError) as error:
        raise ValueError(f"{place}: {error}") from error


def one_line(message: str) -> str:
    return " ".join(message.split())


def whole_number(value: Any) -> int | None:
    """Return a value that can be a timestep."""
    is_count = isinstance(value, int | float) and 0 <= value < 2**64 and value % 1 == 0
    return int(value) if is_count else None
