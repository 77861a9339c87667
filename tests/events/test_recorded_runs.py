"""The default detector on Lennard-Jones runs, with the solid fraction from q6 as the witness."""

from pathlib import Path

import numpy as np
import pytest

from hoomd_pgop import EventDetector

DATA = Path(__file__).parents[1] / "data"


def runs_in(name):
    with np.load(DATA / name) as file:
        return {
            run: [file[f"{run}/{key}"] for key in ("step", "mean", "solid_fraction")]
            for run in sorted({key.split("/")[0] for key in file})
        }


RUNS = runs_in("signals.npz") | runs_in("lj_signals.npz")
FROZEN = [name for name, (_, _, solid) in RUNS.items() if solid.max() > 0.5]
LIQUID = [name for name, (_, _, solid) in RUNS.items() if solid[-1] < 0.1]


def events_of(steps, means):
    """Each event's onset and detection, as indices of samples."""
    detector = EventDetector()
    found = filter(None, map(detector.update, steps, means))
    return [np.searchsorted(steps, [event.step, event.detected_step]) for event in found]


@pytest.mark.parametrize("name", LIQUID)
def test_liquid_is_no_event(name):
    steps, means, _ = RUNS[name]
    assert events_of(steps, means) == []


@pytest.mark.parametrize("name", FROZEN)
def test_nucleation_is_one_timely_event(name):
    steps, means, solid = RUNS[name]
    half = np.argmax(solid > 0.5)
    last_liquid = np.flatnonzero(solid[:half] < 0.05)[-1]
    (onset, detected), *later = events_of(steps, means)
    assert last_liquid < detected <= half + 10
    assert abs(onset - last_liquid) <= 25
    assert all(solid[onset] > 0.75 for onset, _ in later)  # the crystal may rearrange
