"""The search finds the maximum over orientations."""

import formula
import numpy as np
import pytest
from lattices import cubic, gas, turned_copies, unit_cell
from reference import assert_finds_the_maxima, perfect_shell, perfect_sites, searched_set
from scipy.spatial.transform import Rotation

from hoomd_pgop import PGOP, Operators, misorientation, point_group
from hoomd_pgop._calculators.pgop.search import effort

SITES = [pytest.param(*site[1:], id=site[0]) for site in perfect_sites()]


def test_default_settings_reach_the_brute_force_maxima():
    assert_finds_the_maxima(PGOP)


@pytest.mark.parametrize("width", [{}, {"sigma": 0.075}, {"kappa": 50}], ids=str)
@pytest.mark.parametrize("neighbors", ["rad", "sann", "voronoi"])
@pytest.mark.parametrize(("group", "system", "particle"), SITES)
def test_perfect_shells_score_one_however_they_are_turned(
    group, system, particle, neighbors, width
):
    bonds = perfect_shell(system, particle, neighbors)
    pgop = PGOP(group, **width).compute_bonds(*turned_copies(bonds, 64))
    assert pgop.particle_order.min() >= 0.9999


@pytest.mark.parametrize("kappa", [11.5, 50, 100])
def test_a_nearly_icosahedral_shell_is_not_left_on_a_rival_peak(kappa):
    bonds = perfect_shell(unit_cell("A15"), 0, "rad")
    pgop = PGOP("Th", kappa=kappa).compute_bonds(*turned_copies(bonds, 1500))
    assert pgop.particle_order.min() >= 0.9999


@pytest.mark.parametrize("sigma", [0.056, 0.07, 0.1])
@pytest.mark.parametrize("system", [cubic("sc"), cubic("fcc"), unit_cell("A15")])
def test_a_lattice_along_the_box_scores_as_a_turned_one(system, sigma):
    bonds = perfect_shell(system, 0, "rad")
    pgop = PGOP(["D3h", "D4h"], sigma * np.linalg.norm(bonds[0]))
    best = pgop.compute_bonds(*turned_copies(bonds, 16)).particle_order.max(axis=0)
    np.testing.assert_allclose(pgop.compute_bonds(bonds, [len(bonds)]).mean, best, atol=2e-3)


@pytest.mark.parametrize(
    "group",
    ["C2", "C5", "Cs", "S4", "C3h", "C2v", "C6v", "D2", "D3", "D2h", "D6h", "D4d", "D12h",
     "T", "Th", "Td", "O", "I", "Ih"],
)  # fmt: skip
def test_the_orbit_of_a_point_scores_one_for_its_group(group):
    matrices = point_group(group).matrices
    seeds = [[0.89, 0.36, 0.55], [0.93, -0.27, 0.35]][: 1 + (len(matrices) < 8)]
    orbit = np.concatenate([matrices @ seed for seed in seeds])
    pgop = PGOP(group, 0.075).compute_bonds(*turned_copies(orbit, 16))
    assert pgop.particle_order.min() >= 0.9999


@pytest.mark.parametrize("sigma", [0.05, 0.02, 0.003])
@pytest.mark.parametrize(
    ("group", "seed"),
    [
        ("Oh", [0.6, 0.6, 0.6]),
        ("Td", [1, 0, 0]),
        ("D3h", [0.8, 0, 0.6]),
        ("D3h", [0.9, 0.4, 0]),
        ("D2d", [0.89, 0.36, 0.55]),
        ("C3v", [0.89, 0.36, 0.55]),
        ("D4", [0.96, 0.27, 0]),
        ("T", [0.7, 0.45, 0.55]),
    ],
)
def test_a_small_orbit_scores_one_however_sharp(group, seed, sigma):
    orbit = np.unique(np.round(point_group(group).matrices @ seed, 9) + 0, axis=0)
    pgop = PGOP(group, sigma).compute_bonds(*turned_copies(orbit, 48))
    assert pgop.particle_order.min() >= 0.9999


def test_far_bonds_of_unlike_lengths_take_the_best_axis_and_a_mirror():
    pair = [[3, 0, 0], [4 * np.cos(0.4), 4 * np.sin(0.4), 0]]
    bonds, counts = turned_copies(np.array(pair), 16)
    pgop = PGOP(["Oh", "D3h"], 0.02)
    # So many operators, but for the identity, leave each of the two in place.
    expected = [[(7 + 1) / 2 / 47, (5 + 1) / 2 / 11]] * 16
    np.testing.assert_allclose(
        pgop.compute_bonds(bonds, counts).particle_order, expected, atol=2e-5
    )
    np.testing.assert_allclose(pgop.compute_bonds(bonds[:1], [1]).mean, [7 / 47, 5 / 11], atol=2e-5)


@pytest.mark.parametrize("group", ["Oh", "D3h", "D3"])
def test_anchors_find_what_a_grid_does_in_a_gas(group, monkeypatch):
    system = gas([20] * 3, 192)
    found = PGOP(group, 0.15).compute(system).particle_order
    monkeypatch.setattr(effort, "has_anchors", lambda _: False)
    copy = Operators(point_group(group).matrices, name="with_its_own_plans")
    on_grid = PGOP(copy, 0.15).compute(system).particle_order
    assert (found != on_grid).any()
    assert np.maximum(on_grid - found, 0).mean() <= 0.001


@pytest.mark.thorough
@pytest.mark.parametrize("sigma", [0.25, 0.12, 0.062, 0.05])
@pytest.mark.parametrize("weighted", [False, True])
def test_folded_steps_find_what_steps_by_operator_do(sigma, weighted):
    _, _, bonds, counts, _ = searched_set("nucleus-rad-Oh-0.075")
    weights = np.random.default_rng(0).uniform(0.1, 1, len(bonds)) if weighted else None
    default, thorough = (
        PGOP(["Oh", "D3h"], sigma, search=search).compute_bonds(bonds, counts, weights=weights)
        for search in ("default", "thorough")
    )
    assert np.maximum(thorough.particle_order - default.particle_order, 0).mean() <= 0.001


@pytest.mark.parametrize("name", ["liquid-rad-Oh-0.075", "nucleus-rad-D3h-0.075"])
def test_the_thorough_search_falls_short_by_less(name):
    group, sigma, bonds, counts, best = searched_set(name)
    default, thorough = (
        np.maximum(best - pgop.compute_bonds(bonds, counts).particle_order[:, 0], 0).mean()
        for pgop in (PGOP(group, sigma), PGOP(group, sigma, search="thorough"))
    )
    assert thorough < min(default, 5e-5)


@pytest.mark.parametrize("kappa", [11.5, 50, 300])
@pytest.mark.parametrize("name", ["liquid-rad-Oh-0.075", "nucleus-rad-D3h-0.075"])
def test_the_search_on_directions_is_as_good(name, kappa):
    group, _, bonds, counts, _ = searched_set(name)
    # The reference is the best of several thorough searches, each of a turned copy.
    thorough = PGOP(group, kappa=kappa, search="thorough")
    turns = Rotation.random(2, random_state=0).as_matrix()
    best = np.max([thorough.compute_bonds(bonds @ q, counts).particle_order for q in turns], axis=0)
    shortfall = best - PGOP(group, kappa=kappa).compute_bonds(bonds, counts).particle_order
    assert np.maximum(shortfall, 0).mean() <= 0.002
    assert shortfall.max() <= 0.05


def test_one_mirror_is_found_wherever_it_lies():
    half = np.random.default_rng(0).normal(size=(5, 3))
    shell = np.concatenate([half, half * [1, -1, 1]])
    mirror = Operators(np.eye(3) - 2 / 3, name="mirror")
    assert PGOP(mirror, 0.1).compute_bonds(*turned_copies(shell, 20)).particle_order.min() > 0.9999


def test_the_orientation_turns_the_groups_frame_into_the_box():
    shell = perfect_shell(cubic("fcc"), 0, "rad")
    q = np.array([0.9, 0.1, -0.3, 0.2]) / np.sqrt(0.95)
    turned = shell @ formula.rotation_of(q).T
    found = PGOP("Oh", 0.05).compute_bonds(turned, [12]).orientations[0, 0]
    assert misorientation(found, q, "Oh") < 1e-3
    assert misorientation(found, q * [1, -1, -1, -1], "Oh") > 0.1
    assert PGOP("Oh", 0.05, orientation=q).compute_bonds(turned, [12]).mean[0] > 0.9999


@pytest.mark.parametrize(
    ("group", "axis", "degrees", "expected"),
    [
        ("Oh", [0, 0, 1], 80, 10),
        ("Oh", [1, 1, 1], 60, 60),
        ("Oh", [1, 1, 1], 120, 0),
        ("D3h", [0, 0, 1], 50, 10),
        ("D3h", [1, 0, 0], 170, 10),
        ("C4", [0, 0, 1], 33, 0),
        ("C4", [0, 1, 0], 160, 20),
        ("Ci", [0, 1, 0], 40, 0),
    ],
)
def test_misorientation_allows_for_symmetry(group, axis, degrees, expected):
    first = Rotation.random(5, random_state=1)
    second = first * Rotation.from_rotvec(
        np.radians(degrees) * np.array(axis) / np.linalg.norm(axis)
    )
    angles = misorientation(*(np.roll(r.as_quat(), 1, axis=1) for r in (first, second)), group)
    np.testing.assert_allclose(np.degrees(angles), expected, atol=1e-4)


def test_a_value_does_not_depend_on_the_shells_beside_it():
    box, points = gas([20] * 3, 192)
    pgop = PGOP(["Oh", "D3h"], 0.15)
    together = pgop.compute((box, points)).particle_order
    alone = [pgop.compute((box, points), centers=[i]).particle_order[0] for i in range(40)]
    np.testing.assert_array_equal(alone, together[:40])
