"""The output folder."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from .. import __version__
from .annotated_gsd import AnnotatedGsd
from .evaluation import FrameResult
from .overview import PICTURES, Overview
from .table import Table

_FORMAT_VERSION = 1
_TABLE, _GSD, _SETTINGS = "frames.csv", "trajectory.gsd", "settings.json"
_NAMES = (_TABLE, _GSD, _SETTINGS, *PICTURES)


def default_folder(files: Sequence[Path]) -> Path:
    file = files[0]
    name = Path(file.stem if file.suffix.lower() == ".gz" else file.name)
    shared = re.sub(r"[-_.]*\d+\D*$", "", name.name)  # Of melt.0.dump and melt.100.dump.
    if shared and len(files) > 1:
        return Path(f"{shared}-pgop")
    # In dump.1000 and dump.melt, the part after the dot tells the files apart.
    keep_suffix = name.suffix[1:].isdigit() or name.stem.lower() in ("dump", "data")
    return Path(f"{name.name if keep_suffix else name.stem}-pgop")


def check_folder(folder: Path, inputs: Sequence[Path | None], overwrite: bool) -> None:
    """Raise if writing here would fail or lose something."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise ValueError(f"{nearest} is not a folder; --output names a folder for the results")
    if not os.access(nearest, os.W_OK):
        raise ValueError(f"{nearest} is read-only; choose another folder with --output")
    existing = [folder / name for name in _NAMES if os.path.lexists(folder / name)]
    for path in existing:
        if path.exists() and any(file and path.samefile(file) for file in inputs):
            raise ValueError(f"{path} is the input; choose another folder with --output")
    if existing and not overwrite:
        raise ValueError(f"{existing[0]} exists; pass --overwrite, or choose another --output")


class Results:
    """Every frame is on disk when `append` returns, so even a killed run leaves valid files.

    Earlier results are replaced only once the first frame has been written beside them.
    """

    def __init__(
        self,
        folder: Path,
        first: FrameResult,
        settings: dict[str, Any],
        types: Sequence[str],
        *,
        overwrite: bool,
        gsd_schema: tuple[int, int] | None,
    ) -> None:
        self.frames_written = 0
        self._folder = folder
        self._settings = {"format_version": _FORMAT_VERSION, "version": __version__, **settings}
        groups = settings["pgop"]["groups"]
        self.overview = Overview(groups)
        folder.mkdir(parents=True, exist_ok=True)
        drafts = {name: self._draft(name) for name in [_GSD] * bool(gsd_schema) + [_TABLE]}
        self._files: list[Table | AnnotatedGsd] = []
        with ExitStack() as cleanup:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
                cleanup.callback(draft.unlink, missing_ok=True)
            if gsd_schema:  # It goes first, so that a row of the table vouches for its frame.
                self._files.append(AnnotatedGsd(drafts[_GSD], gsd_schema, groups, self._settings))
            self._files.append(Table(drafts[_TABLE], groups, types, settings["nth"]))
            self.append(first)
            for name in _NAMES if overwrite else ():
                (folder / name).unlink(missing_ok=True)
            for name, draft in drafts.items():
                draft.rename(folder / name)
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

    def _draft(self, name: str) -> Path:
        return self._folder / f".{name}.new"

    def _write_settings(self, outcome: dict[str, Any]) -> None:
        draft = self._draft(_SETTINGS)
        draft.write_text(json.dumps(self._settings | outcome, indent=2) + "\n")
        draft.replace(self._folder / _SETTINGS)
