"""Files that a library, left to itself, refuses or misreads without a word."""

import re
import sys

import numpy as np
import pytest
from sample_files import INPUTS, best_value, dump_text, fcc, names_in, needs, write
from scipy.spatial.distance import pdist

from hoomd_pgop import PGOP, read

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
POINTS = np.array([[0.5, 0.25, 0.75], [1.5, 0.5, 1.25], [2.5, 1.75, 2.5]])
GRO = "water t= 2.0 step= {}\n    3\n{}   0.3 0.3 0.3\n"
GRO_ATOMS = (
    "    1NA      NA99999   0.000   0.000   0.000\n"
    "    2CL      CL    0   0.150   0.150   0.000\n"
    "    3SOL     OW    1   0.150   0.000   0.150\n"
)


def sample(name):
    return (INPUTS / name).read_text()


@pytest.mark.parametrize(
    ("name", "package", "count", "types"),
    [
        ("hcp.pdb", "MDAnalysis", 2, ("Mg",)),
        ("primitive_fcc.xyz", "ovito", 2, ("Cu",)),
        ("string_column.xyz", "ovito", 1, ("Po",)),
        ("typelabel.dump", "ovito", 1, ("Po",)),
        ("default_element.dump", "ovito", 2, ("1", "2")),
        ("plumed.xyz", "ovito", 4, ("Cu",)),
        ("cu_fm3m.cif", "ase", 4, ("Cu",)),
        ("XDATCAR_blank_last_line", "ase", 2, ("Fe",)),
    ],
)
def test_perfect_crystals_under_any_name(tmp_path, name, package, count, types):
    needs(package)
    frame = read(write(tmp_path / "file", sample(name).replace("\n", "\r\n")))[0]
    assert (len(frame), frame.types) == (count, types)
    assert best_value(frame) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [("cu_fm3m.cif", "ase", "ase"), ("hcp.pdb", "MDAnalysis", "mdanalysis")],
)
def test_a_missing_library_names_its_extra(monkeypatch, name, module, extra):
    for missing in (module, "ase.io.cif", "ovito.io"):
        monkeypatch.setitem(sys.modules, missing, None)
    with pytest.raises(ImportError, match=rf"pip install 'hoomd_pgop\[{extra}\]'"):
        read(INPUTS / name)


def test_ovito_alone_still_reads_pdb_and_says_so(monkeypatch):
    needs("ovito")
    monkeypatch.setitem(sys.modules, "MDAnalysis", None)
    with pytest.warns(UserWarning, match=r"unchecked|hoomd_pgop\[mdanalysis\]"):
        assert read(INPUTS / "hcp.pdb")[0].types == ("Mg",)


def test_a_slab_in_a_data_file_warns_until_its_axes_are_given():
    needs("ovito")
    with pytest.warns(UserWarning, match="nearly touch .* in z; .*--periodic xy"):
        read(INPUTS / "slab.data")
    expected = read(INPUTS / "slab_reference.dump")[0]
    for periodic in ("xy", (True, True, False), np.array([1, 1, 0])):
        frame = read(INPUTS / "slab.data", periodic=periodic)[0]
        assert frame.periodic == (True, True, False)
        np.testing.assert_array_equal(frame.points, expected.points)
    assert best_value(frame) == pytest.approx(0.83, abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_a_hot_slab_warns_and_a_hot_crystal_does_not(tmp_path, seed):
    needs("ovito")
    side, points = fcc(4, noise=0.06, seed=seed)
    atoms = "".join(f"{i + 1} 1 {x} {y} {z}\n" for i, (x, y, z) in enumerate(points))

    def data(low, high):
        box = f"0 {side} xlo xhi\n{low} {high} ylo yhi\n0 {side} zlo zhi"
        text = f"t\n\n256 atoms\n1 atom types\n\n{box}\n\nAtoms # atomic\n\n{atoms}"
        return write(tmp_path / f"{high}.data", text)

    read(data(0, side))
    with pytest.warns(UserWarning, match="--periodic xz"):
        read(data(points[:, 1].min() - 4e-4, points[:, 1].max() + 4e-4))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"periodic": "xy"}, "cannot be periodic in x without a box"),
        ({"periodic": "p p s"}, "names the periodic axes"),
        ({"box": (3.6, 3.6, 3.6, 90, 90, 90)}, "look like angles"),
        ({"box": (3.6, np.nan, 3.6)}, "not finite"),
        ({"columns": "a b c d e"}, "must include x and y"),
        ({"atom_style": "full"}, "only to LAMMPS data"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        list(read(INPUTS / "tracked.csv", **options))


def xyz(comment, row):
    rows = (row.format(i=i + 1, x=x, y=y, z=z) for i, (x, y, z) in enumerate(POINTS))
    return "\n".join(["3", comment, *rows, ""])


@pytest.mark.parametrize(
    ("comment", "row", "name"),
    [
        ("x y z radius", "{x} {y} {z} 0.7", "A"),
        ("# radius, z, y, x", "1 {z} {y} {x}", "A"),
        ("id type x y z", "{i} 2 {x} {y} {z}", "2"),
        ("z y x", "Si {z} {y} {x}", "Si"),
        ("", "{x} {y} {z}", "A"),
        ("", "{x} {y} {z} Si", "Si"),
        ("", "{i} Si {x} {y} {z}", "Si"),
        ("", "14 {x} {y} {z} 0.1 0.2 0.3", "14"),
        ("0 0.0 -12.5", "Si {x} {y} {z} bulk 0.1", "Si"),
        ("x (um) y (um) z (um) r (um)", "{x} {y} {z} 0.7", "A"),
        ("", "Si {x}D+00 {y}D0 {z}d-00", "Si"),
        ("Properties=pos:R:3:Z:I:1", "{x} {y} {z} 14", "14"),
    ],
)
def test_odd_xyz_columns_are_read_right(tmp_path, comment, row, name):
    needs("ovito")
    frame = read(write(tmp_path / "a.xyz", xyz(comment, row)))[0]
    assert (frame.types, frame.periodic) == ((name,), (False,) * 3)
    np.testing.assert_allclose(frame.points - frame.points[0], POINTS - POINTS[0], atol=1e-12)


@pytest.mark.parametrize(
    ("row", "columns"),
    [
        ("{x} {y} {z} 0.7", "x y z r"),
        ("{i} 1 {x} {y} {z}", "id type x y z"),
        ("Si {i} {x} {y} {z}", "type id x y z"),
        ("Si 0.5 {x} {y} {z}", "type radius x y z"),
    ],
)
def test_unclear_xyz_columns_are_refused_until_named(tmp_path, row, columns):
    needs("ovito")
    path = write(tmp_path / "a.xyz", xyz("frame 1", row))
    with pytest.raises(ValueError, match=r"not clear which .*--columns"):
        read(path)
    np.testing.assert_allclose(pdist(read(path, columns=columns)[0].points), pdist(POINTS))


def test_whole_pixels_and_a_radius_are_not_taken_for_a_type_and_a_position(tmp_path):
    needs("ovito")
    with pytest.raises(ValueError, match="not clear which"):
        read(write(tmp_path / "a.xyz", "3\n\n10 20 5 3\n40 25 7 3\n80 60 9 3\n"))
    assert read(write(tmp_path / "b.xyz", "3\n\n1 0 0 0\n2 1 1 1\n1 2 0 2\n"))[0].types == (
        "1",
        "2",
    )


def test_fortran_exponents_count(tmp_path):
    needs("ovito")
    for text in ("2\n\nSi 0.0D0 0 0\nSi 0.25D+01 0 0\n", "x y z\n0 0 0\n0.25D+01 0 0\n"):
        assert pdist(read(write(tmp_path / "a", text))[0].points) == pytest.approx(2.5)


@pytest.mark.parametrize("comment", ["box = 4", "Lx=4 Ly=4.0 Lz=4", "Box size: 4 x 4 x 4"])
def test_a_box_in_words(tmp_path, comment):
    needs("ovito")
    frame = read(write(tmp_path / "a.xyz", xyz(comment, "Si {x} {y} {z}")))[0]
    assert (list(frame.box.L), frame.periodic) == ([4] * 3, (True,) * 3)


@pytest.mark.parametrize("comment", ["3", "100 3 3 3", "celldm 3 3 3", "Lx=3 Ly=3 Lz=3 xy=0.5"])
def test_a_comment_that_may_hold_a_box_is_not_passed_over_silently(tmp_path, comment):
    needs("ovito")
    with pytest.warns(UserWarning, match="cannot be read as a box.*--box"):
        read(write(tmp_path / "a.xyz", xyz(comment, "Si {x} {y} {z}")))


def test_each_xyz_frame_has_the_box_and_step_of_its_own_comment(tmp_path):
    needs("ovito")
    comment = "# CELL(abcABC): {0} {0} {0} 90 90 90 Step: {0}0 Bead: 0"
    text = "".join(xyz(comment.format(side), "Si {x} {y} {z}") for side in (4, 5))
    assert [(f.box.Lx, f.step) for f in read(write(tmp_path / "a.xyz", text))] == [(4, 40), (5, 50)]


def test_numbers_too_small_to_be_the_box_are_not_taken_for_it(tmp_path):
    needs("ovito")
    with pytest.warns(UserWarning, match="too small to be its box"):
        frames = read(write(tmp_path / "a.xyz", xyz("1 0.002 300", "Si {x} {y} {z}")))
    assert frames[0].periodic == (False,) * 3


@pytest.mark.parametrize(
    ("columns", "row", "names"),
    [
        ("id type element", "{0} {0} {1}", ["2", "3", "O"]),
        ("id typelabel type element", "{0} {1}{0} {0} C", ["H2", "H3", "O1"]),
        ("id site type", "{0} {1} {0}", ["1", "2", "3"]),
    ],
)
def test_a_dump_keeps_its_types_apart(tmp_path, columns, row, names):
    needs("ovito")
    text = dump_text(POINTS, ids="abc", types="***").replace("id type", columns)
    for number, element in enumerate("OHH"):
        text = text.replace(f"{'abc'[number]} *", row.format(number + 1, element))
    frame = read(write(tmp_path / "a.dump", text))[0]
    assert list(frame.types) == names
    np.testing.assert_allclose(frame.points, POINTS - 1.5)


@pytest.mark.parametrize("cell", ["fixed", "changing"])
def test_every_frame_of_an_xdatcar(tmp_path, cell):
    needs("ase")
    text = sample("XDATCAR_blank_last_line")
    if cell == "changing":
        header, *blocks = text.split("Direct")
        text = "".join(f"{header.replace('iron', '')}Direct{block}" for block in blocks)
    frames = read(write(tmp_path / "run", text))
    heights = [abs(np.diff(frame.points[:, 2])[0]) / 2.87 for frame in frames]
    assert heights == pytest.approx([0.5, 0.45, 0.35])
    with pytest.warns(UserWarning, match="cut off"):
        assert len(read(write(tmp_path / "cut", text.rstrip().rpartition("\n")[0] + "\n"))) == 2


@pytest.mark.parametrize("opening", ["", "Direct"])
def test_an_xdatcar_that_does_not_number_its_frames(tmp_path, opening):
    needs("ase")
    text = re.sub("Direct.*", opening, sample("XDATCAR_blank_last_line"))
    heights = [abs(np.diff(f.points[:, 2])[0]) / 2.87 for f in read(write(tmp_path / "a", text))]
    assert heights == pytest.approx([0.5, 0.45, 0.35])


@pytest.mark.parametrize(
    ("scale", "vectors", "rest"),
    [
        ("3 ! a", (1, 1, 1), "A B\n1 1\nCartesian\n0 0 0\n.5 .5 .5\n"),
        ("-27", (2, 2, 2), "A B\n1 1\nCartesian\n0 0 0\n1 1 1\n\n0 0 0\n1 1 1\n"),
        (
            "3 1.5 1",
            (1, 2, 3),
            "A_pv/1f B\n1 1\nCartesian\n0 0 0\n.5 1 1.5\nCartesian\n0 0 0\n0 0 0\n",
        ),
        ("1", (3, 3, 3), "1 1\nSelective dynamics\ndirect\n0 0 0 T T F\n.5 .5 .5 T T T\n"),
    ],
    ids=["factor", "volume", "three factors", "VASP 4"],
)
def test_the_ways_to_write_a_poscar(tmp_path, scale, vectors, rest):
    needs("ase")
    cell = "{} 0 0\n0 {} 0\n0 0 {}".format(*vectors)
    (frame,) = read(write(tmp_path / "a.txt", f"A B\n{scale}\n{cell}\n{rest}"))
    assert names_in(frame) == ["A", "B"]
    np.testing.assert_allclose(frame.cell, 3 * np.eye(3))
    np.testing.assert_allclose(abs(np.diff(frame.points, axis=0)), [[1.5] * 3])


def test_a_cif_with_partly_occupied_sites_warns(tmp_path):
    needs("ase")
    with pytest.warns(UserWarning, match="partly occupied"):
        read(write(tmp_path / "a.cif", sample("cu_fm3m.cif").replace("0 0 0 1", "0 0 0 0.5")))


def cif(tmp_path, *changes):
    text = sample("cu_fm3m.cif")
    for old, new in changes:
        text = text.replace(old, new)
    return write(tmp_path / "a.cif", text)


@pytest.mark.parametrize(
    ("changes", "count", "name"),
    [
        ([("F m -3 m", "F m 3 m"), ("Cu", "CU")], 4, "CU"),
        ([("m'", "m'\n_symmetry_cell_setting cubic"), ("Cu", "A")], 4, "A"),
        ([("F m -3 m", "F d -3 m :2"), ("0 0 0 1", "0.125 0.125 0.125 1")], 8, "Cu"),
        ([("F m -3 m", "F d -3 m S"), (" Cu ", " Cu2+ ")], 8, "Cu"),
        ([("F m -3 m", "R -3 m"), (" 90", " 60")], 1, "Cu"),
        ([("F m -3 m'", "R -3 m'\n_symmetry_cell_setting trigonal"), ("ma 90", "ma 120")], 3, "Cu"),
    ],
)
def test_a_cif_keeps_its_setting_and_its_names(tmp_path, changes, count, name):
    needs("ase")
    (frame,) = read(cif(tmp_path, *changes))
    assert names_in(frame) == [name] * count


def test_a_cif_whose_symmetry_is_unclear_says_so(tmp_path):
    needs("ase")
    with pytest.warns(UserWarning, match="which of the two origins"):
        read(cif(tmp_path, ("F m -3 m", "F d -3 m")))
    with pytest.warns(UserWarning, match="if P b n m has other axes"):
        read(cif(tmp_path, ("F m -3 m'", "P b n m'\n_symmetry_Int_Tables_number 62")))
    with pytest.raises(ValueError, match="Hall symbol"):
        read(cif(tmp_path, ("H-M 'F m -3 m'", "Hall '-F 4 2 3'")))


def test_a_gro_file_keeps_its_frames_names_and_order(tmp_path):
    needs("MDAnalysis")
    text = GRO.format(0, GRO_ATOMS) + GRO.format(500, GRO_ATOMS)
    frames = read(write(tmp_path / "a", text + "\n"))
    assert [(f.step, names_in(f)) for f in frames] == [(s, ["NA", "CL", "OW"]) for s in (0, 500)]
    assert frames[0].box.Lx == pytest.approx(3)
    with pytest.warns(UserWarning, match="cut off"):
        assert len(read(write(tmp_path / "cut", text[:-30]))) == 1


@pytest.mark.parametrize(
    ("layout", "sides"),
    [
        ("{5}MODEL 1\n{atoms}ENDMDL\nMODEL 2\n{atoms}ENDMDL\nEND\n", [5, 5]),
        ("MODEL 1\n{5}{atoms}ENDMDL\nMODEL 2\n{6}{atoms}ENDMDL\n", [5, 6]),
        ("{5}{atoms}END\n{atoms}END\n{6}{atoms}END\n", [5, 5, 6]),
        ("{1}{atoms}", [None]),
    ],
    ids=["one cell", "a cell in each model", "as VMD and CP2K write", "a placeholder"],
)
def test_every_frame_of_a_pdb_has_its_cell_and_all_its_atoms(tmp_path, layout, sides):
    needs("MDAnalysis")
    cells = [f"CRYST1{f'{side:9.3f}' * 3}  90.00  90.00  90.00 P 1\n" for side in range(7)]
    atoms = "".join(
        f"ATOM      7 {name:4} SOL A   1    {x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00\n"
        for name, (x, y, z) in zip(["OW", "NA", "OW"], POINTS, strict=True)
    )
    frames = read(write(tmp_path / "a", layout.format(*cells, atoms=atoms)))
    assert [frame.box.Lx if all(frame.periodic) else None for frame in frames] == sides
    assert all(names_in(frame) == ["OW", "NA", "OW"] for frame in frames)


def test_a_pdb_whose_symmetry_is_not_applied_warns(tmp_path):
    needs("MDAnalysis")
    with pytest.warns(UserWarning, match="space group P63/mmc"):
        read(write(tmp_path / "a.pdb", sample("hcp.pdb").replace("P 1", "P 63/m m c")))


def test_a_box_closes_the_boundaries_of_tracked_particles():
    assert PGOP("Oh").compute(read(INPUTS / "tracked.csv")[0]).mean[0] < 0.5
    assert best_value(read(INPUTS / "tracked.csv", box=[3.6] * 3)[0]) == pytest.approx(1, abs=1e-4)
