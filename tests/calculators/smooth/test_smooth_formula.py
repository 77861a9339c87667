"""The kernel against the float64 formula and its finite differences."""

import freud
import numpy as np
import pytest
from lattices import cubic
from smooth_formula import Formula, vectors_of

from hoomd_pgop import Operators, SmoothPGOP, _core, point_group

TURNED = (0.9, 0.2, -0.3, 0.1)
SCREW = Operators([[0, -1, 0], [1, 0, 0], [0, 0, 1]], [0.1, 0, 0.4], name="screw")
THIRD_OF_A_TURN = Operators([[0, 0, 1], [1, 0, 0], [0, 1, 0]], name="third")


def scattered(box, size, seed=0):
    vectors = vectors_of(box)
    return np.random.default_rng(seed).uniform(-0.5, 0.5, (size, len(vectors))) @ vectors


def assert_matches(smooth, box, points, vectors=None, **selection):
    smooth.compute((box, points), **selection)
    vectors = vectors_of(box) if vectors is None else vectors
    formula = Formula(smooth, vectors, points, **selection)
    values, axes = formula.values(), 3 if np.any(points[:, 2]) else 2
    assert values.mean() > 0.01
    assert smooth.particle_order == pytest.approx(values, rel=3e-6, abs=3e-6)
    assert smooth.value == pytest.approx(values.mean(), rel=3e-6)
    rows = range(min(len(points), 4))
    expected = np.array([formula.gradient(row, axes) for row in rows])
    assert smooth.gradient[rows] == pytest.approx(expected, abs=2e-5 * abs(expected).max() + 1e-9)
    expected = formula.virial(axes)
    assert smooth.virial == pytest.approx(expected, abs=2e-5 * abs(expected).max())
    assert smooth.gradient.sum(axis=0) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    "group", ["Oh", "O", "Td", "D3h", "Ih", "C5", "S4", "Ci", SCREW, THIRD_OF_A_TURN], ids=str
)
def test_groups_in_a_tilted_box(group):
    box = [2.9, 3.1, 2.4, 0.3, -0.4, 0.2]
    assert_matches(SmoothPGOP(group, 0.15, orientation=TURNED), box, scattered(box, 14))


@pytest.mark.parametrize("target", _core.targets())
@pytest.mark.parametrize("group", ["Oh", "D3h"])
def test_every_instruction_set(monkeypatch, group, target):
    monkeypatch.setenv("HOOMD_PGOP_SIMD", target)
    box = [3, 3, 3]
    assert_matches(SmoothPGOP(group, orientation=TURNED), box, scattered(box, 19))


@pytest.mark.parametrize(
    ("box", "size"),
    [([0.9, 1.1, 1.3, 0.2, 0.1, -0.3], 1), ([0.8, 3, 3], 6), ([2, 2.2, 2, 3, -2, 1.4], 7)],
)
def test_thin_and_skewed_boxes_where_own_images_are_neighbours(box, size):
    assert_matches(SmoothPGOP("Oh", 0.15), box, scattered(box, size))


@pytest.mark.parametrize(("group", "turn"), [("C6", (1, 0, 0, 0.2)), ("Oh", TURNED)])
def test_two_dimensions(group, turn):
    box = [4, 3.5, 0, 0.4]
    smooth = SmoothPGOP(group, 0.2, orientation=turn)
    assert_matches(smooth, [*box, 0, 0], scattered(box, 15))
    assert not smooth.gradient[:, 2].any()


def test_open_axes():
    box = freud.box.Box(2.5, 2.5, 2.5)
    box.periodic = (True, False, False)
    assert_matches(SmoothPGOP("Oh"), box, scattered([2.5] * 3, 16), vectors=[[2.5, 0, 0]])


@pytest.mark.parametrize(
    "selection",
    [
        {"centers": [7, 0, 3, 3]},
        {"candidates": range(1, 20, 2)},
        {"centers": range(0, 20, 2), "candidates": range(1, 20, 2)},
    ],
)
def test_centres_and_candidates(selection):
    assert_matches(SmoothPGOP("Oh", 0.15), [3, 3, 3], scattered([3, 3, 3], 20), **selection)


@pytest.mark.parametrize("sigma", [0.03, 0.11, 1.0])
def test_a_warm_crystal_at_narrow_and_wide_widths(sigma):
    box, points = cubic("fcc", 2, noise=0.02)
    assert_matches(SmoothPGOP("Oh", sigma, 0.75, 1.0), box, points, centers=range(8))


@pytest.mark.parametrize("company", [0, 3])
def test_a_particle_that_crosses_the_cut_off(company):
    """With company the shell loses a bond. Without, it loses its last, and the value is 0/0."""
    smooth, box = SmoothPGOP("Oh", 0.2), [20, 20, 20]
    others = [[0, 1.1, 0.1], [-1.2, 0, 0.1], [0.1, 0.2, 1.3]][:company]
    direction, seen = np.array([0.96, 0.28, 0]), {}
    for r in (1.2, 1.25 - 1e-4, 1.25 + 1e-4, 1.4, 1.5 - 1e-3, 1.5 - 1e-5, 1.5, 1.5 + 1e-5):
        points = np.array([[0, 0, 0], r * direction, *others])
        smooth.compute((box, points), centers=[0])
        formula = Formula(smooth, vectors_of(box), points, centers=[0])
        assert smooth.value == pytest.approx(formula.values()[0], abs=1e-6)
        assert smooth.gradient[1] == pytest.approx(formula.gradient(1), abs=3e-5)
        seen[r] = abs(smooth.gradient[1]).max()
    assert seen[1.4] > 0.05 > seen[1.5 - 1e-3] > seen[1.5 - 1e-5] > seen[1.5 + 1e-5] == 0


def test_the_cubic_kernel_equals_the_general_one():
    """Oh in a turned frame is not recognised as cubic, and is turned back by the orientation."""
    system, turn = cubic("fcc", 4, noise=0.08), np.array([[0.6, -0.8, 0], [0.8, 0.6, 0], [0, 0, 1]])
    disguised = Operators(turn.T @ point_group("Oh").matrices @ turn)
    general = SmoothPGOP(disguised, 0.07, 0.8, 0.95, (2, 0, 0, 1)).compute(system)
    fast = SmoothPGOP("Oh", 0.07, 0.8, 0.95).compute(system)
    assert fast.particle_order == pytest.approx(general.particle_order, abs=2e-6)
    assert fast.gradient == pytest.approx(general.gradient, abs=2e-5 * abs(fast.gradient).max())
    assert not np.array_equal(fast.gradient, general.gradient)
