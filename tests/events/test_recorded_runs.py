"""The default detectors on Lennard-Jones runs, against witnesses that they do not see."""

from pathlib import Path

import freud
import numpy as np
import pytest

from hoomd_pgop import EventDetector, NucleusDetector, read

DATA = Path(__file__).parents[1] / "data"


def runs_in(name, keys=("step", "mean", "solid_fraction")):
    with np.load(DATA / name) as file:
        return {
            run: [file[f"{run}/{key}"] for key in keys]
            for run in sorted({key.split("/")[0] for key in file})
        }


RUNS = runs_in("signals.npz") | runs_in("lj_signals.npz")
FROZEN = [name for name, (_, _, solid) in RUNS.items() if solid.max() > 0.5]
LIQUID = [name for name, (_, _, solid) in RUNS.items() if solid[-1] < 0.1]


def events_of(steps, means, **settings):
    """Each event's onset and detection, as indices of samples."""
    detector = EventDetector(**settings)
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


@pytest.mark.thorough
def test_fiftieth_lowest_energy_needs_a_lower_threshold():
    energies = []
    for frame in read(DATA / "lj_nucleation.gsd")[:95]:
        query = freud.AABBQuery(frame.box, frame.points)
        pairs = query.query(frame.points, {"r_max": 2.5, "exclude_ii": True}).toNeighborList()
        halves = 2 * (pairs.distances**-12 - pairs.distances**-6)
        energies.append(np.sort(np.bincount(pairs.query_point_indices, halves))[49])
    assert events_of(range(95), energies) == []
    ((onset, detected),) = events_of(range(95), energies, threshold=4)
    assert 38 < onset < detected <= 71  # the nucleus grows from frame 38, and is half by 61


CLUSTERS = runs_in("cluster_sizes.npz", ("particles", "step", "size", "birth"))


def nuclei_of(name, period):
    particles, steps, sizes, _ = CLUSTERS[name]
    stride, detector = max(period // (steps[1] - steps[0]), 1), NucleusDetector()
    samples = zip(steps[::stride], sizes[::stride], strict=True)
    return [event for sample in samples if (event := detector.update(*sample, particles))]


@pytest.mark.parametrize("period", [50, 250, 1000, 2500])
@pytest.mark.parametrize("name", [name for name, run in CLUSTERS.items() if run[2][-1] < 150])
def test_embryos_that_dissolve_are_no_event(name, period):
    assert nuclei_of(name, period) == []


@pytest.mark.parametrize("period", [50, 250, 1000])
@pytest.mark.parametrize("name", [name for name, run in CLUSTERS.items() if run[3] >= 0])
def test_a_nucleus_is_one_event_from_its_birth(name, period):
    _, steps, sizes, birth = CLUSTERS[name]
    (event,) = nuclei_of(name, period)
    assert abs(event.step - birth) <= 3000
    assert birth < event.detected_step
    assert sizes[(steps > birth) & (steps < event.detected_step - period)].max() < 500
