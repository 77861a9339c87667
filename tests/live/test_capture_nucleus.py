"""Capture watching the largest cluster."""

import json
import pickle
from functools import partial
from pathlib import Path

import gsd.hoomd
import numpy as np
import pytest
from scripted_capture import SAMPLE, every_frame, jumps_at, run_job, steps_in

import hoomd_pgop
from hoomd_pgop import PGOP, CrystalClassifier, EventDetector, NucleusDetector, SmoothPGOP

pytestmark = pytest.mark.filterwarnings(
    "error:The Burst buffer (lacks|reached)", "error:The burst file"
)
NUCLEATION = Path(__file__).parents[1] / "data" / "lj_nucleation.gsd"


def growth(step):
    """Embryos, then from step 500 a nucleus that passes 225 at 690, and fills the box at 860."""
    return 10 + step % 7 if step < 500 else min(step - 460, 400)


@pytest.fixture
def start(start):
    """With as many particles as the sizes need."""
    return partial(start, particles=400)


@pytest.fixture
def replay(hoomd, make_simulation, path):
    """A lattice, and then every other frame of a real nucleation, one a step."""

    def run(calculator, last=76, **settings):
        with gsd.hoomd.open(NUCLEATION) as file:
            frames = list(file[:last:2])
        box = frames[0].configuration.box
        sites = np.mgrid[:10, :10, :10].reshape(3, -1).T
        simulation = make_simulation(box, (sites - 4.5) * box[0] / 10)
        analyzer = hoomd_pgop.Analyzer(1, calculator)
        burst = hoomd.write.Burst(1, path, max_burst_size=30, write_at_start=True)
        capture = hoomd_pgop.Capture(analyzer, burst, **settings)
        simulation.operations.writers.extend([analyzer, burst, capture])
        simulation.run(3)
        for frame in frames:
            simulation.state.set_snapshot(
                hoomd.Snapshot.from_gsd_frame(frame, simulation.device.communicator)
            )
            simulation.run(1)
        simulation.operations.writers.clear()
        return capture

    return run


def frame_at(step):
    return 2 * (step - 4)


def test_a_classifier_catches_the_nucleus_and_neither_lattice_nor_embryo(replay, path):
    capture = replay(CrystalClassifier(threads=1))
    (event,) = capture.events
    # An embryo of about 100 dissolves by frame 20. The nucleus is born near 39, and is half by 61.
    assert 36 <= frame_at(event.step) <= 46
    assert 50 <= frame_at(event.detected_step) <= 60
    assert steps_in(path)[event.frames.start] < event.step

    stored = pickle.dumps(capture)
    assert pickle.loads(stored).events == [event]
    assert b"NucleusDetector" in stored


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("calculator", "size"),
    [(CrystalClassifier(threads=1), 400), (PGOP(["Oh", "D3h"], sigma=0.075, threads=1), 60)],
)
def test_a_fixed_size(replay, calculator, size):
    (event,) = replay(calculator, nucleus_size=size).events
    assert 36 <= frame_at(event.step) < frame_at(event.detected_step) <= 74


@pytest.mark.parametrize(
    ("calculator", "settings", "source", "kind"),
    [
        (CrystalClassifier(), {}, "largest_cluster", "nucleus"),
        (CrystalClassifier(), {"detector": EventDetector()}, "largest_cluster", "transition"),
        (CrystalClassifier(), {"signal": "largest_cluster"}, "largest_cluster", "nucleus"),
        (CrystalClassifier(), {"signal": "ordered_fraction"}, "ordered_fraction", "transition"),
        (PGOP("Oh"), {}, None, "transition"),
        (PGOP("Oh"), {"signal": "largest_cluster"}, "largest_cluster", "transition"),
        (PGOP("Oh"), {"detector": NucleusDetector()}, "largest_cluster", "nucleus"),
        (SmoothPGOP("Oh", sigma=0.1, r_on=1.2, r_max=1.4), {}, "value", "transition"),
    ],
)
def test_what_is_watched_and_how(make_simulation, fcc, burst, calculator, settings, source, kind):
    analyzer = hoomd_pgop.Analyzer(SAMPLE, calculator)
    if "signal" in settings:
        settings, source = {"signal": (analyzer, source)}, ["Analyzer", source]
    capture = hoomd_pgop.Capture(analyzer, burst, **settings)
    simulation = make_simulation(*fcc())
    simulation.operations.writers.extend([analyzer, burst, capture])
    simulation.run(SAMPLE)
    restart = json.loads(capture.event_file.read_text())["restart"]
    assert restart["signal"].get("source") == source
    assert kind in restart["history"]


def test_recording_lasts_while_the_nucleus_grows(start, path):
    (event,) = run_job(start, growth, 0, 1500, nucleus_size=225)
    assert (event.step, event.detected_step) == (500, 710)
    steps = steps_in(path)[1:]
    assert steps == every_frame(412, steps[-1])
    assert 1000 < steps[-1] < 1400


@pytest.mark.filterwarnings("ignore:The Burst buffer may be too short")
def test_a_buffer_without_the_birth_warns_with_the_size_that_would_do(start, path):
    with pytest.warns(UserWarning, match="at least 111, not 110"):
        run_job(start, growth, 0, 800, nucleus_size=225, size=110)
    run_job(start, growth, 0, 800, nucleus_size=225, size=111, mode="wb")
    assert steps_in(path)[1] == 490


def test_a_restart_after_the_birth_warns(start):
    run_job(start, growth, 0, 600, nucleus_size=225)
    with pytest.warns(UserWarning, match="lacks the birth .* after step 490.* step 602"):
        (event,) = run_job(start, growth, 600, 800, nucleus_size=225)
    assert event.step == 500


@pytest.mark.parametrize("checkpoint", [0, 600, 1400])
@pytest.mark.filterwarnings("ignore:The transition at step")
def test_a_restart_repeats_nothing(start, path, checkpoint):
    (first,) = run_job(start, growth, 0, 1400, detector=NucleusDetector())
    written = steps_in(path)
    assert run_job(start, growth, checkpoint, 1500, detector=NucleusDetector()) == [first]
    assert steps_in(path) == written


def test_a_restart_finishes_the_recording(start, path):
    run_job(start, growth, 0, 900, detector=NucleusDetector())
    (event,) = run_job(start, growth, 850, 1500, detector=NucleusDetector())
    steps = steps_in(path)[1:]
    assert steps == every_frame(steps[0], steps[-1])
    assert 1000 < steps[-1] < 1400
    assert len(event.frames) == len(steps)


def test_a_restart_may_change_the_kind_of_detector(start):
    run_job(start, lambda step: [jumps_at(300)(step), 0], 0, 600)
    run_job(start, lambda step: growth(step - 600), 600, 1400, nucleus_size=225, record_after=0)
    events = run_job(start, lambda step: [jumps_at(1700)(step), 0], 1400, 1800)
    assert [event.step for event in events] == [300, 1100, 1700]


def test_growth_takes_its_time_however_dense_the_samples(lj_simulation, burst):
    simulation, analyzer = lj_simulation(), hoomd_pgop.Analyzer(SAMPLE, CrystalClassifier())
    simulation.operations.writers.extend([analyzer, burst, hoomd_pgop.Capture(analyzer, burst)])
    with pytest.warns(UserWarning, match="at least 2500"):
        simulation.run(0)


def test_bad_settings_are_named(burst):
    analyzer = hoomd_pgop.Analyzer(SAMPLE, SmoothPGOP("Oh", sigma=0.1, r_on=1.2, r_max=1.4))
    with pytest.raises(ValueError, match="SmoothPGOP has no largest_cluster"):
        hoomd_pgop.Capture(analyzer, burst, nucleus_size=100)
    with pytest.raises(ValueError, match="not both"):
        hoomd_pgop.Capture(analyzer, burst, nucleus_size=100, detector=EventDetector())
    with pytest.raises(ValueError, match="nucleus_size"):
        hoomd_pgop.Capture(analyzer, burst, nucleus_size=0)
