"""The output folder."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from .._files.trajectory import Source
from .annotated_gsd import AnnotatedGsd
from .evaluation import FrameResult
from .overview import PICTURES, Overview
from .table import Table

_FORMAT_VERSION = 1
_TABLE, _GSD, _SETTINGS = "frames.csv", "trajectory.gsd", "settings.json"
_DRAFT = f".{_SETTINGS}.new"
_NAMES = (_TABLE, _GSD, _SETTINGS, *PICTURES)


def default_folder(file: Path) -> Path:
    name = Path(file.stem if file.suffix.lower() == ".gz" else file.name)
    # In dump.1000 and dump.melt, the part after the dot tells the files apart.
    keep_suffix = name.suffix[1:].isdigit() or name.stem.lower() in ("dump", "data")
    return Path(f"{name.name if keep_suffix else name.stem}-pgop")


def check_folder(folder: Path, file: Path, overwrite: bool) -> None:
    """Raise if writing here would fail or lose something."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise ValueError(f"{nearest} is not a folder; --output names a folder for the results")
    if not os.access(nearest, os.W_OK):
        raise ValueError(f"{nearest} is read-only; choose another folder with --output")
    existing = [folder / name for name in _NAMES if os.path.lexists(folder / name)]
    for path in existing:
        if path.exists() and path.samefile(file):
            raise ValueError(f"{path} is the input; choose another folder with --output")
    if existing and not overwrite:
        raise ValueError(f"{existing[0]} exists; pass --overwrite, or choose another --output")


class Results:
    """Every frame is on disk when `append` returns, so even a killed run leaves valid files."""

    def __init__(
        self,
        folder: Path,
        source: Source,
        settings: dict[str, Any],
        types: Sequence[str],
        *,
        overwrite: bool,
        with_gsd: bool,
    ) -> None:
        self.frames_written = 0
        self._folder = folder
        self._settings = {"format_version": _FORMAT_VERSION, "version": __version__, **settings}
        groups = settings["pgop"]["groups"]
        self.overview = Overview(groups)
        folder.mkdir(parents=True, exist_ok=True)
        if overwrite:
            for name in _NAMES:
                (folder / name).unlink(missing_ok=True)
        self._files: list[Table | AnnotatedGsd] = [
            Table(folder / _TABLE, groups, types, settings["nth"])
        ]
        if with_gsd:  # It goes first, so that a row of the table vouches for its frame.
            self._files.insert(0, AnnotatedGsd(folder / _GSD, source, groups, self._settings))
        self._write_settings({"status": "unfinished"})

    def append(self, result: FrameResult) -> None:
        for file in self._files:
            file.append(result)
        self.frames_written += 1
        self.overview.add(result)

    def finish(self, status: str, warnings: list[str]) -> None:
        for file in self._files:
            file.close()
        self._write_settings(
            {
                "status": status,
                "frames_written": self.frames_written,
                "events": self.overview.events,
                "warnings": warnings,
            }
        )
        self.overview.save_pictures(self._folder)

    def _write_settings(self, outcome: dict[str, Any]) -> None:
        draft = self._folder / _DRAFT
        draft.write_text(json.dumps(self._settings | outcome, indent=2) + "\n")
        draft.replace(self._folder / _SETTINGS)
