"""Open what is left of a GSD file whose end is missing.

gsd refuses such a file, because its index points past the end or is itself lost. Whenever the
index grows, gsd writes a new copy and leaves the old one. So we show gsd's Python reader a
header that points at the intact part of the newest surviving copy.
"""

from __future__ import annotations

import io
import mmap
from pathlib import Path
from typing import Any

from gsd import pygsd

_HEADER, _ENTRY = pygsd.gsd_header_struct, pygsd.gsd_index_entry_struct


def open_finished_frames(path: Path) -> Any:
    """Return a ``gsd.pygsd.GSDFile`` of the complete frames, or None if none can be found."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        # The first index follows the header, and every copy starts with the same entry.
        first_entry = data[_HEADER.size : _HEADER.size + _ENTRY.size]
        if len(first_entry) < _ENTRY.size:
            return None
        header = pygsd.gsd_header._make(_HEADER.unpack_from(data))
        locations = [header.index_location, _HEADER.size]
        if header.index_location != _HEADER.size and any(first_entry):
            locations.append(data.rfind(first_entry, 0, header.index_location))
        count, location = max((_entries_of_whole_frames(data, at), at) for at in locations)
    if count == 0:
        return None
    header = header._replace(index_location=location, index_allocated_entries=count)
    repaired = _WithHeader(path, _HEADER.pack(*header))
    try:
        return pygsd.GSDFile(repaired)
    except (RuntimeError, OSError, UnicodeDecodeError):
        repaired.close()
        return None


def _entries_of_whole_frames(data: mmap.mmap, location: int) -> int:
    whole, frame = 0, 0
    for count, at in enumerate(range(location, len(data) - _ENTRY.size + 1, _ENTRY.size)):
        entry = pygsd.gsd_index_entry._make(_ENTRY.unpack_from(data, at))
        kind = pygsd.gsd_type_mapping.get(entry.type)
        if kind is None or entry.location <= 0 or entry.flags or entry.frame - frame not in (0, 1):
            return count
        if entry.frame != frame:
            whole, frame = count, entry.frame
        itemsize = (kind[1] if isinstance(kind, tuple) else kind).itemsize  # As in older gsd.
        if entry.location + entry.N * entry.M * itemsize > len(data):
            break
    return whole


class _WithHeader(io.BufferedReader):
    """A read-only file that seems to start with another header."""

    def __init__(self, path: Path, header: bytes) -> None:
        super().__init__(io.FileIO(path))
        self._header = header

    def read(self, size: int | None = -1, /) -> bytes:
        at_start = self.tell() == 0
        data = super().read(size)
        return self._header + data[len(self._header) :] if at_start else data
