import json

import numpy as np
import pytest

from hoomd_pgop._bias.grid import HillGrid
from hoomd_pgop._bias.state_file import read_state, write_state
from hoomd_pgop._bias.tempered import TemperedBias

SETTINGS = {"kT": 2.0, "height": 0.5, "width": 0.04, "bias_factor": 6, "limits": (0, 1)}
VARIABLE = {"group": "Oh"}


def test_the_grid_interpolates_hills_and_its_slope_is_its_derivative():
    grid = HillGrid(0.1, 0.93, 0.03)
    grid.add_hill(0.5, 2)
    values = np.linspace(0.3, 0.7, 333)
    energies, slopes = np.transpose([grid.at(value) for value in values])
    assert energies == pytest.approx(2 * np.exp(-((values - 0.5) ** 2) / 0.0018), abs=3e-5)
    differences = [(grid.at(value + 1e-8)[0] - grid.at(value - 1e-8)[0]) / 2e-8 for value in values]
    assert slopes == pytest.approx(differences, abs=1e-6)


@pytest.mark.parametrize(("edge", "inward"), [(0.1, 1), (0.9, -1)])
def test_neither_energy_nor_force_jumps_at_a_limit(edge, inward):
    grid = HillGrid(0.1, 0.9, 0.05)
    grid.add_hill(edge + 0.03 * inward, 1)
    energy = 2 * np.exp(-0.18)  # of the hill and its mirror image
    for depth in (1e-9, 0, -1e-9, -5, -1e300):
        assert grid.at(edge + depth * inward) == pytest.approx((energy, 0), abs=1e-5)
    assert grid.at(edge + 0.05 * inward)[1] * inward < -10


def test_it_finds_a_known_free_energy():
    """Values are drawn from the exact biased distribution of a tilted double well."""
    bias, rng = TemperedBias(**SETTINGS), np.random.default_rng(0)
    nodes = bias.grid.nodes
    exact = 16 * (((nodes - 0.5) / 0.2) ** 2 - 1) ** 2 + 10 * nodes
    exact -= exact.min()
    for _ in range(3000):
        weights = np.exp(-(exact + bias.grid.energies) / 2.0)
        bias.deposit(rng.choice(nodes, p=weights / weights.sum()))
    found, wells = bias.free_energy(), exact < 19
    assert np.std(found[wells] - exact[wells]) < 0.5  # a quarter of kT; the barrier is 9 kT
    assert np.isnan(found[exact > 100]).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kT": 0}, "kT must be positive"),
        ({"height": -1}, "height must be positive"),
        ({"width": np.nan}, "width must be positive"),
        ({"width": 0.5}, "too wide"),
        ({"width": 1e-320}, "widen the hills"),
        ({"bias_factor": 1}, "bias_factor must be finite and above 1"),
        ({"limits": (1, 0)}, "the lower first"),
        ({"limits": (0, np.inf)}, "two finite numbers"),
        ({"limits": 1}, "two finite numbers"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(ValueError, match=message):
        TemperedBias(**{**SETTINGS, **settings})


@pytest.fixture
def stored(tmp_path):
    bias = TemperedBias(**SETTINGS)
    bias.deposit(0.3)
    write_state(tmp_path / "bias.json", VARIABLE, bias)
    return tmp_path / "bias.json"


def test_a_file_of_version_1(tmp_path):
    settings = {**SETTINGS, "width": 0.25}
    content = {"format": "hoomd_pgop metadynamics", "version": 1, "variable": VARIABLE}
    hills = {"num_hills": 7, "num_outside": 1, "visited": [0.5, 0.6], "slopes": [0] * 21}
    content |= {"settings": settings, "energies": list(range(21)), **hills}
    (tmp_path / "bias.json").write_text(json.dumps(content))
    read_state(tmp_path / "bias.json", VARIABLE, bias := TemperedBias(**settings))
    assert (bias.num_hills, bias.num_outside) == (7, 1)
    assert bias.free_energy()[9:14] == pytest.approx([np.nan, 2.4, 1.2, 0, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2, "settings": None}, "upgrade hoomd_pgop"),
        ({"format": "hoomd_pgop events"}, "not a readable metadynamics file"),
        ({"energies": [0]}, "not a readable metadynamics file"),
        ({"slopes": [np.nan] * 126}, "not a readable metadynamics file"),
        ({"variable": {"group": "D3h"}}, "made with group = D3h, not Oh"),
        ({"settings": {**SETTINGS, "kT": 1}}, "made with kT = 1, not 2"),
    ],
)
def test_files_that_do_not_fit(stored, change, message):
    stored.write_text(json.dumps(json.loads(stored.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        read_state(stored, VARIABLE, TemperedBias(**SETTINGS))


def test_a_missing_folder_is_found_before_the_run(tmp_path):
    with pytest.raises(FileNotFoundError, match="there is no folder"):
        read_state(tmp_path / "absent" / "bias.json", VARIABLE, TemperedBias(**SETTINGS))


def test_a_write_that_stops_halfway_leaves_the_last_state(stored, monkeypatch):
    def stop_halfway(path, text):
        path.write_bytes(text[:100].encode())
        raise OSError("the disk is full")

    monkeypatch.setattr(type(stored), "write_text", stop_halfway)
    with pytest.raises(OSError, match="full"):
        write_state(stored, VARIABLE, bias := TemperedBias(**SETTINGS))
    read_state(stored, VARIABLE, bias)
    assert bias.num_hills == 1
