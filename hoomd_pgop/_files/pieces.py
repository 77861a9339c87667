"""Text that is handed to a library one frame at a time.

ASE and MDAnalysis parse a frame of these formats correctly. Given the whole file, they would hold
all frames in memory, or stop after the first.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import BinaryIO

from .clean_text import OPEN_ENDED, TextFile, decoded
from .source import Record, Source, parsing

Span = tuple[int, int]  # Of bytes.


class Damage(Exception):
    """No further frame can be found."""


class PiecewiseSource(Source):
    def __init__(self, format: str, text: TextFile) -> None:
        super().__init__(format)
        self._text, self._path = text, text.plain_path(may_be_zipped=False)
        self._frames: list[list[Span]] = []
        cause = None
        with self._path.open("rb") as file:
            try:
                for spans in self._find_frames(file):
                    self._frames.append(spans)
            except Damage as damage:
                cause = str(damage)
        self.length = len(self._frames)
        if not self.length:
            raise ValueError(f"it holds no whole {format} frame ({cause or 'it has no atoms'})")
        damaged = self.drop_unfinished_frame(self.record, cause, text.cut_off)
        if not damaged and text.open_ended:
            self.notes.append(OPEN_ENDED)

    def _find_frames(self, file: BinaryIO) -> Iterator[list[Span]]:
        """Yield the parts of the file that make up each frame."""
        raise NotImplementedError

    def _parse(self, text: str) -> Record:
        raise NotImplementedError

    def record(self, index: int) -> Record:
        parts = []
        with self._path.open("rb") as file:
            for start, end in self._frames[index]:
                file.seek(start)
                parts.append(file.read(end - start))
        with parsing(self.format):
            return self._parse(decoded(b"".join(parts)).replace("\r\n", "\n"))

    def close(self) -> None:
        self._text.remove_copy()


def skip_lines(file: BinaryIO, count: int) -> None:
    for _ in range(count):
        if not file.readline().strip():
            raise Damage("a frame has too few lines")


def peek_lines(file: BinaryIO, count: int) -> list[str]:
    start = file.tell()
    lines = [decoded(file.readline()) for _ in range(count)]
    file.seek(start)
    return lines
