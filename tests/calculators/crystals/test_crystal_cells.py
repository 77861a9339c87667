"""Structures that are given as unit cells."""

import numpy as np
import pytest
from heated import complex_cell, names, run, runs
from known_crystals import crystal, repeated
from lattices import DATA, cubic, gas, unit_cell
from scipy.spatial.transform import Rotation

from hoomd_pgop import CrystalClassifier

COMPLEX = ["A15", "C14", "C15", "sI", "sII"]
COMPLEX_RUNS = [name for name in runs() if np.isin(run(name)[1], COMPLEX).all()]
FLUORITE = np.eye(3), np.concatenate([cubic("fcc", 1)[1], cubic("sc", 2)[1] / 2 + 0.25])
PEROVSKITE = np.eye(3), np.array([[0, 0, 0], [1, 1, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1]]) / 2


@pytest.fixture(scope="module")
def together():
    return CrystalClassifier(cells={name: complex_cell(name) for name in COMPLEX})


@pytest.mark.parametrize("name", [*COMPLEX_RUNS, "Ni_fcc_1.0Tm", "mW_hex_diamond_1.0Tm"])
@pytest.mark.thorough
def test_hot_crystals_among_other_cells(together, name):
    system, truth = run(name)
    together.compute(system, centers=np.arange(300))
    assert (names(together) == truth).mean() >= 0.97
    assert together.ordered[together.labels >= 0].all()


@pytest.mark.parametrize("name", ["Fe_liquid_0.8Tm", "mW_liquid_1.0Tm"])
@pytest.mark.thorough
def test_liquids_match_no_cell(together, name):
    assert together.compute(run(name)[0]).fractions.sum() < 0.01


def test_a_crystal_beside_its_liquid():
    (box, solid), (other, liquid) = run("W_A15_2600K")[0], run("Fe_liquid_0.8Tm")[0]
    solid, liquid = solid % box, liquid % other / other * box
    points = np.concatenate([solid, liquid + np.array([box[0], 0, 0])])
    found = CrystalClassifier(cells={"A15": unit_cell("A15")}).compute((box * [2, 1, 1], points))
    deep = np.abs(points[:, 0] % box[0] - box[0] / 2) < box[0] / 2 - 4
    truth = np.repeat(["A15", "liquid"], [len(solid), len(liquid)])
    assert (names(found) == truth)[deep].mean() > 0.99


@pytest.mark.parametrize("name", COMPLEX_RUNS)
def test_hot_complex_crystals_are_not_taken_for_built_in_ones(name):
    assert CrystalClassifier().compute(run(name)[0]).fractions.sum() < 0.01


@pytest.mark.parametrize(
    ("cell", "copies"),
    [(unit_cell("gamma-brass"), 2), (unit_cell("pyrochlore"), 2), (FLUORITE, 3), (PEROVSKITE, 4)],
)
@pytest.mark.parametrize("noise", [0, 0.04])
@pytest.mark.thorough
def test_compounds_that_are_cut_from_a_built_in_lattice(cell, copies, noise):
    system = repeated(cell, copies, noise)
    assert CrystalClassifier().compute(system).fractions.sum() < 0.04
    found = CrystalClassifier(cells={"compound": cell}).compute(system, centers=np.arange(100))
    assert (names(found) == "compound").all()


@pytest.mark.parametrize(("given", "actual"), [("C15", "C14"), ("sI", "sII")])
def test_a_relative_is_ordered_but_does_not_take_the_name(given, actual):
    found = CrystalClassifier(cells={given: complex_cell(given)})
    found.compute(repeated(complex_cell(actual), 2, 0.03))
    assert found.fractions.sum() < 0.01
    assert found.ordered_fraction > 0.97


def test_a_cell_may_be_turned_scaled_and_repeated():
    turn = Rotation.random(random_state=1)
    columns, points = repeated(unit_cell("A15"), 2)
    found = CrystalClassifier(
        [], {"A15": (1e-3 * turn.as_matrix() @ columns, 1e-3 * turn.apply(points))}
    )
    found.compute(repeated(unit_cell("A15"), 3, 0.03))
    assert found.fractions.tolist() == [1]
    back = np.roll(turn.inv().as_quat(), 1)
    assert np.degrees(found.misorientation(found.orientations, back, "A15")).max() < 3


def test_both_hands_of_a_chiral_crystal():
    u = 0.135  # the metal of FeSi
    points = np.array(
        [[u, u, u], [0.5 - u, -u, 0.5 + u], [-u, 0.5 + u, 0.5 - u], [0.5 + u, 0.5 - u, -u]]
    )
    found = CrystalClassifier([], {"B20": (np.eye(3), points)})
    for hand in (1, -1):
        assert found.compute(repeated((np.eye(3), hand * points), 4, 0.04)).fractions[0] == 1
    quarter_turn = [0.5**0.5, 0, 0, 0.5**0.5]
    assert found.groups == (None,)
    assert found.misorientation([1, 0, 0, 0], quarter_turn, 0) == pytest.approx(np.pi / 2, abs=1e-3)


def test_a_cell_in_two_dimensions():
    box, points = crystal("triangular", 14)
    box, points = box[:2] * 2, points * 2
    halves = np.array([[1, 0, 0], [0.5, 0.75**0.5, 0], [-0.5, 0.75**0.5, 0]])
    kagome = (points[:, None] + halves).reshape(-1, 3)
    found = CrystalClassifier(cells={"kagome": ([*box, 0], kagome)})
    noise = np.random.default_rng(0).normal(0, 0.05, kagome.shape) * [1, 1, 0]
    assert (names(found.compute(([*box, 0], kagome + noise))) == "kagome").all()
    assert (names(found.compute(crystal("triangular", 14, 0.05))) == "triangular").all()
    assert CrystalClassifier().compute(([*box, 0], kagome + noise)).fractions.sum() == 0


def test_a_cell_from_a_file_replaces_a_built_in_that_is_left_out():
    pytest.importorskip("ase")
    found = CrystalClassifier(["bcc"], cells={"copper": DATA / "inputs" / "cu_fm3m.cif"})
    assert found.structures == ("bcc", "copper")
    assert found.compute(crystal("fcc", noise=0.05)).fractions.tolist() == [0, 1]


def test_the_callers_cell_is_copied():
    columns, points = unit_cell("A15")
    found = CrystalClassifier(cells={"A15": (columns, points)})
    settings = found.settings
    points += 1
    assert found.settings == settings


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"mine": cubic("fcc", 1)}, "'mine' is too like 'fcc'.*leave 'fcc' out"),
        ({"mine": ([1, 1, 1.03], cubic("bcc", 1)[1])}, "too like 'bcc'"),
        ({"a": unit_cell("A15"), "b": repeated(unit_cell("A15"), 2)}, "'b' is too like 'a'"),
        ({"mine": ([1, 1, 1], np.empty((0, 3)))}, "'mine'.*too small.*no particles"),
        ({"mine": cubic("fcc", 2)[1]}, "not periodic"),
        ({"mine": ([1, 1, 1], [[0, 0, 0], [1, 0, 0]])}, "same position.*listed twice"),
        ({"mine": ([1, 1, 1], [[0, 0, 0], [0.999, 0, 0]])}, "same position.*listed twice"),
        ({"mine": ([0.05, 1, 1], [[0, 0, 0]])}, "too small along one direction"),
        ({"mine": gas([5, 5, 5], 100)}, "kinds of site"),
        ({"mine": ([1, 1, 1], [[np.nan, 0, 0]])}, "'mine'.*NaN"),
        ({"fcc": unit_cell("A15")}, "taken"),
        ({"ordered": unit_cell("A15")}, "taken"),
        ({"a/b": unit_cell("A15")}, "log keys"),
    ],
)
def test_cells_that_cannot_be_used(cells, message):
    with pytest.raises(ValueError, match=message):
        CrystalClassifier(cells=cells)
