"""Each listed format against a reader that we do not use for it: a tilted cell, several types."""

import csv
import gzip
import warnings

import gsd.hoomd
import numpy as np
import pytest
from sample_files import names_in, needs, write, write_gsd

from hoomd_pgop import read

CELL = np.array([[9.0, 0, 0], [2.5, 8, 0], [-1.5, 2, 10]])
NAMES = ["Cl"] * 5 + ["Cu"] * 4 + ["O"] * 3
GRID = np.indices((2, 2, 3)).reshape(3, -1).T
POINTS = (GRID + np.random.default_rng(0).uniform(0.4, 0.6, (3, 12, 3))) / (2, 2, 3) @ CELL


@pytest.fixture
def images():
    atoms = needs("ase").Atoms
    return [atoms(NAMES, points, cell=CELL, pbc=True) for points in POINTS]


def with_ase(path, format):
    frames = needs("ase.io").read(path, ":", format=format)
    return [(a.cell.array, a.positions, a.get_chemical_symbols()) for a in frames]


def with_ovito(path):
    pipeline = needs("ovito.io").import_file(str(path))
    frames = map(pipeline.compute, range(pipeline.source.num_frames))
    return [(d.cell[:, :3].T, np.array(d.particles.positions), ovito_names(d)) for d in frames]


def ovito_names(data):
    column = data.particles.particle_types
    return None if column is None else [column.type_by_id(number).name for number in column]


def assert_same(path, theirs, count, names=None, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        frames = list(read(path, **options))
    assert len(frames) == len(theirs) == count
    for frame, (cell, points, their_names), written in zip(frames, theirs, POINTS, strict=False):
        assert names_in(frame) == (names or their_names)
        np.testing.assert_allclose(frame.box.to_matrix().T @ frame.rotation, cell, atol=2e-3)
        ours = frame.points @ frame.rotation
        for expected in (points, written):
            steps = (ours - ours[0] - expected + expected[0]) @ np.linalg.inv(cell)
            np.testing.assert_allclose(steps, np.rint(steps), atol=2e-3)


def test_gsd(tmp_path):
    frames = [gsd.hoomd.Frame() for _ in POINTS]
    for frame, points in zip(frames, POINTS, strict=True):
        frame.configuration.box = [9, 8, 10, 2.5 / 8, -0.15, 0.2]
        frame.particles.N, frame.particles.position = 12, points - CELL.sum(axis=0) / 2
        types, frame.particles.typeid = np.unique(NAMES, return_inverse=True)
        frame.particles.types = types.tolist()
    path = write_gsd(tmp_path / "a", frames)
    assert_same(path, with_ovito(path), 3)


@pytest.mark.parametrize("position", ["x y z", "xs ys zs", "xu yu zu"])
def test_lammps_dump(tmp_path, position):
    needs("ovito")
    text = ""
    for step, points in enumerate(POINTS):
        points = points @ np.linalg.inv(CELL) if "s" in position else points
        rows = [f"{i + 1} {NAMES[i]} {x} {y} {z}\n" for i, (x, y, z) in enumerate(points)]
        text += (
            f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n12\n"
            "ITEM: BOX BOUNDS xy xz yz pp pp pp\n-1.5 11.5 2.5\n0 10 -1.5\n0 10 2\n"
            f"ITEM: ATOMS id element {position}\n{''.join(rows[::-1])}"
        )
    path = write(tmp_path / "a", text)
    assert_same(path, with_ase(path, "lammps-dump-text"), 3)


@pytest.mark.parametrize("style", ["atomic", "full"])
def test_lammps_data(tmp_path, images, style):
    needs("ovito")
    images[0].write(tmp_path / "a", format="lammps-data", atom_style=style, masses=True)
    atoms = needs("ase.io").read(tmp_path / "a", format="lammps-data", atom_style=style)
    assert_same(tmp_path / "a", [(atoms.cell.array, atoms.positions, list(atoms.symbols))], 1)


def test_extended_xyz_in_a_turned_cell(tmp_path, images):
    needs("ovito", "ase.io").write(tmp_path / "a", images, format="extxyz")
    assert_same(tmp_path / "a", with_ase(tmp_path / "a", "extxyz"), 3)
    images[0].rotate(40, (1, 2, 3), rotate_cell=True)
    images[0].write(tmp_path / "b", format="extxyz")
    frame = read(tmp_path / "b")[0]
    np.testing.assert_allclose(frame.cell @ frame.rotation, images[0].cell.array, atol=1e-6)


@pytest.mark.parametrize(
    ("comment", "options"),
    [
        ("9 0 0 2.5 8 0 -1.5 2 10", {}),
        ("# CELL{H}: 9 2.5 -1.5 0 8 2 0 0 10", {}),
        ("# CELL[GENH]: 9 0 0 2.5 8 0 -1.5 2 10 Step: 5", {}),
        ("# CELL(abcABC): {angles} Step: 5 Bead: 0 positions{angstrom} cell{angstrom}", {}),
        ("# CELL(abcABC): {in_bohr} Step: 5 Bead: 0 x_centroid{angstrom} cell{atomic_unit}", {}),
        ("{angles}", {}),
        (" i = 5, time = 2.500, E = -34.3", {"box": CELL.T}),
    ],
)
def test_plain_xyz_with_its_box_in_the_comment_or_given(tmp_path, images, comment, options):
    cell = images[0].cell.cellpar()
    in_bohr = cell / np.repeat([needs("ovito", "ase.units").Bohr, 1], 3)
    for name, numbers in {"{angles}": cell, "{in_bohr}": in_bohr}.items():
        comment = comment.replace(name, " ".join(map(str, numbers)))
    needs("ase.io").write(tmp_path / "a", images, format="xyz", comment=comment)
    theirs = [(CELL, *rest) for _, *rest in with_ase(tmp_path / "a", "xyz")]
    assert_same(tmp_path / "a", theirs, 3, **options)


@pytest.mark.parametrize("direct", [False, True])
def test_poscar(tmp_path, images, direct):
    images[0].write(tmp_path / "a", format="vasp", direct=direct)
    assert_same(tmp_path / "a", with_ovito(tmp_path / "a"), 1)


def test_xdatcar(tmp_path, images):
    needs("ase.io").write(tmp_path / "a", images, format="vasp-xdatcar")
    header, *blocks = (tmp_path / "a").read_text().split("Direct")
    blocks = ["Direct" + block.removesuffix(header) for block in blocks]
    write(tmp_path / "b", "".join([header, *blocks]))  # Without the header before each frame.
    # OVITO does not find the frames, but reads each one.
    theirs = [with_ovito(write(tmp_path / str(i), header + b))[0] for i, b in enumerate(blocks)]
    for name in "ab":
        assert_same(tmp_path / name, theirs, 3)


def test_cif(tmp_path, images):
    images[0].write(tmp_path / "a", format="cif")
    assert_same(tmp_path / "a", with_ovito(tmp_path / "a"), 1)


@pytest.mark.parametrize("zipped", [False, True])
def test_pdb(tmp_path, images, zipped):
    needs("MDAnalysis", "ase.io").write(tmp_path / "a", images, format="proteindatabank")
    text = (tmp_path / "a").read_bytes()
    path = write(tmp_path / "b.gz", gzip.compress(text) if zipped else text)
    assert_same(path, with_ase(tmp_path / "a", "proteindatabank"), 3)


@pytest.fixture
def written_by_mdanalysis(tmp_path, images):
    mda = needs("MDAnalysis")
    universe = mda.Universe.empty(12, trajectory=True)
    universe.add_TopologyAttr("names", NAMES)
    universe.dimensions = images[0].cell.cellpar()

    def written(name, count):
        with (
            warnings.catch_warnings(action="ignore"),
            mda.Writer(str(tmp_path / name), 12) as writer,
        ):
            for points in POINTS[:count]:
                universe.atoms.positions = points
                writer.write(universe.atoms)
        return tmp_path / name

    return written


def test_gro(written_by_mdanalysis):
    path = written_by_mdanalysis("a.gro", 1)
    assert_same(path, with_ovito(path), 1, NAMES)


@pytest.mark.parametrize("name", ["run.xtc", "run.dcd"])
@pytest.mark.parametrize("topology", ["start.gro", "start.pdb", "start.psf"])
def test_xtc_and_dcd_with_a_topology(written_by_mdanalysis, tmp_path, name, topology):
    if topology.endswith(".psf"):
        atoms = "".join(
            f"{i + 1:8} S    1    RES  X    {n:4}  0.0 1.0 0\n" for i, n in enumerate(NAMES)
        )
        write(
            tmp_path / topology, f"PSF\n\n       1 !NTITLE\n REMARKS\n\n      12 !NATOM\n{atoms}\n"
        )
    else:
        written_by_mdanalysis(topology, 1)
    path = written_by_mdanalysis(name, 3)
    before, theirs = set(tmp_path.iterdir()), with_ovito(path)
    assert_same(path, theirs, 3, NAMES, topology=tmp_path / topology)
    assert_same([tmp_path / topology, path], theirs, 3, NAMES)
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize("name", ["run.xtc", "run.dcd"])
def test_a_topology_is_asked_for_found_or_refused(written_by_mdanalysis, tmp_path, name):
    path = written_by_mdanalysis(name, 2)
    with pytest.warns(UserWarning, match="holds no types.*--topology"):
        assert read(path)[0].types == ("A",)
    small = write(tmp_path / "small.csv", "x,y,type\n0,0,A\n")
    with pytest.raises(ValueError, match="12 particles, but its topology has 1"):
        read(path, topology=small)[0]
    written_by_mdanalysis("run.gro", 1)
    assert names_in(read(path)[1]) == NAMES


@pytest.mark.parametrize("name", ["run.xtc", "run.dcd"])
def test_a_cut_anywhere_in_a_binary_frame_keeps_the_frames_before(written_by_mdanalysis, name):
    written_by_mdanalysis("run.gro", 1)
    finished = written_by_mdanalysis(name, 2).stat().st_size
    path = written_by_mdanalysis(name, 3)
    whole = path.read_bytes()
    for length in range(finished + 1, len(whole) - 4, 23):
        with pytest.warns(UserWarning, match="cut off"):
            assert len(list(read(write(path, whole[:length])))) == 2


def test_table(tmp_path):
    with (tmp_path / "a").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["z", "species", "frame", "x", "y"])
        for particle, frame in np.ndindex(12, 3):
            x, y, z = POINTS[frame, particle]
            writer.writerow([z, NAMES[particle], frame, x, y])
    table = np.genfromtxt(tmp_path / "a", delimiter=",", names=True, dtype=None, encoding="utf-8")
    frames = (table[table["frame"] == frame] for frame in range(3))
    theirs = [(CELL, np.c_[f["x"], f["y"], f["z"]], f["species"].tolist()) for f in frames]
    assert_same(tmp_path / "a", theirs, 3, box=CELL.T)


def test_any_other_format_comes_with_a_warning(tmp_path, images):
    needs("ovito")
    images[0].write(tmp_path / "a.xsf")
    with pytest.warns(UserWarning, match="unchecked"):
        assert names_in(read(tmp_path / "a.xsf")[0]) == NAMES
