"""Every instruction set of this CPU against the float64 formula."""

import formula
import numpy as np
import pytest
from lattices import random_shells, turned_copies
from scipy.spatial.transform import Rotation

from hoomd_pgop import PGOP, Operators, _core

TOLERANCE = 2e-5
COUNTS = [1, 2, 3, 4, 7, 11, 12, 12, 12, 13, 14, 17, 26]
GROUPS = ["Oh", "D3h", "Ih", "Td", "D2d", "C3v", "C2", "Cs", "Ci", "S6", "D5", "C1"]
TURN = np.array([0.4, -0.1, 0.7, 0.3]) / np.sqrt(0.75)


@pytest.fixture(params=_core.targets(), autouse=True)
def instruction_set(request, monkeypatch):
    monkeypatch.setenv("HOOMD_PGOP_SIMD", request.param)


def assert_follows_formula(pgop, bonds, counts, groups, sigma=None, kappa=None, weights=None):
    def per_point(values):
        return formula.split(values, counts) if np.ndim(values) else [values] * len(counts)

    shells = zip(per_point(bonds), per_point(sigma), per_point(weights), strict=True)
    for point, (shell, width, weight) in enumerate(shells):
        expected = [
            formula.value(shell, group, q, width, kappa, weight)
            for group, q in zip(groups, pgop.orientations[point], strict=True)
        ]
        np.testing.assert_allclose(pgop.particle_order[point], expected, rtol=0, atol=TOLERANCE)


@pytest.mark.parametrize("orientation", [None, TURN], ids=["searched", "fixed"])
@pytest.mark.parametrize(
    "width", [{"sigma": 0.075}, {"sigma": 0.3}, {"kappa": 31}, {"kappa": 0.1}], ids=str
)
def test_values_are_the_formula_at_the_reported_orientation(orientation, width):
    bonds = random_shells(COUNTS)
    pgop = PGOP(GROUPS, orientation=orientation, **width).compute_bonds(bonds, COUNTS)
    assert_follows_formula(pgop, bonds, COUNTS, GROUPS, **width)
    np.testing.assert_allclose(np.linalg.norm(pgop.orientations, axis=-1), 1, atol=1e-12)
    if orientation is not None:
        np.testing.assert_allclose(np.abs(pgop.orientations @ TURN), 1, atol=1e-12)


@pytest.mark.parametrize(
    "width", [{"sigma": 0.01}, {"sigma": 0.04}, {"sigma": 0.062}, {"kappa": 1000}], ids=str
)
def test_nearly_perfect_shells_keep_their_digits_at_narrow_widths(width):
    cube = np.indices((2, 2, 2)).reshape(3, -1).T - 0.5
    noise = np.random.default_rng(1).normal(0, width.get("sigma", 0.03) / 2, cube.shape)
    bonds, counts = turned_copies(1.3 * cube + noise, 9)
    pgop = PGOP(["Oh", "C2"], **width).compute_bonds(bonds, counts)
    assert pgop.particle_order.min() > 0.6
    assert_follows_formula(pgop, bonds, counts, ["Oh", "C2"], **width)


@pytest.mark.parametrize("orientation", [None, TURN], ids=["searched", "fixed"])
@pytest.mark.parametrize("extra", ["widths", "weights", "both"])
def test_widths_and_weights_for_each_bond(orientation, extra):
    rng, bonds = np.random.default_rng(2), random_shells(COUNTS)
    sigma = 0.12 if extra == "weights" else rng.uniform(0.07, 0.3, len(bonds))
    weights = None if extra == "widths" else rng.uniform(0, 2, len(bonds))
    groups = ["Oh", "D3h", "C2", "Ci"]
    pgop = PGOP(groups, orientation=orientation)
    pgop.compute_bonds(bonds, COUNTS, sigma=sigma, weights=weights)
    assert_follows_formula(pgop, bonds, COUNTS, groups, sigma=sigma, weights=weights)


def test_unequal_widths_have_the_prefactor_of_the_bhattacharyya_coefficient():
    pgop = PGOP("Ci").compute_bonds([[1, 0, 0], [-1, 0, 0]], [2], sigma=[0.1, 0.2])
    assert pgop.mean[0] == pytest.approx(0.8**1.5, abs=1e-6)


def test_a_users_own_operators():
    turns = Rotation.random(3, random_state=3).as_matrix()
    groups = [
        Operators(np.eye(3) - 2 / 3, name="mirror"),
        Operators(turns[0], name="turn"),
        Operators([turns[1], -turns[2], np.eye(3)], name="several"),
    ]
    bonds = random_shells(COUNTS[:7])
    pgop = PGOP(groups, 0.2).compute_bonds(bonds, COUNTS[:7])
    assert_follows_formula(pgop, bonds, COUNTS[:7], groups, sigma=0.2)


def test_translations_at_a_fixed_orientation():
    glide = Operators([np.diag([1, -1, 1]), np.eye(3)], [[0.5, 0, 0], [0, 0.2, 0.1]], "glide")
    bonds = random_shells(COUNTS)
    pgop = PGOP(glide, 0.25, orientation=TURN).compute_bonds(bonds, COUNTS)
    assert_follows_formula(pgop, bonds, COUNTS, [glide], sigma=0.25)


def test_each_operators_own_overlap():
    bonds = random_shells(COUNTS)
    pgop = PGOP(["D3h", "Td"], 0.15, per_operator=True).compute_bonds(bonds, COUNTS)
    for column, group in enumerate(pgop.groups):
        overlaps = pgop.operator_overlaps[column]
        assert overlaps.shape == (len(COUNTS), len(set(pgop.operator_names[column])))
        for point, shell in enumerate(formula.split(bonds, COUNTS)):
            q = pgop.orientations[point, column]
            expected = formula.operator_overlaps(shell, group, q, 0.15)
            np.testing.assert_allclose(overlaps[point], expected, rtol=0, atol=TOLERANCE)


def test_a_value_depends_on_its_own_bonds_alone():
    counts = [12] * 37 + [11] * 5
    shells = formula.split(random_shells(counts), counts)
    pgop = PGOP(["Oh", "D3h", "C3"], 0.075, threads=1)
    together = pgop.compute_bonds(np.concatenate(shells), counts).particle_order
    shuffled = np.concatenate([shell[::-1] for shell in shells[::-1]])
    threaded = PGOP(pgop.groups, 0.075, threads=3).compute_bonds(shuffled, counts[::-1])
    np.testing.assert_array_equal(threaded.particle_order[::-1], together)
    np.testing.assert_array_equal(pgop.compute_bonds(shells[20], [12]).mean, together[20])
