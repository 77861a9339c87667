"""The output folder."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from .. import __version__
from .._report.page import Page, render
from .._report.run import Growth, Run
from .._report.story import tell
from .annotated_gsd import AnnotatedGsd
from .evaluation import FrameResult
from .nucleus_files import NucleusGsd, NucleusTable
from .overview import PICTURES, Overview
from .table import Table

_FORMAT_VERSION = 1
_TABLE, _GSD, SETTINGS, REPORT = "frames.csv", "trajectory.gsd", "settings.json", "report.html"
_NUCLEUS_TABLE, _NUCLEUS_GSD = "nucleus.csv", "nucleus.gsd"
_NAMES = (_TABLE, _GSD, SETTINGS, *PICTURES, _NUCLEUS_TABLE, _NUCLEUS_GSD, REPORT)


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
        self.settings = {"format_version": _FORMAT_VERSION, "version": __version__, **settings}
        self._folder, self._with_gsd = folder, bool(gsd_schema)
        self.overview = Overview(
            settings["pgop"]["groups"], len(settings["structures"]), settings["nucleus_size"]
        )
        folder.mkdir(parents=True, exist_ok=True)
        self._files: list[Table | AnnotatedGsd] = []
        with self._drafts(*[_GSD] * self._with_gsd, _TABLE) as drafts:
            if gsd_schema:  # It goes first, so that a row of the table vouches for its frame.
                self._files.append(AnnotatedGsd(drafts[_GSD], gsd_schema, self.settings))
            self._files.append(Table(drafts[_TABLE], types, self.settings))
            self.append(first)
            for name in _NAMES if overwrite else ():
                (folder / name).unlink(missing_ok=True)
        self._write_settings({"status": "unfinished"})

    def append(self, result: FrameResult) -> None:
        for file in self._files:
            file.append(result)
        self.frames_written += 1
        self.overview.add(result)

    def close_frames(self) -> None:
        for file in self._files:
            file.close()

    @contextmanager
    def nucleus_files(self) -> Iterator[list[NucleusTable | NucleusGsd]]:
        """They appear when they are whole."""
        groups, structures = (self.settings["pgop"]["groups"], self.settings["structures"])
        with (
            self._drafts(*[_NUCLEUS_GSD] * self._with_gsd, _NUCLEUS_TABLE) as drafts,
            ExitStack() as stack,
        ):
            table = NucleusTable(drafts[_NUCLEUS_TABLE], structures, groups)
            files: list[NucleusTable | NucleusGsd] = [stack.enter_context(closing(table))]
            if self._with_gsd:
                files.append(
                    stack.enter_context(closing(NucleusGsd(drafts[_NUCLEUS_GSD], self.settings)))
                )
            yield files

    def finish(self, status: str, run: Run, warnings: list[str]) -> None:
        self.settings |= {
            "status": status,
            "frames_written": self.frames_written,
            "events": self.overview.events,
            "warnings": warnings,
            "summary": " ".join(tell(run)),
            "nuclei": None if run.nuclei is None else list(map(_nucleus_entry, run.nuclei)),
        }
        self._write_settings({})
        self.overview.save_pictures(self._folder)

    def write_report(self, page: Page) -> None:
        with self._drafts(REPORT) as drafts:
            drafts[REPORT].write_bytes(render(page))

    @contextmanager
    def _drafts(self, *names: str) -> Iterator[dict[str, Path]]:
        """Hidden files, which take these names if the block succeeds."""
        drafts = {name: self._folder / f".{name}.new" for name in names}
        with ExitStack() as cleanup:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
                cleanup.callback(draft.unlink, missing_ok=True)
            yield drafts
            for name, draft in drafts.items():
                draft.replace(self._folder / name)

    def _write_settings(self, more: dict[str, Any]) -> None:
        with self._drafts(SETTINGS) as drafts:
            drafts[SETTINGS].write_text(json.dumps(self.settings | more, indent=2) + "\n")


def _nucleus_entry(nucleus: Growth) -> dict[str, Any]:
    return {
        "event": nucleus.event,
        "born": nucleus.born,
        "frame": int(nucleus.frames[0]),
        "step": int(nucleus.steps[0]),
        "largest_size": int(nucleus.sizes.max()),
    }
