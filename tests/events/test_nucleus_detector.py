"""NucleusDetector on cluster sizes that are made up, so that the truth is known."""

import doctest
import json
import pickle

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import log_ndtr

from hoomd_pgop import Event, EventDetector, NucleusDetector

BIRTH = 20_000


def embryos(steps, usual=20, seed=0):
    """A size for each step: Gumbel's distribution, with a memory of 500 steps."""
    kicks = np.random.default_rng(seed).normal(size=steps) * np.sqrt(1 - 0.998**2)
    normal = lfilter([1], [1, -0.998], kicks)
    return np.maximum(usual - 15 * np.log(-log_ndtr(normal)), 0).round()


def nucleation(steps=60_000, total=13_824, **liquid):
    age = np.maximum(np.arange(steps) - BIRTH, 0)
    return np.maximum(embryos(steps, **liquid), np.minimum((age / 400) ** 3 + age / 20, total) // 1)


def events_in(sizes, period=1, detector=None, total=None, first=0):
    detector = detector or NucleusDetector()
    steps = range(first, len(sizes), period)
    return [event for step in steps if (event := detector.update(step, sizes[step], total))]


@pytest.mark.parametrize("period", [10, 100, 250, 1000, 5000])
@pytest.mark.parametrize("seed", range(2))
def test_one_timely_event_at_any_sampling_period(period, seed):
    (event,) = events_in(nucleation(35_000, seed=seed), period)
    assert BIRTH - 1000 <= event.step <= BIRTH + 1200 + period
    assert BIRTH + 1700 <= event.detected_step <= BIRTH + 2500 + 2 * period


@pytest.mark.parametrize("usual", [5, 50, 150, 400])
def test_embryos_are_no_event_however_large_the_box(usual):
    assert events_in(embryos(200_000, usual), 250) == []
    (event,) = events_in(nucleation(usual=usual), 250)
    assert BIRTH - 1000 <= event.step < event.detected_step <= BIRTH + 5500


@pytest.mark.parametrize("size", [None, 150])
@pytest.mark.parametrize(("solid_until", "melting"), [(1, 1), (15_000, 3000), (1, 15_000)])
def test_a_lattice_that_melts_is_no_event_and_hides_none(size, solid_until, melting):
    lattice = np.interp(range(60_000), [solid_until, solid_until + melting], [1000, 0])
    flicker = np.random.default_rng(0).uniform(0.85, 1.15, 60_000)
    sizes = np.maximum(nucleation(total=1000), np.minimum(lattice * flicker, 1000) // 1)
    (event,) = events_in(sizes[:25_000], 25, NucleusDetector(size), total=1000)
    assert BIRTH - 1000 <= event.step < event.detected_step <= BIRTH + 2800


@pytest.mark.parametrize("size", [None, 100])
@pytest.mark.parametrize(
    "sizes",
    [[], [0] * 50, [1000] * 50, [990, 1000, 970] * 20, [np.nan] * 9, [5] * 20 + [900] + [5] * 20],
    ids=["nothing", "gas", "crystal", "hot crystal", "missing", "one odd frame"],
)
def test_no_event(size, sizes):
    assert events_in(sizes, detector=NucleusDetector(size), total=1000) == []


def test_a_hot_start_is_no_baseline_for_a_large_box():
    sizes = embryos(400_000, usual=115) * np.minimum(np.arange(400_000) / 2000, 1) // 1
    assert np.minimum(sizes[250::250], sizes[:-250:250]).max() > 165
    assert events_in(sizes, 250) == []


def test_a_step_has_its_own_sample_as_the_onset():
    sizes = [7] * 10 + [np.nan] + [9] * 12 + [400] * 20
    assert events_in(sizes) == [Event(23, 24)]
    assert events_in(sizes, detector=NucleusDetector(399)) == [Event(23, 25)]
    assert events_in(sizes, detector=NucleusDetector(400)) == []


def test_a_fixed_size_far_above_the_embryos_still_has_the_birth_as_its_onset():
    sizes = nucleation()
    (event,) = events_in(sizes, 250, NucleusDetector(5000), first=BIRTH - 2000)
    assert BIRTH - 1000 <= event.step <= BIRTH + 1500
    assert sizes[event.detected_step - 750] <= 5000 < sizes[event.detected_step - 500]


def test_a_seed_that_is_there_from_the_start():
    sizes = list(range(300, 2500, 20))
    assert events_in(sizes, detector=NucleusDetector(100), total=4000) == [Event(0, 2)]
    assert events_in(sizes, detector=NucleusDetector(100)) == [Event(0, 10)]
    assert len(events_in(sizes)) == 1


def test_a_box_too_small_for_the_usual_nucleus():
    sizes = [3, 8, 5, 12, 4, 40, 70, 100, 108, 108]
    assert events_in(sizes) == []
    assert events_in(sizes, total=108) == [Event(5, 7)]


def test_growth_in_spurts_is_one_event_and_a_second_nucleus_another():
    sizes = np.repeat([10, 300, 1000, 9000, 10, 400], 40)
    detector, states = NucleusDetector(), {}
    for step, size in enumerate(sizes):
        event = detector.update(step, size)
        states[step] = (event and event.step, detector.armed, detector.growing)
    assert [onset for onset, _, _ in states.values() if onset] == [40, 200]
    assert [states[step][1:] for step in (39, 42, 79, 81, 159, 170)] == [
        (True, False),
        (False, True),
        (False, False),
        (False, True),
        (False, False),
        (True, False),
    ]


def test_the_docstring():
    names = {"NucleusDetector": NucleusDetector}
    example = doctest.DocTestParser().get_doctest(NucleusDetector.__doc__, names, "", None, 0)
    assert tuple(doctest.DocTestRunner().run(example)) == (0, 3)


def test_dupin_has_its_say():
    class Sceptic:
        def fit(self, data):
            self.shape = data.shape
            return []

    sceptic = Sceptic()
    assert events_in(nucleation(25_000), 250, NucleusDetector(detector=sceptic)) == []
    assert sceptic.shape == (40, 1)


@pytest.mark.parametrize("size", [None, 150])
@pytest.mark.parametrize("stop", [0, 10_000, 21_500, 24_000])
def test_a_pickle_carries_on_as_if_nothing_had_happened(size, stop):
    sizes, detector = nucleation(), NucleusDetector(size)
    before = events_in(sizes[:stop], 250, detector)
    stored = pickle.dumps(detector)
    after = events_in(sizes, 250, pickle.loads(stored), first=stop)
    assert before + after == events_in(sizes, 250, NucleusDetector(size))
    assert b"_events" not in stored


@pytest.mark.parametrize("checkpoint", [0, 19_000, 21_500, 30_000])
@pytest.mark.filterwarnings("ignore:The transition at step")
def test_a_return_to_a_checkpoint_repeats_no_event(checkpoint):
    sizes, detector = nucleation(), NucleusDetector()
    assert len(events_in(sizes, 250, detector)) == 1
    assert events_in(sizes, 250, detector, first=checkpoint) == []
    assert not detector.armed


def test_state_is_bounded_and_spans_the_run():
    detector = NucleusDetector()
    events_in(embryos(3000), detector=detector)
    history = json.loads(json.dumps(detector.__getstate__()["history"]))
    assert len(history["steps"]) == 500
    assert history["steps"][0] == 0
    assert history["steps"][-50:] == list(range(2950, 3000))


def test_state_of_a_later_release_is_refused():
    state = NucleusDetector().__getstate__()
    with pytest.raises(ValueError, match="upgrade"):
        NucleusDetector().__setstate__(state | {"version": 2})
    state["history"]["nucleus"]["version"] = 2
    with pytest.raises(ValueError, match="upgrade"):
        NucleusDetector().__setstate__(state)


@pytest.mark.parametrize("size", [0.25, -1, [10, 20]])
def test_another_signal_is_sent_to_the_other_detector(size):
    with pytest.raises(ValueError, match=EventDetector.__name__):
        NucleusDetector().update(0, size)


@pytest.mark.parametrize("size", [0, -5, True, 0.1, "100"])
def test_a_bad_size_is_named(size):
    with pytest.raises((TypeError, ValueError), match="nucleus_size"):
        NucleusDetector(size)
