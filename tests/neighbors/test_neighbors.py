"""The cell list, bond for bond against freud and against a search of all periodic images."""

import itertools

import freud
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lattices import FIRST_SHELL, RULES, cubic, gas, shells_of
from scipy.spatial import KDTree

from hoomd_pgop import PGOP
from hoomd_pgop._base.arrays import run_starts
from hoomd_pgop._neighbors import find_shells
from hoomd_pgop._neighbors.rules import as_rule
from hoomd_pgop._system import Selection, as_system

BOXES = {
    "cubic": [10, 10, 10],
    "triclinic": [11, 10, 9, 0.3, -0.2, 0.4],
    "flat": [30, 33, 0, 0.2, 0, 0],
}


def freud_list(system, rule):
    if rule in ("rad", "sann"):
        method = freud.locality.FilterRAD if rule == "rad" else freud.locality.FilterSANN
        return method().compute(system, {"num_neighbors": 40, "exclude_ii": True}).filtered_nlist
    query = freud.locality.AABBQuery(*system)
    return query.query(system[1], {**rule, "exclude_ii": True}).toNeighborList()


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize(
    "rule",
    ["rad", "sann", {"r_max": 1.7}, {"r_min": 1.0, "r_max": 2.0}, {"num_neighbors": 14}],
    ids=str,
)
def test_bonds_are_freuds(box, rule):
    system = gas(BOXES[box], 900)
    expected = freud_list(system, rule)
    for point, (bonds, particles) in enumerate(shells_of(system, rule)):
        rows = np.flatnonzero(expected.query_point_indices == point)
        rows, order = rows[np.argsort(expected.point_indices[rows])], np.argsort(particles)
        np.testing.assert_array_equal(particles[order], expected.point_indices[rows])
        # Not the list's own vectors: those of freud's RAD point back at the centre.
        vectors = system[0].wrap(system[1][particles] - system[1][point])
        np.testing.assert_allclose(bonds, vectors.reshape(-1, 3), atol=1e-5)


@given(
    lengths=st.tuples(*[st.floats(0.7, 4)] * 3),
    tilts=st.tuples(*[st.floats(-1, 1)] * 3),
    size=st.integers(1, 12),
    seed=st.integers(0, 99),
)
def test_thin_boxes_find_every_image(lengths, tilts, size, seed):
    box, points = gas([*lengths, *tilts], size, seed)
    cell = box.to_matrix().T
    reach = np.ceil(1.4 * np.linalg.norm(np.linalg.inv(cell), axis=0)).astype(int) + 1
    shifts = np.array(list(itertools.product(*(range(-n, n + 1) for n in reach)))) @ cell
    for center, (bonds, _) in zip(points, shells_of((box, points), {"r_max": 1.3711}), strict=True):
        distances = np.linalg.norm(points[:, None] + shifts - center, axis=-1)
        expected = np.sort(distances[(distances > 1e-6) & (distances < 1.3711)])
        np.testing.assert_allclose(np.linalg.norm(bonds, axis=1), expected, atol=1e-5)


def test_a_ready_made_list_gives_the_same_values_and_is_left_unchanged():
    system = gas([10] * 3, 500)
    listed = freud_list(system, {"num_neighbors": 8})
    before = listed.vectors.copy()
    pgop = PGOP("Oh", 0.3, {"num_neighbors": 8}, orientation=[1, 0, 0, 0])
    expected = pgop.compute(system).particle_order
    np.testing.assert_allclose(pgop.compute(system, listed).particle_order, expected, atol=1e-5)
    np.testing.assert_array_equal(listed.vectors, before)


def test_voronoi_drops_slivers():
    pgop = PGOP("Oh", 0.05, "voronoi").compute(cubic("fcc", noise=1e-5))
    assert (pgop.num_neighbors == 12).all()


def test_voronoi_face_areas_are_the_weights():
    system = cubic("bcc", noise=0.04)
    faces = freud.locality.Voronoi().compute(system).nlist
    options = {"groups": "Oh", "sigma": 0.1, "orientation": [1, 0, 0, 0]}
    by_hand = PGOP(**options).compute_bonds(
        faces.vectors, faces.neighbor_counts, weights=faces.weights
    )
    weighted = PGOP(**options, neighbors="voronoi", weighted=True).compute(system)
    plain = PGOP(**options, neighbors="voronoi").compute(system)
    np.testing.assert_allclose(weighted.particle_order, by_hand.particle_order, atol=1e-4)
    assert np.abs(weighted.particle_order - plain.particle_order).max() > 0.01


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_coincident_particles_are_named(rule):
    box, points = cubic("fcc")
    points[201] = points[17] + [4, 0, 0]
    with pytest.raises(ValueError, match="particles 17 and 201 are at the same position"):
        PGOP("Oh", 0.05, rule).compute((box, points))


@pytest.mark.parametrize("rule", ["rad", "sann"])
@pytest.mark.parametrize("periodic", [True, False])
def test_a_cluster_in_a_thin_gas(rule, periodic):
    _, points = cubic("fcc")
    cluster = points[np.argsort(np.linalg.norm(points, axis=1))[:55]]
    box = freud.box.Box.cube(30)
    box.periodic = periodic
    points = np.concatenate([cluster, [[12, 0, 1], [-9, 11, 0], [3, -13, 10]]])
    pgop = PGOP("Oh", 0.05, rule).compute((box, points))
    assert pgop.particle_order[0, 0] > 0.9999
    assert pgop.num_skipped == 0


@pytest.mark.parametrize("rule", ["sann", {"num_neighbors": 5}], ids=str)
def test_shells_that_run_out_of_particles_are_counted(rule):
    box = freud.box.Box.cube(30)
    box.periodic = False
    pgop = PGOP("C2", 0.1, rule).compute((box, np.eye(3)))
    assert (pgop.num_incomplete, pgop.num_neighbors.tolist()) == (3, [2, 2, 2])


def test_centres_and_candidates_are_chosen_separately():
    box, points = cubic("sc", cells=6)
    is_a = points.sum(axis=1).round() % 2 == 0
    pgop = PGOP("Oh", 0.05)
    assert (pgop.compute((box, points), centers=is_a).num_neighbors == [6] * 108).all()
    pgop.compute((box, points), centers=is_a, candidates=is_a, neighbors="sann")
    assert (pgop.num_neighbors >= 12).all()
    pgop.compute((box, points), {"r_max": 1.5}, centers=is_a, candidates=is_a)
    assert (pgop.num_neighbors == [12] * 108).all()


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_some_centres_give_their_rows_of_the_full_result(rule):
    system, pgop = cubic("fcc", noise=0.03), PGOP("Oh", 0.05, rule)
    expected = pgop.compute(system).particle_order[100:110]
    np.testing.assert_array_equal(
        pgop.compute(system, centers=range(100, 110)).particle_order, expected
    )
    pgop.compute(system, query_points=system[1][100:110])
    np.testing.assert_array_equal(pgop.particle_order, expected)


def test_query_points_see_the_holes_of_a_lattice():
    holes = [[0.5, 0, 0], [0.25, 0.25, 0.25]]
    pgop = PGOP(["Oh", "Td"], 0.04, {"r_max": 0.6}).compute(cubic("fcc"), query_points=holes)
    assert pgop.num_neighbors.tolist() == [6, 4]
    assert (pgop.particle_order > 0.9999).tolist() == [[True, True], [False, True]]


def test_the_limit_on_neighbours_is_reached_but_not_passed():
    system, fixed = cubic("fcc"), [1, 0, 0, 0]
    pgop = PGOP("Ci", 0.1, {"num_neighbors": 1024}, fixed).compute(system, centers=[0])
    assert pgop.num_neighbors.tolist() == [1024]
    for call in (
        lambda: PGOP("Oh", 0.1, {"num_neighbors": 1025}),
        lambda: PGOP("Oh", 0.1, {"r_max": 1e6}).compute(system),
        lambda: PGOP("Oh", 0.1, FIRST_SHELL).compute_bonds(np.ones((1025, 3)), [1025]),
    ):
        with pytest.raises(ValueError, match="1024 neighbours"):
            call()


def test_the_voronoi_faces_of_a_droplet_do_not_depend_on_the_box():
    _, points = cubic("fcc", noise=0.004)
    inner = np.abs(points + 0.25).max(axis=1) < 1
    small, large = (
        PGOP("Ci", 0.05, "voronoi").compute(([side] * 3, points), centers=inner).num_neighbors
        for side in (6, 300)
    )
    assert small.max() > 12
    assert (small != large).mean() < 0.05


def droplets_in_vapour(side, places, flat=False):
    """Loose balls of particles around these places, which are in units of the box."""
    rng, axes = np.random.default_rng(3), [1, 1, not flat]
    balls = [rng.normal(size=(150, 3)) + side * np.array(place) for place in places]
    return np.concatenate([*balls, rng.uniform(-side / 2, side / 2, (8, 3))]) * axes


@pytest.mark.parametrize("periodic", [True, False, (True, False, True)], ids=str)
@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("places", [[(0, 0, 0)], [(0.5, 0.5, 0.5), (0.1, -0.3, 0.5)]], ids=len)
def test_droplets_in_a_huge_box_have_their_nearest_neighbours(places, flat, periodic):
    side = 5000
    box = freud.box.Box.square(side) if flat else freud.box.Box.cube(side)
    box.periodic = periodic
    points = droplets_in_vapour(side, places, flat)
    shifts = side * np.array(list(itertools.product((-1, 0, 1), repeat=3))) * [1, 1, not flat]
    images = (points[:, None] + np.unique(shifts * box.periodic, axis=0)).reshape(-1, 3)
    expected = KDTree(images).query(points, 7)[0][:, 1:]
    found = [bonds for bonds, _ in shells_of((box, points), {"num_neighbors": 6})]
    np.testing.assert_allclose(np.linalg.norm(found, axis=2), expected, rtol=1e-5)


def assert_has_freuds_faces(system):
    faces = freud.locality.Voronoi().compute(system).nlist
    selection = Selection.of(as_system(system), None, None, None)
    (found,) = find_shells(selection, as_rule("voronoi"), True, 2)
    areas = np.zeros((2, len(system[1]), len(system[1])))
    np.add.at(areas[0], (faces.query_point_indices, faces.point_indices), faces.weights)
    owners = np.repeat(np.arange(len(system[1])), found.counts)
    np.add.at(areas[1], (owners, found.particles), found.weights)
    np.testing.assert_allclose(*(areas / areas.sum(axis=2, keepdims=True)), atol=1e-4)
    assert (found.reach >= np.maximum.reduceat(found.lengths(), run_starts(found.counts))).all()


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize("size", [2, 400])
def test_voronoi_faces_are_freuds(box, size):
    assert_has_freuds_faces(gas(BOXES[box], size))


@pytest.mark.parametrize("kind", ["sc", "bcc", "fcc"])
@pytest.mark.parametrize("noise", [0, 1e-9, 1e-7, 1e-3])
def test_voronoi_faces_of_lattices_are_freuds(kind, noise):
    assert_has_freuds_faces(cubic(kind, cells=3, noise=noise))


def test_voronoi_faces_at_a_surface_are_freuds():
    points = cubic("fcc", cells=5, noise=0.04)[1]
    assert_has_freuds_faces((freud.box.Box.cube(14), points))
