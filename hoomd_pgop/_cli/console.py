"""What the command prints."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from typing import TextIO

from tqdm import tqdm


class Console:
    """Reports go to standard output, and warnings and errors to standard error, one line each."""

    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self.muted = False  # On all MPI ranks but one.
        self.warnings: list[str] = []
        self.progress_note = ""  # What an error or interruption leaves behind.

    def say(self, text: str) -> None:
        if not self.quiet:
            self._print(text, sys.stdout)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            self._print(f"hoomd-pgop: warning: {text}", sys.stderr)

    def fail(self, text: str) -> None:
        note = f"; {self.progress_note}" if self.progress_note else ""
        self._print(f"hoomd-pgop: {text.rstrip('.')}{note}", sys.stderr)

    def progress_bar(self, total: int | None, task: str | None = None) -> tqdm:
        hidden = self.quiet or self.muted or not sys.stderr.isatty()
        return tqdm(total=total, desc=task, unit="frame", disable=hidden, leave=False)

    def _print(self, text: str, stream: TextIO) -> None:
        if self.muted:
            return
        encoding = stream.encoding or "utf-8"
        try:
            tqdm.write(text.encode(encoding, "backslashreplace").decode(encoding), stream)
            stream.flush()
        except BrokenPipeError:
            # A pipe into `head` must not end the analysis.
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())


def one_line(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}"
    return " ".join(str(error).splitlines()) or type(error).__name__
