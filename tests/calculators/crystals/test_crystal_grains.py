"""Orientations, and the grains that follow from them."""

import numpy as np
import pytest
from heated import run
from known_crystals import CELLS, SOLID, crystal, polycrystal
from scipy.spatial.transform import Rotation

from hoomd_pgop import PGOP, CrystalClassifier, misorientation

CLASSIFIER = CrystalClassifier()


def turned(name, rotation):
    box, points = crystal(name, 5)
    return rotation.as_matrix() * box, rotation.apply(points)


@pytest.mark.parametrize("name", CELLS)
@pytest.mark.parametrize("degrees", [10, 28])
def test_misorientation_is_the_angle_turned(name, degrees):
    first = CLASSIFIER.compute(crystal(name, 5)).orientations
    second = CLASSIFIER.compute(turned(name, Rotation.from_euler("z", degrees, True))).orientations
    group = CLASSIFIER.groups[CLASSIFIER.labels[0]]
    for angles in (
        misorientation(first, second, group),
        CLASSIFIER.misorientation(first, second, name),
    ):
        assert np.degrees(angles) == pytest.approx(degrees, abs=0.2)


@pytest.mark.parametrize(("name", "group"), [("fcc", "Oh"), ("hcp", "D3h")])
def test_orientations_are_pgops(name, group):
    system = turned(name, Rotation.random(random_state=3))
    theirs = PGOP(group).compute(system).orientations[:, 0]
    assert misorientation(CLASSIFIER.compute(system).orientations, theirs, group).max() < 0.01


@pytest.mark.parametrize("name", SOLID[:3])
@pytest.mark.thorough
def test_a_polycrystal(name):
    rotations = Rotation.random(4, random_state=5)
    system, truth, depth = polycrystal(name, rotations)
    grains = CLASSIFIER.compute(system).grain_ids
    inside = depth > 1.5
    pairs, sizes = np.unique(np.column_stack([truth, grains])[inside], axis=0, return_counts=True)
    main = pairs[sizes > 0.01 * inside.sum()]
    assert sorted(main[:, 0]) == sorted(main[:, 1]) == [0, 1, 2, 3]
    assert np.sort(sizes)[-4:].sum() > 0.99 * inside.sum()
    assert np.bincount(grains[grains >= 0])[4:].sum() < 0.02 * len(grains)
    assert (grains[CLASSIFIER.labels < 0] == -1).all()

    orientations = CLASSIFIER.orientations
    upright = Rotation.from_quat(np.roll(CLASSIFIER.compute(crystal(name)).orientations[0], -1))
    expected = np.roll((rotations * upright).as_quat(), 1, axis=1)[truth]
    errors = CLASSIFIER.misorientation(orientations, expected, name)[inside]
    assert np.degrees(np.nanquantile(errors, 0.99)) < 2


@pytest.mark.thorough
def test_a_boundary_of_ten_degrees_parts_two_grains():
    rotations = Rotation.from_rotvec([[0, 0, 0], np.full(3, np.radians(10) / 3**0.5)])
    system, truth, depth = polycrystal("fcc", rotations)
    grains = CLASSIFIER.compute(system).grain_ids
    assert max((grains == side)[depth > 2].mean() for side in (truth, 1 - truth)) > 0.97


@pytest.mark.parametrize("name", ["Ni_fcc_1.0Tm", "Fe_bcc_1.0Tm", "NaCl_sc_1.0Tm", "Mg_hcp_1.0Tm"])
def test_a_crystal_at_its_melting_point_is_one_grain(name):
    assert (CLASSIFIER.compute(run(name)[0]).grain_ids == 0).mean() > 0.98


def test_a_liquid_has_no_grains():
    assert (CLASSIFIER.compute(run("LJ_liquid_1.0Tm")[0]).grain_ids == -1).all()
