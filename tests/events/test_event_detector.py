import pickle
import subprocess
import sys
import tracemalloc

import dupin
import numpy as np
import pytest
import ruptures
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from hoomd_pgop import Event, EventDetector


def events_in(signal, detector=None, first=0):
    """Feed samples whose timesteps are their indices."""
    detector = detector or EventDetector()
    found = (detector.update(step, values) for step, values in enumerate(signal, first))
    return [event for event in found if event is not None]


def onsets(signal, detector=None, first=0):
    return [event.step for event in events_in(signal, detector, first)]


def noise(*shape, seed=0, correlation=0.0):
    """Stationary, with unit variance."""
    kicks = np.random.default_rng(seed).normal(size=shape)
    kicks[1:] *= np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], kicks, axis=0)


def steps_at(*samples, length=100, height=30.0, seed=0):
    return noise(length, seed=seed) + height * np.searchsorted(samples, np.arange(length), "right")


def ramp(start, duration, length, height=50.0, seed=0):
    return noise(length, seed=seed) + height * np.clip((np.arange(length) - start) / duration, 0, 1)


@pytest.mark.parametrize("length", range(7))
def test_a_few_samples_are_no_event(length):
    assert onsets(steps_at(3, length=length)) == []


@pytest.mark.parametrize(
    "signal",
    [
        np.zeros(60),
        np.full((60, 2), 0.3),
        np.full(60, np.nan),
        np.where(np.arange(60) < 30, 0.3, 0.1 + 0.2),
        noise(700, 2),
        noise(700, correlation=0.9),
        np.where(np.arange(100) == 40, np.nan, noise(100)),
        np.where(np.arange(100) == 40, np.inf, noise(100)),
        noise(100) + 1e3 * np.isin(np.arange(100), [30, 60, 61]),
        noise(900) + 0.1 * np.arange(900),
    ],
    ids=[
        "zero",
        "constant",
        "all-nan",
        "rounding",
        "white",
        "correlated",
        "nan",
        "inf",
        "spikes",
        "drift",
    ],
)
@pytest.mark.filterwarnings("error")
def test_no_transition_is_no_event(signal):
    assert onsets(signal) == []


@pytest.mark.parametrize("amplitude", [0.0, 0.001, 0.04])
@pytest.mark.filterwarnings("error")
def test_step_gives_one_event_at_its_timestep(amplitude):
    detector = EventDetector()
    signal = amplitude * noise(120, 2) + (np.arange(120) >= 23)[:, None]
    found = [detector.update(5000 + 250 * i, values) for i, values in enumerate(signal)]
    (event,) = filter(None, found)
    assert event.step == 5000 + 250 * 23
    assert event.step < event.detected_step <= event.step + 250 * 5


@given(st.integers(-100, 100), st.sampled_from([-1, 1]), st.floats(-1e6, 1e6), st.integers(8, 70))
def test_scale_sign_and_offset_do_not_matter(exponent, sign, offset, onset):
    signal = sign * 10.0**exponent * (steps_at(onset, length=onset + 20, seed=onset) + offset)
    assert events_in(signal) == [Event(onset, onset + 2)]


@pytest.mark.parametrize(("start", "duration"), [(10, 5), (10, 40), (100, 100), (600, 400)])
def test_gradual_transition_is_one_event_before_its_end(start, duration):
    (event,) = events_in(ramp(start, duration, start + 2 * duration + 50))
    assert start <= event.step <= start + 2 + 0.1 * duration
    assert event.detected_step <= start + 3 + 0.5 * duration


def test_small_step_counts_only_if_it_lasts():
    signal = steps_at(50, height=20)
    assert events_in(signal, EventDetector(threshold=30)) == [Event(50, 69)]
    signal[65:] -= 20
    assert events_in(signal, EventDetector(threshold=30)) == []


def test_onset_is_not_that_of_a_nucleus_which_dissolved():
    signal = ramp(160, 20, 200)
    signal[100:150] += 4
    (event,) = events_in(signal)
    assert 159 <= event.step <= 163


def test_rearms_once_level():
    detector = EventDetector()
    signal = steps_at(40, 65, 300, length=330)
    assert onsets(signal[:45], detector) == [40]
    assert not detector.armed
    assert onsets(signal[45:], detector, 45) == [65, 300]
    assert detector.armed


def test_way_back_is_an_event_too():
    assert onsets(noise(150) + 30 * (abs(np.arange(150) - 70) <= 30)) == [40, 101]


def test_transition_on_top_of_a_drift():
    assert len(onsets(steps_at(700, length=760, height=80) + 0.02 * np.arange(760))) == 1


def test_starting_lattice_hides_nothing():
    signal = steps_at(40)
    signal[:2] += [300, 60]
    assert onsets(signal) == [40]


def test_one_feature_among_many_is_enough():
    signal = np.column_stack([noise(100, 20) * 1e3, np.full(100, np.nan), np.ones(100)])
    assert onsets(np.column_stack([signal, steps_at(50)])) == [50]


def test_missing_samples_are_passed_over():
    signal = np.column_stack([steps_at(50), noise(100, seed=1)])
    signal[[10, 48, 51]] = np.nan
    signal[[20, 52], 0] = np.nan
    assert events_in(signal) == [Event(50, 54)]


def test_cluster_size_that_rests_at_zero():
    sizes = np.zeros(300, dtype=int)
    sizes[30:33], sizes[90:94], sizes[150:153] = 1, [1, 2, 2, 1], [3, 5, 2]
    sizes[250:] = np.minimum(np.arange(1, 51) ** 2, 900)
    (event,) = events_in(sizes)
    assert 250 <= event.step <= 252
    assert event.detected_step <= 256


def test_threshold_and_min_change_set_the_least_size():
    signal = steps_at(50, height=20)
    assert onsets(signal) == [50]
    assert onsets(signal, EventDetector(threshold=50)) == []
    assert onsets(signal, EventDetector(min_change=25)) == []
    assert onsets(steps_at(50, height=6)) == []
    assert onsets(steps_at(50, height=6), EventDetector(threshold=5)) == [50]
    pair = np.column_stack([steps_at(30), steps_at(60)])
    assert onsets(pair, EventDetector(min_change=[100, 0])) == [60]


class Recorded:
    def __init__(self, detector):
        self.detector = detector
        self.shapes = []

    def fit(self, data):
        self.shapes.append(data.shape)
        return self.detector.fit(data)


def test_own_dupin_detector_sees_a_bounded_window():
    own = Recorded(dupin.detect.SweepDetector(ruptures.Binseg("l2", jump=1), 4, tolerance=0))
    assert onsets(steps_at(200, length=240), EventDetector(own, window=30)) == [200]
    assert set(own.shapes) == {(30, 1)}


def test_no_event_unless_dupin_proposes_one():
    never = dupin.detect.SweepDetector(ruptures.Binseg(), 3, elbow_detector=lambda costs: None)
    assert onsets(steps_at(50, length=70), EventDetector(never)) == []


@pytest.mark.parametrize("cut", [0, 10, 41, 45, 58, 120])
def test_state_survives_pickling(cut):
    signal = steps_at(40, 90, length=130)
    signal[5] = np.nan
    detector = EventDetector(window=60, threshold=10)
    before = events_in(signal[:cut], detector)
    restored = pickle.loads(pickle.dumps(detector))
    assert (restored.window, restored.threshold) == (60, 10)
    assert before + events_in(signal[cut:], restored, cut) == [Event(40, 42), Event(90, 92)]


def test_pickle_names_only_the_public_module():
    detector = EventDetector()
    assert b"_events" not in pickle.dumps([detector, events_in(steps_at(30), detector)])


def test_newer_pickle_is_refused():
    state = EventDetector().__getstate__() | {"version": 99}
    with pytest.raises(ValueError, match="version 99"):
        EventDetector().__setstate__(state)


@pytest.mark.parametrize("checkpoint", [0, 30, 45, 55, 70, 139])
@pytest.mark.filterwarnings("ignore:The transition at step")
def test_going_back_to_a_checkpoint_repeats_no_event(checkpoint):
    signal = ramp(40, 30, 260) + 40 * (np.arange(260) >= 200)
    detector = EventDetector()
    assert len(onsets(signal[:140], detector)) == 1
    assert onsets(signal[checkpoint:], detector, checkpoint) == [200]


def test_withheld_event_is_explained():
    detector = EventDetector()
    events_in(steps_at(40), detector)
    with pytest.warns(UserWarning, match="new EventDetector"):
        assert onsets(steps_at(30), detector) == []


def test_replay_that_stays_liquid_is_no_event():
    detector = EventDetector()
    events_in(steps_at(40), detector)
    assert onsets(noise(100, seed=1), detector, 30) == []


def test_caller_may_reuse_its_array_and_take_huge_steps():
    detector, buffer, found = EventDetector(), np.zeros(1), []
    for step, buffer[0] in enumerate(steps_at(30), 2**63):
        found.append(detector.update(np.uint64(step), buffer))
    assert [event.step for event in found if event] == [2**63 + 30]


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"window": 5}, ValueError, "window"),
        ({"window": 50.5}, TypeError, "window"),
        ({"threshold": 0}, ValueError, "threshold"),
        ({"threshold": np.nan}, ValueError, "threshold"),
        ({"min_change": -1}, ValueError, "min_change"),
        ({"detector": 100}, TypeError, "fit"),
        ({"detector": ruptures.Dynp()}, TypeError, "SweepDetector"),
    ],
)
def test_bad_settings_are_named(settings, error, message):
    with pytest.raises(error, match=message):
        EventDetector(**settings)


@pytest.mark.parametrize(
    ("step", "values", "error", "message"),
    [
        (1, [1, 2], ValueError, "2 features"),
        (1, [[1]], ValueError, "flat list"),
        (1, [], ValueError, "flat list"),
        (1, None, TypeError, "values"),
        (1, "liquid", TypeError, "values"),
        (-1, 1, ValueError, "step"),
        (1.5, 1, TypeError, "step"),
    ],
)
def test_bad_sample_is_named_and_loses_nothing(step, values, error, message):
    detector, signal = EventDetector(), steps_at(30, length=40)
    events_in(signal[:30], detector)
    with pytest.raises(error, match=message):
        detector.update(step, values)
    assert onsets(signal[30:], detector, 30) == [30]


@pytest.mark.parametrize("samples", [2_000, pytest.param(100_000, marks=pytest.mark.slow)])
def test_memory_is_flat(samples):
    detector, signal = EventDetector(), noise(samples, 2)
    events_in(signal[:600], detector)
    tracemalloc.start()
    try:
        assert events_in(signal[600:], detector, 600) == []
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert held < 3 * 500 * 8 + 20_000


def test_detection_needs_no_hoomd(tmp_path):
    script = (
        "import sys, hoomd_pgop; assert 'dupin' not in sys.modules;"
        "detector = hoomd_pgop.EventDetector();"
        "assert any(detector.update(step, step // 20) for step in range(30));"
        "assert 'dupin' in sys.modules and 'hoomd' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
