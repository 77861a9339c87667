"""Ctrl-C and a scheduler's SIGTERM stop the work, but never in the middle of a written frame."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class StopRequests:
    """While this context is open, the signals raise KeyboardInterrupt only inside `honored`."""

    def __init__(self) -> None:
        self._requested = self._honoring = False
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> StopRequests:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                self._previous[number] = signal.signal(number, self._request)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    @contextmanager
    def honored(self) -> Iterator[None]:
        self._honoring = True
        try:
            if self._requested:
                raise KeyboardInterrupt
            yield
        finally:
            self._honoring = False

    def _request(self, *_: object) -> None:
        self._requested = True
        if self._honoring:
            self._honoring = False
            raise KeyboardInterrupt
