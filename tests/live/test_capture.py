"""Capture with a real Burst. Most runs have no integrator and watch a scripted signal."""

import gc
import json
import pickle
import signal
import subprocess
import sys
import weakref
from pathlib import Path

import numpy as np
import pytest
from scripted_capture import FRAME, SAMPLE, every_frame, jumps_at, run_job, steps_in

import hoomd_pgop

pytestmark = pytest.mark.filterwarnings("error:The Burst buffer", "error:The burst file")


@pytest.mark.parametrize("burst_first", [True, False])
def test_event_is_dumped_followed_and_recorded(start, path, burst_first):
    seen = []
    simulation, capture = start(
        jumps_at(1000),
        burst_first=burst_first,
        record_after=400,  # longer than the buffer
        callback=lambda event: seen.append((event, steps_in(path))),
    )
    simulation.run(1100)
    assert capture.recording
    assert not json.loads(capture.event_file.read_text())["events"][0]["complete"]
    assert seen == []
    simulation.run(900)

    lag = 0 if burst_first else FRAME
    written = [0, *every_frame(722 - lag, 1420 - lag)]
    event = hoomd_pgop.Event(1000, 1020, range(1, 351))  # frame 0 is the new file's own
    assert seen == [(event, written)]
    assert (capture.events, capture.recording, steps_in(path)) == ([event], False, written)
    stored = json.loads(path.with_name("burst.events.json").read_text())
    assert stored["version"] == 1
    assert stored["events"] == [
        {"step": 1000, "detected_step": 1020, "first_frame": 1, "num_frames": 350, "complete": True}
    ]


def test_records_until_level_by_default(start, path):
    def growth(step):
        return jumps_at()(step) + np.clip(step - 1000, 0, 600) / 5

    (event,) = run_job(start, growth, 0, 3000)
    steps = steps_in(path)[1:]
    assert steps == every_frame(steps[0], steps[-1])
    assert steps[0] < event.step < event.detected_step < 1200
    assert 1600 <= steps[-1] < 1900


@pytest.mark.parametrize("record_after", [0, None, 500])
def test_close_events_share_no_frame(start, path, record_after):
    seen = []
    events = run_job(
        start, jumps_at(500, 700), 0, 1500, record_after=record_after, callback=seen.append
    )
    steps = steps_in(path)
    assert [event.step for event in events] == [500, 700]
    assert seen == events
    assert steps[1:] == every_frame(steps[1], steps[-1])
    assert [*events[0].frames, *events[1].frames] == list(range(1, len(steps)))


def test_first_frame_of_a_new_file_is_not_written_again(start, path):
    simulation, capture = start(jumps_at(100), record_after=0)
    simulation.run(200, write_at_start=True)
    assert steps_in(path) == every_frame(0, 120)
    assert capture.events[0].frames == range(1, 61)


def test_unbounded_buffer_warns_at_the_start(start):
    simulation, _ = start(jumps_at(), size=-1)
    with pytest.warns(UserWarning, match="unbounded"):
        simulation.run(0)


def test_short_buffer_warns_with_the_size_that_would_do(start, path):
    simulation, _ = start(jumps_at(500), size=4, record_after=0)
    with pytest.warns(UserWarning, match="at least 150"):
        simulation.run(0)
    with pytest.warns(UserWarning, match="onset was at step 500.*at least 11, not 4"):
        simulation.run(600)
    assert steps_in(path) == [0, *every_frame(514, 520)]


def test_buffer_of_the_paper_is_long_enough_for_its_rare_samples(start):
    simulation, capture = start(jumps_at(), size=10_000, frames=10)
    capture.trigger = 10_000
    simulation.run(0)  # a warning would be an error
    simulation.operations.writers.remove(capture)
    capture.trigger = 20_000
    with pytest.warns(UserWarning, match="at least 12000"):
        simulation.operations.writers.append(capture)


def test_callback_can_stop_the_run(start, path):
    def stop(event):
        raise StopIteration

    simulation, capture = start(jumps_at(500), record_after=50, callback=stop)
    with pytest.raises(StopIteration):
        simulation.run(10_000)
    assert simulation.timestep == steps_in(path)[-1] == 570
    simulation.run(100)
    assert len(capture.events) == 1


KILLED = """
import os, signal, hoomd, hoomd_pgop
simulation = hoomd.util.make_example_simulation()
burst = hoomd.write.Burst(2, "burst.gsd", max_burst_size=150, write_at_start=True)
capture = hoomd_pgop.Capture(None, burst, signal=lambda: simulation.timestep >= 500, trigger=10)
simulation.operations.writers.extend([burst, capture])
while not capture.events:
    simulation.run(1)
os.kill(os.getpid(), signal.SIGKILL)
"""


def test_killed_job_leaves_every_dumped_frame_readable(hoomd, path):
    ended = subprocess.run([sys.executable, "-c", KILLED], cwd=path.parent, timeout=300)
    assert ended.returncode == -signal.SIGKILL
    assert steps_in(path) == [0, *every_frame(252, 550)]
    (entry,) = json.loads(path.with_name("burst.events.json").read_text())["events"]
    assert (entry["step"], entry["num_frames"], entry["complete"]) == (500, 150, False)


@pytest.mark.parametrize("checkpoint", [0, 400, 530, 580, 700, 900, 1200])
@pytest.mark.parametrize("burst_first", [True, False])
@pytest.mark.filterwarnings("ignore:The transition at step")
def test_restart_keeps_dumps_and_repeats_nothing(start, path, checkpoint, burst_first):
    def values(step):
        return jumps_at(1500)(step) + np.clip(step - 500, 0, 300) / 5

    (first,) = run_job(start, values, 0, 1200, burst_first=burst_first)
    earlier = steps_in(path)
    events = run_job(start, values, checkpoint, 2000, burst_first=burst_first)
    steps = steps_in(path)
    assert [events[0], *(event.step for event in events[1:])] == [first, 1500]
    assert steps[: len(earlier)] == earlier
    assert steps == sorted(set(steps))
    assert steps[events[1].frames.start] < 1500 < steps[events[1].frames.stop - 1]


@pytest.mark.parametrize("burst_first", [True, False])
@pytest.mark.parametrize("periodic", [True, False])
def test_restart_finishes_an_interrupted_recording(hoomd, start, path, burst_first, periodic):
    seen = []
    frames = hoomd.trigger.Periodic(FRAME)
    settings = {
        "frames": frames if periodic else hoomd.trigger.Or([frames]),
        "burst_first": burst_first,
        "record_after": 300,
        "callback": seen.append,
    }
    run_job(start, jumps_at(500), 0, 655, **settings)
    (event,) = run_job(start, jumps_at(500), 603, 1000, **settings)
    steps = steps_in(path)[1:]
    assert steps == every_frame(steps[0], 820 if burst_first else 818)
    assert seen == [event]
    assert len(event.frames) == len(steps)


def test_restart_remembers_the_baseline(start):
    run_job(start, jumps_at(510), 0, 500)
    assert [event.step for event in run_job(start, jumps_at(510), 500, 700)] == [510]


def test_restart_with_another_signal_forgets_the_baseline(start):
    run_job(start, jumps_at(), 0, 500)
    assert run_job(start, lambda step: [jumps_at(0)(step), 1], 500, 700) == []


def test_overwritten_trajectory_starts_a_new_record(start):
    run_job(start, jumps_at(500), 0, 800)
    assert [event.step for event in run_job(start, jumps_at(300), 0, 600, mode="wb")] == [300]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("my notes", "not a readable event file"),
        ('{"format": "hoomd_pgop events", "version": 2}', "version 2"),
    ],
)
def test_foreign_event_file_is_refused_and_kept(start, tmp_path, content, message):
    other = tmp_path / "other.json"
    other.write_text(content)
    with pytest.raises(ValueError, match=message):
        run_job(start, jumps_at(), 0, 20, event_file=other)
    assert other.read_text() == content


def test_unwritable_event_file_fails_at_the_first_sample(start, tmp_path):
    with pytest.raises(FileNotFoundError, match="missing"):
        run_job(start, jumps_at(), 0, SAMPLE, event_file=tmp_path / "missing" / "events.json")


def test_burst_must_be_in_the_simulation(start):
    simulation, _ = start(jumps_at())
    simulation.operations.writers.pop(0)
    with pytest.raises(RuntimeError, match=r"operations\.writers"):
        simulation.run(SAMPLE)


def test_simulation_is_collected(start):
    simulation, capture = start(jumps_at(100))
    simulation.run(200)
    alive = weakref.ref(simulation)
    del simulation
    gc.collect()
    assert alive() is None
    assert len(capture.events) == 1


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"analyzer": None}, TypeError, "analyzer or a signal"),
        ({"analyzer": None, "signal": float}, TypeError, "trigger"),
        ({"analyzer": hoomd_pgop.PGOP("Oh")}, TypeError, "Analyzer"),
        ({"burst": "burst.gsd"}, TypeError, "Burst"),
        ({"signal": "mean"}, TypeError, "signal"),
        ({"signal": (Path(), "pressure")}, ValueError, "pressure"),
        ({"detector": "sweep"}, TypeError, "EventDetector"),
        ({"record_after": -1}, ValueError, "record_after"),
        ({"record_after": 0.5}, TypeError, "record_after"),
        ({"callback": 1}, TypeError, "callback"),
    ],
)
def test_bad_settings_are_named(burst, settings, error, message):
    analyzer = hoomd_pgop.Analyzer(SAMPLE, hoomd_pgop.PGOP("Oh"))
    with pytest.raises(error, match=message):
        hoomd_pgop.Capture(**({"analyzer": analyzer, "burst": burst} | settings))


@pytest.mark.parametrize("kind", ["pair", "logger"])
def test_logged_quantity_as_the_signal(hoomd, lj_simulation, burst, kind):
    simulation = lj_simulation(kT=0.05)
    thermo = hoomd.md.compute.ThermodynamicQuantities(hoomd.filter.All())
    simulation.operations.computes.append(thermo)
    logger = hoomd.logging.Logger(categories=["scalar", "sequence"])
    logger.add(thermo, ["pressure", "pressure_tensor"])
    watched = (thermo, "pressure") if kind == "pair" else logger
    capture = hoomd_pgop.Capture(None, burst, signal=watched, trigger=SAMPLE)
    simulation.run(200)
    simulation.operations.writers.extend([burst, capture])
    simulation.run(405)
    box = simulation.state.box
    hoomd.update.BoxResize.update(simulation.state, hoomd.Box.cube(0.97 * box.Lx))
    simulation.run(95)
    assert [event.step for event in capture.events] == [610]


@pytest.mark.parametrize("quantity", [None, "largest_cluster", "Oh_highest_10"])
def test_hard_spheres_melting_in_monte_carlo(hpmc, fcc, make_simulation, burst, path, quantity):
    simulation = make_simulation(*fcc(density=1.35))
    spheres = hpmc.integrate.Sphere(default_d=0.01)
    spheres.shape["A"] = {"diameter": 1.0}
    simulation.operations.integrator = spheres
    simulation.run(100)
    pgop = hoomd_pgop.PGOP("Oh", sigma=0.075, threads=1)
    analyzer = hoomd_pgop.Analyzer(SAMPLE, pgop, log_highest=10)
    capture = hoomd_pgop.Capture(analyzer, burst, signal=quantity and (analyzer, quantity))
    simulation.operations.writers.extend([analyzer, burst, capture])
    simulation.run(300)
    spheres.shape["A"], spheres.d["A"] = {"diameter": 0.7}, 0.2
    simulation.run(300)
    assert [event.step for event in capture.events] == [410]
    steps = steps_in(path)[1:]
    assert steps == every_frame(steps[0], steps[-1])

    simulation.operations.writers.clear()
    stored = pickle.dumps(capture)
    restored = pickle.loads(stored)
    assert b"_live" not in stored
    assert (restored.events, restored.trigger) == (capture.events, capture.trigger)


def test_stable_liquid_dumps_nothing(lj_simulation, burst, path):
    simulation = lj_simulation(density=0.75, kT=1.5, r_cut=1.5)
    simulation.run(500)
    analyzer = hoomd_pgop.Analyzer(SAMPLE, hoomd_pgop.PGOP(["Oh", "D3h"], threads=1))
    capture = hoomd_pgop.Capture(analyzer, burst)
    simulation.operations.writers.extend([analyzer, burst, capture])
    simulation.run(3000)
    assert (capture.events, steps_in(path)) == ([], [500])
    assert len(json.loads(capture.event_file.read_text())["restart"]["history"]["steps"]) > 290
