"""What release 0.1.0 pickled opens whole, and works on."""

import pickle

import numpy as np
import pytest
import stored_cases as cases
from stored_cases import stored

import hoomd_pgop

CALCULATORS = cases.load_json("calculators.json")
DETECTORS = cases.load_json("detectors.json")
SIGNAL = DETECTORS.pop("signal")


@pytest.fixture(scope="module")
def crystal():
    with hoomd_pgop.read(cases.RELEASE / "run.gsd") as frames:
        return frames[-1]


@pytest.mark.parametrize("name", CALCULATORS)
@pytest.mark.parametrize("form", ["pickle", "settings"])
def test_calculator_keeps_its_settings_and_values(crystal, name, form):
    expected = CALCULATORS[name]
    pgop = stored(f"pgop-{name}") if form == "pickle" else hoomd_pgop.PGOP(**expected["settings"])
    assert isinstance(pgop, hoomd_pgop.PGOP)
    assert {key: pgop.settings[key] for key in expected["settings"]} == expected["settings"]
    for key, values in cases.results_of(pgop.compute(crystal)).items():
        if key == "particle_order":
            cases.assert_same_maxima(values, expected[key], 1e-4)
        elif key == "mean":
            cases.assert_same_means(values, expected[key], 1e-4)
        else:
            np.testing.assert_allclose(values, expected[key], atol=1e-4, err_msg=key)


def test_gpu_calculator_opens_on_any_build():
    pgop = stored("pgop-gpu")
    assert (pgop.device, pgop.groups, pgop.sigma) == ("gpu", ("Oh",), 0.1)


@pytest.mark.parametrize("name", ["group", "set", "glide"])
def test_operators(name):
    operators, made = stored(f"operators-{name}"), cases.operators()[name]
    assert isinstance(operators, hoomd_pgop.Operators)
    assert (operators.name, operators.names) == (made.name, made.names)
    np.testing.assert_allclose(operators.matrices, made.matrices, atol=1e-12)
    np.testing.assert_array_equal(operators.translations, made.translations)


@pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "1.26.1", reason="this NumPy reads no pickle of NumPy 2"
)
@pytest.mark.parametrize(("name", "neighbors"), [("gsd", {12}), ("text", {8, 12})])
def test_frame_keeps_its_fields_and_its_boundaries(name, neighbors):
    frame = stored(f"frame-{name}")
    assert isinstance(frame, hoomd_pgop.Frame)
    for each in (frame, pickle.loads(pickle.dumps(frame))):
        assert cases.fields_of(each) == cases.load_json("frames.json")[name]
    pgop = hoomd_pgop.PGOP("Oh", {kind: 0.1 for kind in frame.types}, {"r_max": 1.2})
    assert set(pgop.compute(frame).num_neighbors) == neighbors


def test_trajectory_opens_its_file_again(monkeypatch):
    monkeypatch.chdir(cases.RELEASE)
    with stored("trajectory") as frames:
        assert [frame.step for frame in frames] == [300, 1200, 2100]
        assert cases.fields_of(frames[-1]) == cases.load_json("frames.json")["gsd"]


def test_events():
    assert stored("events") == [
        hoomd_pgop.Event(100, 250),
        hoomd_pgop.Event(step=2**40, detected_step=2**41, frames=range(1, 351)),
    ]


@pytest.mark.parametrize("name", DETECTORS)
def test_detector_resumes_and_fires_at_the_same_steps(name):
    detector, expected = stored(f"detector-{name}"), DETECTORS[name]
    assert isinstance(detector, hoomd_pgop.EventDetector)
    for key in ("window", "threshold", "armed"):
        assert getattr(detector, key) == expected[key]
    assert expected["events"]
    assert cases.events_in(detector, SIGNAL, expected["samples"]) == expected["events"]


def test_detector_remembers_what_it_has_reported():
    with pytest.warns(UserWarning, match="already detected"):
        events = cases.events_in(stored("detector-after-120"), SIGNAL, 50)
    assert events == DETECTORS["after-120"]["events"]
