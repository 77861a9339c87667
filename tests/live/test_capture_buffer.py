"""Every frame that the Burst holds reaches the file, unless it is known to be there."""

import pickle

import gsd.hoomd
import pytest
from scripted_capture import FRAME, SAMPLE, every_frame, jumps_at, run_job, steps_in

import hoomd_pgop

pytestmark = pytest.mark.filterwarnings("error:The Burst buffer", "error:The burst file")
in_both_orders = pytest.mark.parametrize("burst_first", [True, False])


@pytest.fixture
def every_third_call(hoomd):
    """A trigger with state: asking it twice about a step changes all its later answers."""

    class EveryThirdCall(hoomd.trigger.Trigger):
        def __init__(self):
            hoomd.trigger.Trigger.__init__(self)
            self.asked, self.fired = [], []

        def compute(self, step):
            self.asked.append(step)
            if len(self.asked) % 3 == 0:
                self.fired.append(step)
            return len(self.asked) % 3 == 0

    return EveryThirdCall


def burst_of(simulation):
    return next(w for w in simulation.operations.writers if not isinstance(w, hoomd_pgop.Capture))


@in_both_orders
@pytest.mark.parametrize("later", [100, 1, "never"])
def test_trigger_replaced_before_the_event(hoomd, start, path, burst_first, later):
    simulation, _ = start(jumps_at(650), size=400, burst_first=burst_first, record_after=0)
    simulation.run(600)
    burst_of(simulation).trigger = hoomd.trigger.Before(0) if later == "never" else later
    simulation.run(100)
    after = [] if later == "never" else range(600 + later, 670 + burst_first, later)
    assert steps_in(path) == [*every_frame(0, 600), *after]


def test_trigger_replaced_while_recording(start, path):
    simulation, _ = start(jumps_at(200), record_after=100)
    simulation.run(246)
    burst_of(simulation).trigger = 50
    simulation.run(100)
    assert steps_in(path) == [*every_frame(0, 246), 250, 300]


@in_both_orders
def test_trigger_with_state_is_asked_once_a_step(start, path, every_third_call, burst_first):
    trigger = every_third_call()
    run_job(start, jumps_at(300), 0, 500, frames=trigger, burst_first=burst_first, record_after=50)
    assert trigger.asked == sorted(set(trigger.asked))
    assert steps_in(path) == [0, *(step for step in trigger.fired if step < 370 + burst_first)]


@in_both_orders
@pytest.mark.parametrize("checkpoint", [0, 321])
@pytest.mark.filterwarnings("ignore:The transition at step")
def test_restart_with_such_a_trigger_repeats_nothing(
    start, path, every_third_call, checkpoint, burst_first
):
    settings = {"burst_first": burst_first, "record_after": 100, "size": 50}
    run_job(start, jumps_at(300), 0, 365, frames=every_third_call(), **settings)
    run_job(start, jumps_at(300), checkpoint, 500, frames=every_third_call(), **settings)
    steps = steps_in(path)[1:]
    assert steps == list(range(steps[0], 420 + burst_first, 3))


def test_restart_with_a_finer_trigger_keeps_the_steps_between(start, path):
    run_job(start, jumps_at(300), 0, 365, record_after=100)
    with pytest.warns(UserWarning, match="steps go back"):
        run_job(start, jumps_at(300), 330, 500, frames=1, size=300, record_after=100)
    assert set(steps_in(path)) >= set(range(331, 421))


def test_event_before_the_files_last_step(start, path):
    simulation, _ = start(jumps_at())
    simulation.run(2000)
    burst_of(simulation).dump()
    simulation.operations.writers.clear()
    with pytest.warns(UserWarning, match="go back from 2000 to 722 at frame 151"):
        (event,) = run_job(start, jumps_at(1000), 500, 1100, record_after=0)
    assert steps_in(path)[event.frames.start :] == every_frame(722, 1020)


def test_restart_that_takes_another_course_keeps_its_own_frames(start, path):
    run_job(start, jumps_at(300), 0, 1200, record_after=800)
    with pytest.warns(UserWarning, match="steps go back"):
        _, event = run_job(start, jumps_at(1000), 200, 1100, record_after=0)
    assert steps_in(path)[event.frames.start :] == every_frame(722, 1020)


def test_frames_from_before_capture_was_added_are_kept(start, path):
    simulation, capture = start(jumps_at(250), record_after=0)
    simulation.operations.writers.remove(capture)
    simulation.run(100)
    simulation.operations.writers.append(capture)
    simulation.run(200)
    assert steps_in(path) == every_frame(0, 270)


def test_each_run_that_writes_at_its_start_loses_nothing(start, path):
    simulation, _ = start(jumps_at(200), record_after=60)
    for _ in range(3):
        simulation.run(120, write_at_start=True)
    # Step 120 was buffered twice; step 240 was in the file by the time of its second frame.
    assert steps_in(path) == [*every_frame(0, 120), *every_frame(120, 280)]


def test_script_that_dumps_too(start, path):
    simulation, capture = start(jumps_at(200), record_after=0)
    simulation.run(100)
    burst_of(simulation).dump()
    simulation.run(200)
    assert steps_in(path) == every_frame(0, 220)
    assert capture.events[0].frames == range(51, 111)


@in_both_orders
def test_logged_values_are_untouched_also_by_a_new_logger(hoomd, start, path, burst_first):
    simulation, _ = start(jumps_at(200), record_after=0, burst_first=burst_first)
    burst = burst_of(simulation)
    for sign in (1, -1):
        logger = hoomd.logging.Logger()
        logger["step"] = (lambda sign=sign: sign * simulation.timestep, "scalar")
        burst.logger = logger
        simulation.run(126)
    with gsd.hoomd.open(path) as frames:
        logged = [int(frame.log["step"][0]) for frame in frames]
    last = 220 if burst_first else 218
    assert logged == every_frame(0, 126) + [-step for step in every_frame(128, last)]


def test_two_captures_share_a_burst(start, path, tmp_path):
    simulation, first = start(jumps_at(200), record_after=0)
    second = hoomd_pgop.Capture(
        None,
        burst_of(simulation),
        signal=lambda: jumps_at(300)(simulation.timestep),
        trigger=SAMPLE,
        record_after=0,
        event_file=tmp_path / "second.json",
    )
    simulation.operations.writers.append(second)
    simulation.run(400)
    assert steps_in(path) == every_frame(0, 320)
    assert [*first.events[0].frames, *second.events[0].frames] == list(range(1, 161))


@in_both_orders
def test_watched_burst_still_pickles(start, burst_first):
    simulation, _ = start(jumps_at(), burst_first=burst_first)
    simulation.run(0)
    assert pickle.loads(pickle.dumps(burst_of(simulation))).trigger.period == FRAME


def test_overflow_during_a_recording_warns(start):
    simulation, _ = start(jumps_at(200), record_after=100)
    simulation.run(230)
    burst_of(simulation).max_burst_size = 3
    with pytest.warns(UserWarning, match="lacks 2 frames.*at least 5"):
        simulation.run(SAMPLE)


def test_record_of_an_overwritten_file_does_not_hide_an_event(start):
    run_job(start, jumps_at(500), 0, 800)
    simulation, capture = start(jumps_at(300), mode="wb")
    simulation.operations.writers.remove(capture)
    simulation.run(50)
    simulation.operations.writers.append(capture)
    simulation.run(400)
    assert [event.step for event in capture.events] == [300]
