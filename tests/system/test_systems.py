"""The forms that boxes, positions and widths come in."""

import tracemalloc

import freud
import gsd.hoomd
import numpy as np
import pytest
from lattices import FIRST_SHELL, OTHERS_FILES, RULES, cubic

from hoomd_pgop import PGOP

FIXED = [1, 0, 0, 0]


def values(system, sigma=0.05, neighbors="rad"):
    return PGOP("Oh", sigma, neighbors, FIXED).compute(system).particle_order


def others_frame(name):
    if not (OTHERS_FILES / name).exists():
        pytest.skip(f"{name} belongs to another project and is not here")
    with gsd.hoomd.open(OTHERS_FILES / name) as trajectory:
        return trajectory[0]


def test_a_lone_particle_has_no_value_and_the_mean_skips_it():
    points = np.concatenate([cubic("fcc")[1], [[9, 9, 9]]])
    pgop = PGOP("Oh", 0.05, FIRST_SHELL).compute(([30] * 3, points))
    assert np.flatnonzero(np.isnan(pgop.particle_order)).tolist() == [256]
    assert (pgop.num_skipped, pgop.labels[256]) == (1, -1)
    assert pgop.mean[0] == pytest.approx(pgop.particle_order[:256].mean())


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_positions_outside_the_box(rule):
    box, points = cubic("fcc", noise=0.03)
    images = np.random.default_rng(0).integers(-7, 8, points.shape)
    for moved in (points + 2, points + 4 * images):
        np.testing.assert_allclose(
            values((box, moved), 0.05, rule), values((box, points), 0.05, rule), atol=1e-5
        )


@pytest.mark.parametrize("rule", ["rad", "sann", "voronoi", {"r_max": 1.1}], ids=str)
def test_one_particle_in_a_unit_cube(rule):
    assert PGOP("Oh", 0.05, rule).compute(([1, 1, 1], [[0, 0, 0]])).particle_order > 0.9999


@pytest.mark.parametrize("rule", ["rad", "voronoi", {"num_neighbors": 12}], ids=str)
def test_a_unit_cell_of_hcp(rule):
    order = (
        PGOP("D3h", neighbors=rule).compute(others_frame("freud_hcp_unitcell.gsd")).particle_order
    )
    assert order.shape == (2, 1)
    assert order.min() > 0.9999


@pytest.mark.parametrize("rule", ["rad", "sann", "voronoi", {"r_max": 1.2}], ids=str)
def test_the_same_lattice_under_other_tilts(rule):
    _, points = cubic("sc", cells=6, noise=0.03)
    upright, *tilted = (values(([6, 6, 6, xy, 0, 0], points), 0.07, rule) for xy in (0, 2, 3))
    np.testing.assert_allclose(tilted, [upright] * 2, atol=1e-5)


@pytest.mark.parametrize("rule", ["rad", "sann", "voronoi", {"r_max": 1.2}], ids=str)
@pytest.mark.parametrize("thickness", [0, 1])
def test_a_triangular_lattice_in_two_dimensions(thickness, rule):
    frame = gsd.hoomd.Frame()
    frame.configuration.box = [6, 3 * 3**0.5, thickness, 3**-0.5, 0, 0]
    frame.configuration.dimensions = 2
    steps = np.indices((6, 6)).reshape(2, -1).T
    frame.particles.position = steps @ [[1, 0, 0], [0.5, 3**0.5 / 2, 0]]
    pgop = PGOP("C6", 0.05, rule).compute(frame)
    assert (pgop.num_neighbors == 6).all()
    assert pgop.particle_order.min() > 0.9999


def test_a_flat_file_with_a_thickness_has_no_neighbours_across_it():
    frame = others_frame("garnett_gsd_2d.gsd")
    flat = (frame.configuration.box[:2], frame.particles.position)
    np.testing.assert_array_equal(values(frame), values(flat))


def test_every_layout_of_array_gives_the_same_values_and_is_left_unchanged():
    box, points = cubic("fcc", noise=0.03)
    points = points.astype(np.float32)
    padded = np.zeros((2 * len(points), 4))
    padded[::2, :3] = points
    frozen = points.copy()
    frozen.flags.writeable = False
    expected = values((box, points))
    forms = [points.astype(float), np.asfortranarray(points), padded[::2, :3], frozen]
    for form in [*forms, points.astype(">f4"), points.tolist()]:
        np.testing.assert_array_equal(values((box, form)), expected)
        np.testing.assert_array_equal(form, points)
    for system in ((freud.box.Box.cube(4), points), freud.locality.AABBQuery(box, points)):
        np.testing.assert_array_equal(values(system), expected)


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_each_frame_has_its_own_size(rule):
    pgop = PGOP(["Oh", "D3h"], neighbors=rule).compute(([4, 4, 4], np.empty((0, 3))))
    assert (pgop.particle_order.shape, pgop.orientations.shape) == ((0, 2), (0, 2, 4))
    assert np.isnan(pgop.mean).all()
    assert (pgop.largest_cluster, pgop.sigma) == (0, None)
    assert [len(pgop.compute(cubic("fcc", n)).particle_order) for n in (2, 3)] == [32, 108]


@pytest.mark.parametrize("scale", [1e-10, 0.1, 1e8])
@pytest.mark.parametrize("rule", ["rad", "voronoi"])
def test_units_do_not_matter(scale, rule):
    box, points = cubic("fcc", noise=0.03)
    scaled = (np.multiply(box, scale), points * scale)
    for sigma in (0.05, None):
        expected = PGOP("Oh", sigma, rule).compute((box, points)).particle_order
        found = PGOP("Oh", sigma and sigma * scale, rule).compute(scaled).particle_order
        np.testing.assert_allclose(found, expected, atol=1e-4)


def test_the_automatic_width_is_kept_from_the_first_frame():
    pgop = PGOP("Oh").compute(cubic("fcc"))
    assert pgop.sigma == pytest.approx(0.07 * 0.5**0.5)
    assert pgop.compute(cubic("sc")).sigma == pytest.approx(0.07 * 0.5**0.5)


def test_widths_by_type_and_by_particle():
    frame = gsd.hoomd.Frame()
    frame.configuration.box = [3, 3, 3, 0, 0, 0]
    frame.particles.position = [[0, 0, 0], [1, 0, 0], [-1, 0, 0]]
    frame.particles.types, frame.particles.typeid = ["A", "B"], [0, 0, 1]
    for sigma in ({"A": 0.1, "B": 0.2}, [0.1, 0.2], [0.5, 0.1, 0.2]):
        pgop = PGOP("Ci", sigma, {"r_max": 1.1}).compute(frame, centers=[0])
        assert pgop.mean[0] == pytest.approx(0.8**1.5, abs=1e-6)
    with pytest.raises(ValueError, match="no width for the type 'B'"):
        PGOP("Ci", {"A": 0.1}).compute(frame)


def test_memory_grows_in_proportion_to_the_particles():
    def peak(cells):
        system = cubic("sc", cells)
        tracemalloc.start()
        PGOP("Ci", 0.05).compute(system)
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest / cells**3

    assert peak(50) < min(300, 1.1 * peak(25))
