"""Other packages' objects, made by those packages."""

import freud
import numpy as np
import pytest
from lattices import cubic
from sample_files import INPUTS, best_value, names_in, needs, write, xyz_text
from scipy.spatial.transform import Rotation

from hoomd_pgop import PGOP, read
from hoomd_pgop._system import System, as_system

CELL = np.array([[3.0, 0, 0], [1, 3, 0], [-1, 1, 3]])  # Tilts of whole cells keep FCC whole.
NAMES = ["Na", "Cl", "O"] * 36
POINTS = cubic("fcc", 3, noise=0.02)[1]
WIDTHS = {"Na": 0.04, "Cl": 0.05, "O": 0.06}


def values(system, sigma=WIDTHS):
    return PGOP("Ci", sigma).compute(system).particle_order


def expected(periodic, sigma=WIDTHS):
    return values(System(CELL, POINTS, periodic, 3, np.arange(108) % 3, NAMES[:3]), sigma)


@pytest.mark.parametrize("periodic", [(True,) * 3, (True, False, True), (False,) * 3])
@pytest.mark.parametrize("package", ["ase", "ovito"])
def test_a_turned_tilted_cell_with_open_axes_and_types(tmp_path, package, periodic):
    turn = Rotation.from_rotvec([0.3, -1.1, 0.7])
    flags = " ".join("FT"[flag] for flag in periodic)
    text = xyz_text(turn.apply(POINTS), turn.apply(CELL), NAMES, f'pbc="{flags}"')
    path, io = str(write(tmp_path / "a.xyz", text)), needs(f"{package}.io")
    system = io.read(path) if package == "ase" else io.import_file(path).compute()
    np.testing.assert_allclose(values(system), expected(periodic), atol=1e-5)
    if package == "ovito" or all(periodic):
        points = system.positions if package == "ase" else system.particles.positions
        pair = values((system.cell, points), 0.05)
        np.testing.assert_allclose(pair, expected(periodic, 0.05), atol=1e-5)


def test_ase_leaves_out_the_vectors_of_open_axes():
    slab = needs("ase.build").fcc111("Cu", (2, 2, 3))
    assert not slab.cell[2].any()
    for system in (slab, (slab.cell, slab.positions)):
        assert PGOP("Ci").compute(system).num_neighbors[4:8].tolist() == [12] * 4
        assert as_system(system).periodic == (True, True, False)


@pytest.mark.parametrize("periodic", [True, False])
def test_mdanalysis_with_and_without_a_box(periodic):
    mda = needs("MDAnalysis")
    universe = mda.Universe.empty(108, trajectory=True)
    universe.add_TopologyAttr("names", NAMES)
    universe.atoms.positions = POINTS
    universe.dimensions = mda.lib.mdamath.triclinic_box(*CELL) if periodic else None
    for system, sigma in ((universe, WIDTHS), (universe.atoms, WIDTHS), (universe.coord, 0.05)):
        found = values(system, sigma)
        np.testing.assert_allclose(found, expected((periodic,) * 3, sigma), atol=1e-4)
    oxygens = as_system(universe.select_atoms("name O"))
    assert names_in(oxygens) == ["O"] * 36


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_mdanalysis_gives_the_types_that_read_gives(tmp_path):
    mda = needs("MDAnalysis")
    atom = "    1{0:5}{0:>5}    1{1:8.3f}{1:8.3f}{1:8.3f}\n"
    gro = f"title\n2\n{atom.format('NA', 0)}{atom.format('OW', 0.1)} 1 1 1\n"
    for path in (INPUTS / "hcp.pdb", write(tmp_path / "a.gro", gro)):
        assert names_in(as_system(mda.Universe(path))) == names_in(read(path)[0])
    assert best_value(mda.Universe(INPUTS / "hcp.pdb").coord) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "value"), [("primitive_fcc.xyz", 1), ("slab_reference.dump", 0.83)]
)
def test_ovito_data_gives_what_read_gives(name, value):
    data = needs("ovito.io").import_file(str(INPUTS / name)).compute()
    assert best_value(data) == pytest.approx(value, abs=0.005)
    assert names_in(as_system(data)) == names_in(read(INPUTS / name)[0])


@pytest.mark.parametrize("periodic", [(False, False, False), (False, True, False)])
def test_a_large_tilt_with_no_lattice_to_reduce(periodic):
    box = {"Lx": 4, "Ly": 4, "Lz": 4, "xy": -3, "periodic": periodic}
    assert as_system((box, [[0, 0, 0], [1, 0, 0], [0, 1, 1]])).periodic == periodic


def test_bare_positions_have_no_periodic_axis():
    assert as_system(((0, 0, 0), (1, 0, 0), (0, 1, 1))).periodic == (False,) * 3
    for system in (POINTS, POINTS.tolist(), (None, POINTS)):
        np.testing.assert_allclose(values(system, 0.05), expected((False,) * 3, 0.05), atol=1e-5)
    assert as_system(POINTS[:, :2]).dimensions == 2
    assert len(as_system([[0, 0, 0], [1, 0, 0]])) == 2
    assert len(as_system([[4, 4, 4], [[1, 0, 0]]])) == 1
    with pytest.raises(TypeError, match=r"ASE Atoms.*not str"):
        as_system("run.gsd")


@pytest.mark.filterwarnings("error")
def test_a_plain_matrix_is_columns_and_warns_if_it_looks_like_rows():
    np.testing.assert_array_equal(values((CELL.T, POINTS), 0.05), expected((True,) * 3, 0.05))
    with pytest.warns(UserWarning, match="lower triangular"):
        np.testing.assert_array_equal(as_system((CELL, POINTS)).cell, CELL.T)


@pytest.mark.parametrize(
    "angles", [(90, 90, 90), (90, 90, 120), (60, 60, 60), (24, 24, 24), (np.pi / 2, np.pi / 2, 2)]
)
def test_angles_are_not_taken_for_tilts(angles):
    with pytest.raises(ValueError, match="look like angles") as error:
        as_system(((3, 4, 5, *angles), POINTS))
    offered = str(error.value).split(" it is ")[1].split(". If")[0].split()
    cell = as_system((np.array(offered, float), POINTS)).cell
    if angles[0] >= 60:
        np.testing.assert_allclose(np.linalg.norm(cell, axis=1), (3, 4, 5))


@pytest.mark.parametrize("rule", ["rad", "voronoi"])
@pytest.mark.parametrize("periodic", [True, (True, True, False), (True, False, False)])
@pytest.mark.parametrize("tilts", [(1000, 0, 0), (90, 90, 90), (-7, 300, 41)])
def test_a_large_tilt_is_searched_in_a_compact_cell(tilts, periodic, rule):
    box = dict(zip(("Lx", "Ly", "Lz", "xy", "xz", "yz"), (3, 3, 3, *tilts), strict=True))
    system = as_system((box | {"periodic": periodic}, POINTS))
    np.testing.assert_allclose(system.cell, np.diag(np.where(system.periodic, 3, 1)), atol=1e-9)
    upright = (freud.Box.cube(3).to_dict() | {"periodic": periodic}, POINTS)
    ours, theirs = (PGOP("Ci", 0.05, rule).compute(s).particle_order for s in (system, upright))
    np.testing.assert_allclose(ours, theirs, atol=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_a_reduced_cell_spans_the_same_lattice(seed):
    random = np.random.default_rng(seed)
    cell = random.normal(size=(3, 3))
    cell[2] = random.integers(-50, 50, 2) @ cell[:2] + 0.1 * cell[2]
    reduced = System(cell, POINTS).cell
    steps = reduced @ np.linalg.inv(cell)
    np.testing.assert_allclose(steps, np.rint(steps), atol=1e-5)
    assert np.linalg.det(np.rint(steps)) == pytest.approx(1)
    assert abs(np.linalg.det(reduced)) > 0.5 * np.linalg.norm(reduced, axis=1).prod()
