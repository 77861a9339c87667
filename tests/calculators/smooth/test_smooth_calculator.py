import doctest
import json
import pickle

import numpy as np
import pytest
from lattices import cubic, unit_cell

from hoomd_pgop import Operators, SmoothPGOP, point_group

FIRST_SHELL = {"sigma": 0.05, "r_on": 0.8, "r_max": 0.9}  # of FCC
WARM = cubic("fcc", noise=0.05)


def test_a_perfect_crystal_is_a_maximum_at_its_own_orientation_only():
    smooth = SmoothPGOP("Oh", **FIRST_SHELL).compute(cubic("fcc"))
    assert smooth.particle_order == pytest.approx(np.ones(256), abs=1e-5)
    assert smooth.gradient == pytest.approx(np.zeros((256, 3)), abs=1e-7)
    turned = SmoothPGOP("Oh", **FIRST_SHELL, orientation=(0.9, 0.1, 0.2, 0.3))
    assert turned.compute(cubic("fcc")).value < 0.3


def test_a_cell_thinner_than_the_shell():
    cell, points = unit_cell("hcp")
    spacing = np.linalg.norm(cell[:, 0])
    smooth = SmoothPGOP("C3h", 0.05 * spacing, 1.1 * spacing, 1.3 * spacing)
    assert smooth.compute((cell, points)).value == pytest.approx(1, abs=1e-4)


def test_any_number_of_threads_gives_the_same_bits():
    system = cubic("fcc", 14, noise=0.08)  # more jobs than one thread takes between two sums
    one, *others = (SmoothPGOP("Oh", **FIRST_SHELL, threads=n).compute(system) for n in (1, 2, 5))
    for other in others:
        for name in ("value", "particle_order", "gradient", "virial"):
            assert np.array_equal(getattr(one, name), getattr(other, name))


@pytest.mark.parametrize("unit", [1e-10, 1e10])
def test_units_and_periodic_images_do_not_matter(unit):
    box, points = WARM
    usual = SmoothPGOP("Oh", **FIRST_SHELL).compute(WARM)
    far = points + 4 * np.random.default_rng(0).integers(-3, 4, points.shape)
    scaled = SmoothPGOP("Oh", **{name: unit * length for name, length in FIRST_SHELL.items()})
    scaled.compute((unit * np.array(box), unit * far))
    assert scaled.particle_order == pytest.approx(usual.particle_order, abs=1e-6)
    assert unit * scaled.gradient == pytest.approx(usual.gradient, abs=1e-7)
    assert scaled.virial == pytest.approx(usual.virial, abs=1e-6)


def test_layouts_of_the_positions():
    box, points = WARM[0], WARM[1].astype(np.float32)
    smooth = SmoothPGOP("Oh", **FIRST_SHELL)
    expected = smooth.compute((box, points.astype(float))).gradient
    for same in (points, np.asfortranarray(points), np.repeat(points, 2, 0)[::2], points.tolist()):
        assert np.array_equal(smooth.compute((box, same)).gradient, expected)


def test_lonely_centres_count_as_zero_and_no_centres_as_nan():
    smooth = SmoothPGOP("Ci", 0.1).compute([[0, 0, 0], [1, 0, 0], [-1, 0, 0], [9, 9, 9]])
    assert smooth.particle_order == pytest.approx([1, 0, 0, 0], abs=1e-6)
    assert smooth.value == pytest.approx(0.25)
    assert smooth.compute(WARM, candidates=[]).value == 0
    assert np.isnan(smooth.compute(WARM, centers=[]).value)
    assert smooth.gradient.shape == (256, 3)
    assert not smooth.gradient.any()


def test_results_are_read_only_and_outlive_later_and_failed_calls():
    smooth = SmoothPGOP("Oh", **FIRST_SHELL)
    with pytest.raises(AttributeError, match="call compute"):
        _ = smooth.gradient
    results = smooth.compute(WARM).particle_order, smooth.gradient, smooth.virial
    copies = [array.copy() for array in results]
    value = smooth.compute(cubic("fcc", noise=0.1)).value
    with pytest.raises(ValueError, match="particles 0 and 2 are at the same position"):
        smooth.compute([[0, 0, 0], [1, 0, 0], [0, 0, 0]])
    assert smooth.value == value
    assert all(map(np.array_equal, results, copies))
    assert not any(array.flags.writeable for array in results)


@pytest.mark.parametrize("group", ["m-3m", Operators(point_group("D2").matrices, name="mine")])
def test_settings_survive_a_pickle_and_json(group):
    smooth = SmoothPGOP(group, **FIRST_SHELL, orientation=(1, 2, 3, 4), threads=2).compute(WARM)
    through_json = SmoothPGOP(**json.loads(json.dumps(smooth.settings)))
    for twin in (pickle.loads(pickle.dumps(smooth)), through_json):
        assert twin.settings == smooth.settings
        assert twin.compute(WARM).value == smooth.value
    with pytest.raises(ValueError, match="upgrade hoomd_pgop"):
        smooth.__setstate__({**smooth.__getstate__(), "version": 2})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sigma": 0}, "sigma must be positive"),
        ({"sigma": np.nan}, "sigma must be positive"),
        ({"sigma": 1e-10}, "sigma = 1e-10 is out of all proportion"),
        ({"sigma": None}, "sigma must be a number"),
        ({"r_max": np.inf}, "r_max must be positive and finite"),
        ({"r_on": 1.5}, "r_on must be .* below r_max = 1.5.* would jump"),
        ({"r_on": -1}, "r_on must be at least 0"),
        ({"r_on": np.nan}, "r_on must be"),
        ({"orientation": None}, "does not search"),
        ({"orientation": (0, 0, 0, 0)}, "orientation must be a finite quaternion"),
        ({"threads": 0}, "threads must be at least 1"),
        ({"group": "Q7"}, "Q7"),
        ({"group": "C1"}, "no operator but the identity"),
        ({"group": ["Oh", "D3h"]}, "one point group"),
    ],
)
def test_bad_settings(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        SmoothPGOP(**{"group": "Oh", **arguments})


@pytest.mark.parametrize("r_max", [5, 40, 1e9])
def test_a_cut_off_in_the_wrong_unit(r_max):
    with pytest.raises(ValueError, match=r"more than 1024 neighbours.*should end the first shell"):
        SmoothPGOP("Oh", r_max / 10, r_max / 2, r_max).compute(WARM)


def test_the_docstring():
    names = {"SmoothPGOP": SmoothPGOP}
    example = doctest.DocTestParser().get_doctest(SmoothPGOP.__doc__, names, "", None, 0)
    assert tuple(doctest.DocTestRunner().run(example)) == (0, 2)
