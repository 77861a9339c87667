"""Labels against the truth, in molecular dynamics and in constructed crystals."""

import numpy as np
import pytest
from heated import names, run, runs
from known_crystals import CELLS, SOLID, crystal, embedded, repeated, stacked
from lattices import DATA, gas
from sample_files import public_file

from hoomd_pgop import CrystalClassifier, read

CLASSIFIER = CrystalClassifier()


def share_named(system, truth, **selection):
    return (names(CLASSIFIER.compute(system, **selection)) == truth).mean()


def runs_of(*truths):
    return [name for name in runs() if np.isin(run(name)[1], truths).all()]


@pytest.mark.parametrize("name", [name for name in runs_of(*SOLID) if "_1.0Tm" in name])
def test_crystals_at_the_melting_point(name):
    assert share_named(*run(name)) >= 0.99


@pytest.mark.parametrize("name", ["Cu_fcc_1.2Tm", "Fe_bcc_1.1Tm", "Mg_hcp_1.2Tm", "Ni_fcc_1.2Tm"])
def test_superheated_metals(name):
    assert share_named(*run(name)) >= 0.95


def test_single_layers_of_random_stacking():
    assert share_named(*run("LJ_stacking")) >= 0.99


@pytest.mark.parametrize("noise", [0, 0.08])
@pytest.mark.parametrize("diamond", [False, True])
def test_every_sequence_of_layers(noise, diamond):
    system, truth = stacked("ABCABABCBACBABABCACBCABCABCACACB", diamond, noise)
    assert share_named(system, truth) >= 0.99


@pytest.mark.parametrize("liquid", ["mW_liquid_1.0Tm", "Si_liquid_0.8Tm"])
@pytest.mark.parametrize("radius", [2.4, 3])
def test_small_faulted_diamonds_in_a_liquid(liquid, radius):
    diamond, truth = stacked("ABCABABCBC", diamond=True, noise=0.08)
    inner, expected, around = [], [], []
    for seed in range(100, 130):
        system, rows, whole = embedded(diamond, run(liquid)[0], radius, seed)
        found = names(CLASSIFIER.compute(system))
        inner.extend(found[: len(rows)][whole])
        expected.extend(truth[rows][whole])
        around.extend(found[len(rows) :])
    inner = np.array(inner)
    assert set(expected) == {"cubic_diamond", "hex_diamond"}
    assert (inner == expected).mean() > 0.9
    assert ((inner == expected) | (inner == "liquid")).all()
    assert (np.array(around) == "liquid").mean() > 0.999


def test_a_tetrahedral_network_with_rings_of_four_is_no_diamond():
    ring = 0.18 * np.array([[1, 1, 0], [1, -1, 0], [-1, 1, 0], [-1, -1, 0]])
    sides = np.array([4.33, 4.33, 2.48])  # body-centred tetragonal carbon
    cell = np.diag(sides), np.concatenate([ring, ring + 0.5]) * sides
    assert share_named(repeated(cell, 5, noise=0.05), "liquid") > 0.995


@pytest.mark.parametrize("name", [name for name in runs_of("liquid") if "2D" not in name])
def test_liquids(name):
    assert share_named(*run(name)) >= 0.99
    assert CLASSIFIER.ordered_fraction < 0.02


@pytest.mark.parametrize(
    "name", [name for name in runs() if "2D" in name and "melting" not in name]
)
def test_two_dimensions_on_either_side_of_melting(name):
    assert share_named(*run(name)) >= 0.97


@pytest.mark.parametrize(
    ("name", "size"), [("Al_seed_fcc_1.0Tm", 370), ("Cu_seed_fcc", 301), ("Fe_seed_bcc", 301)]
)
def test_a_seed_in_its_melt(name, size):
    CLASSIFIER.compute(run(name)[0])
    assert 0.8 < CLASSIFIER.largest_cluster / size < 1.35
    assert CLASSIFIER.structures[CLASSIFIER.fractions.argmax()] == name.split("_")[2]


def test_a_run_that_freezes():
    with read(DATA / "lj_nucleation.gsd") as frames:
        liquid, most, all_ = (CLASSIFIER.compute(frames[i]).ordered_fraction for i in (0, 85, 123))
    assert liquid < 0.06
    assert most > 0.85
    assert all_ > 0.97


@pytest.mark.parametrize("box", [[10, 10, 10], [40, 40, 0]])
def test_a_gas(box):
    assert CLASSIFIER.compute(gas(box, 1500)).ordered_fraction < 0.005


@pytest.mark.parametrize("name", CELLS)
@pytest.mark.parametrize("noise", [0, 0.05])
def test_strain(name, noise):
    box, points = crystal(name, noise=noise)
    strain = np.array([[1.04, 0.03, 0], [0, 0.97, 0], [0, 0, 0.99]])
    assert share_named((strain * box, points @ strain.T), name) > 0.99


@pytest.mark.parametrize("name", CELLS)
@pytest.mark.parametrize("noise", [0, 0.06])
def test_vacancies(name, noise):
    box, points = crystal(name, 10 if name in SOLID else 30, noise)
    kept = np.random.default_rng(1).random(len(points)) > 0.03
    assert share_named((box, points[kept]), name) > 0.99


@pytest.mark.parametrize("name", CELLS)
@pytest.mark.parametrize("noise", [0, 0.05])
def test_a_crystallite_in_its_vapour(name, noise):
    radius = 6 if name in SOLID else 12
    box, points = crystal(name, 2 * radius + 3, noise)
    points -= box / 2
    points = points[np.linalg.norm(points, axis=1) < radius]
    wide, vapour = gas(60 * (box > 0), 60)
    vapour = vapour[np.linalg.norm(vapour, axis=1) > radius + 1.5]
    found = names(CLASSIFIER.compute((wide, np.concatenate([points, vapour]))))
    assert (found[: len(points)][np.linalg.norm(points, axis=1) < radius - 1.5] == name).all()
    assert (found[: len(points)] == name).mean() > 0.95
    assert set(found) == {name, "liquid"}
    assert not CLASSIFIER.ordered[len(points) :].any()


@pytest.mark.parametrize("name", SOLID)
@pytest.mark.parametrize("axis", [0, 2])
def test_the_surfaces_of_a_slab(name, axis):
    box, points = crystal(name, noise=0.04)
    box[axis] *= 3
    found = names(CLASSIFIER.compute((box, points)))
    assert (found == name).mean() > 0.97
    assert set(found) <= {name, "liquid"}


def test_a_compound_and_its_sublattices():
    system, _ = run("NaCl_sc_1.0Tm")
    sodium = np.load(DATA / "structures.npz")["NaCl_sc_1.0Tm/typeid"].ravel() == 0
    whole = CLASSIFIER.compute(system).labels
    assert np.array_equal(CLASSIFIER.compute(system, centers=sodium).labels, whole[sodium])
    assert CLASSIFIER.largest_cluster > 0.99 * sodium.sum()
    assert share_named(system, "fcc", centers=sodium, candidates=sodium) > 0.99


def test_centres_that_are_not_candidates():
    system = crystal("bcc", noise=0.05)
    solutes = np.arange(len(system[1])) % 40 == 0
    assert share_named(system, "bcc", centers=solutes, candidates=~solutes) == 1


def test_other_peoples_metals():
    arrays = np.load(public_file("dc3_structures.npz"))
    for name, truth in (("Al_fcc_1.0Tm", "fcc"), ("Fe_bcc_1.0Tm", "bcc")):
        assert share_named((arrays[f"{name}/box"], arrays[f"{name}/positions"][0]), truth) > 0.99


def test_ice_in_water_against_chill_plus():
    arrays = np.load(public_file("mdapy_chill_water.npz"))
    found = names(CLASSIFIER.compute((arrays["box"].T, arrays["pos"])))
    theirs = np.array(["", "hex_diamond", "cubic_diamond", "", "", ""])[arrays["chill_plus"]]
    both = (theirs != "") & (found != "liquid")
    assert both.sum() > 0.8 * (theirs != "").sum()  # the rest is scattered, or in tiny crystallites
    assert (found == theirs)[both].mean() > 0.95
    assert (found[arrays["chill_plus"] == 0] == "liquid").mean() > 0.97
