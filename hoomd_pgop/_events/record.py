"""The event file: what was captured, and what a restarted run needs to carry on."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._base.versions import check_version
from .event import Event

_FORMAT = "hoomd_pgop events"
_VERSION = 1


@dataclass
class Record:
    """The contents of an event file."""

    events: list[Event] = field(default_factory=list)
    recording: bool = False  # whether frames are still being added to the last event
    signal: Any = None  # what the samples in `history` were samples of
    history: dict[str, Any] | None = None


def read_record(path: Path) -> Record:
    """Read an event file. One that does not exist holds nothing."""
    if not path.exists():
        return Record()
    try:
        content = json.loads(path.read_text())
        if content["format"] != _FORMAT:
            raise ValueError(f"its format is {content['format']!r}")
        version = int(content["version"])
        record = _parse(content) if version <= _VERSION else Record()
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(
            f"{path} is not a readable event file ({error!r}). Move it away, or choose another "
            "event_file."
        ) from error
    check_version(str(path), version, _VERSION)
    return record


def _parse(content: dict[str, Any]) -> Record:
    entries = content["events"]
    events = [
        Event(
            entry["step"],
            entry["detected_step"],
            range(entry["first_frame"], entry["first_frame"] + entry["num_frames"]),
        )
        for entry in entries
    ]
    recording = bool(entries) and not entries[-1]["complete"]
    return Record(events, recording, content["restart"]["signal"], content["restart"]["history"])


def write_record(path: Path, record: Record) -> None:
    """Replace an event file in one move, so that a killed job leaves the old one or the new."""
    entries = [
        {
            "step": event.step,
            "detected_step": event.detected_step,
            "first_frame": event.frames.start,
            "num_frames": len(event.frames),
            "complete": not (record.recording and event is record.events[-1]),
        }
        for event in record.events
    ]
    # People read the events, so those are indented; the samples take one last line.
    head = json.dumps({"format": _FORMAT, "version": _VERSION, "events": entries}, indent=2)
    restart = json.dumps({"signal": record.signal, "history": record.history})
    partial = path.with_name(path.name + ".partial")
    with partial.open("w") as file:
        file.write(f'{head.removesuffix("}").rstrip()},\n  "restart": {restart}\n}}\n')
        if entries:
            file.flush()
            os.fsync(file.fileno())
    partial.replace(path)
