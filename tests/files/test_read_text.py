import codecs
import gzip
import warnings

import freud
import numpy as np
import pytest
from sample_files import dump_text, fcc, public_file, write, xyz_text
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from hoomd_pgop import PGOP, read

pytest.importorskip("ovito", exc_type=ImportError)
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

POINTS = np.array([[0.5, 0.5, 0.25], [1.5, 0.5, 1.25], [2.5, 1.75, 2.5]])
TEXTS = {
    "dump": [dump_text(POINTS + step / 100, step=step) for step in (0, 10, 20)],
    "xyz": [xyz_text(POINTS + s / 100, 3 * np.eye(3), info=f"step={s}") for s in (0, 10, 20)],
}
DATA = """A title

3 atoms
1 bonds
2 atom types
1 bond types

0 3 xlo xhi
0 3 ylo yhi
0 3 zlo zhi

Atoms

3 1 2 0.0 2.5 1.75 2.5
1 1 1 -1.0 0.5 0.5 0.25
2 1 1 1.0 1.5 0.5 1.25

Bonds

1 1 3 1
"""
FORMS = {
    "plain": ("a.txt", str.encode),
    "name": ("Données d'été #1 100%.XYZ", str.encode),
    "star in name": ("a*.txt", str.encode),
    "crlf": ("a.txt", lambda text: text.replace("\n", "\r\n").encode()),
    "cr": ("a.txt", lambda text: text.replace("\n", "\r").encode()),
    "byte-order mark": ("a.txt", lambda text: codecs.BOM_UTF8 + text.encode()),
    "utf-16": ("a.txt", lambda text: text.replace("\n", "\r\n").encode("utf-16")),
    "blank lines after": ("a.txt", lambda text: (text + "\n \n").encode()),
    "blank lines before": ("a.txt", lambda text: ("\n\n" + text).encode()),
    "no-break spaces": ("a.txt", lambda text: text.replace(" ", "\xa0").encode()),
    "nulls after": ("a.txt", lambda text: text.encode() + bytes(10_000)),
    "gzip": ("a.txt.GZ", lambda text: gzip.compress(text.encode())),
    "gzip, unmarked": ("a.txt", lambda text: gzip.compress(text.encode())),
    "gzip, blank line": ("a.gz", lambda text: gzip.compress(text.encode() + b"\n")),
    "gzip in name only": ("a.gz", str.encode),
}


def assert_first_frames(frames, count):
    assert [frame.step for frame in frames] == [0, 10, 20][:count]
    for frame in frames:
        np.testing.assert_allclose(frame.points, POINTS + frame.step / 100 - 1.5, atol=1e-9)


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_file_gives_the_same_frames(tmp_path, kind, form):
    name, encode = FORMS[form]
    with read(write(tmp_path / name, encode("".join(TEXTS[kind])))) as frames:
        assert_first_frames(frames, 3)


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("gap", ["\n", " \r\n\t\n"])
@pytest.mark.parametrize("block", [1 << 20, 37])
def test_blank_lines_between_frames_lose_none(tmp_path, monkeypatch, kind, gap, block):
    monkeypatch.setattr("hoomd_pgop._files.clean_text._BLOCK", block)
    assert_first_frames(read(write(tmp_path / "a.txt", gap.join(TEXTS[kind]))), 3)


@pytest.mark.parametrize("kind", TEXTS)
def test_stray_text_between_frames_is_never_passed_over_silently(tmp_path, kind):
    first, second, third = TEXTS[kind]
    with pytest.warns(UserWarning, match="damaged"):
        frames = read(write(tmp_path / "a.txt", f"{first}{second}# restarted\n{third}"))
    assert len(frames) >= 1
    assert_first_frames(frames, len(frames))


@pytest.mark.parametrize("gap", ["", "\n"])
def test_plain_xyz_may_have_a_blank_comment_or_the_timestep_of_lammps(tmp_path, gap):
    atoms = xyz_text(POINTS).split("\n", 2)[2]
    text = gap.join(f"3\n{comment}\n{atoms}" for comment in ("", "", "Atoms. Timestep: 500"))
    assert [frame.step for frame in read(write(tmp_path / "a.xyz", text))] == [0, 1, 500]


@pytest.mark.parametrize("kind", TEXTS)
def test_a_cut_anywhere_keeps_the_finished_frames_and_warns(tmp_path, kind, capfd):
    *finished, last = TEXTS[kind]
    last_number = last.rindex(" ") + 1
    for length in {*range(1, 20), *range(20, len(last), 7), last_number, len(last) - 1}:
        path = write(tmp_path / f"{length}.txt", "".join(finished) + last[:length])
        with pytest.warns(UserWarning, match="cut off"):
            frames = read(path)
        assert len(frames) == (3 if length > last_number else 2), last[:length]
        assert_first_frames(frames[:2], 2)
    assert capfd.readouterr().err == ""


def test_a_cut_off_gzip_keeps_the_finished_frames(tmp_path):
    texts = [dump_text(fcc(noise=0.1, seed=step)[1], step=step) for step in range(10)]
    whole = gzip.compress("".join(texts).encode())
    with pytest.warns(UserWarning, match="cut off"):
        frames = read(write(tmp_path / "a.gz", whole[: len(whole) * 55 // 100]))
    assert [frame.step for frame in frames] == [0, 1, 2, 3, 4]


def test_damage_in_the_middle_names_its_frame(tmp_path):
    first, second, third = TEXTS["dump"]
    frames = read(write(tmp_path / "a.dump", first + second.replace("1.6000", "x") + third))
    with pytest.raises(ValueError, match=r"frame 1: .*line 23"):
        list(frames)


def test_particles_are_sorted_by_id_with_their_types(tmp_path):
    frame = read(write(tmp_path / "a.dump", dump_text(POINTS, ids=[30, 7, 12], types=[10, 2, 2])))[
        0
    ]
    assert frame.ids.tolist() == [7, 12, 30]
    assert (frame.types, frame.typeid.tolist()) == (("2", "10"), [0, 0, 1])
    np.testing.assert_allclose(frame.points, POINTS[[1, 2, 0]] - 1.5)


def test_types_do_not_depend_on_what_was_read_before(tmp_path):
    text = xyz_text(POINTS, names=["Si", "O", "O"]) + xyz_text(POINTS, names=["Zn", "Zn", "O"])
    frames = read(write(tmp_path / "a.xyz", text))
    assert [(f.step, f.types, f.typeid.tolist()) for f in frames] == [
        (0, ("O", "Si"), [1, 0, 0]),
        (1, ("O", "Zn"), [1, 1, 0]),
    ]


def test_unwrapped_points_in_a_shifted_tilted_cell_work_in_freud(tmp_path):
    images = np.random.default_rng(0).integers(-5, 5, (108, 3))
    points = fcc()[1] + images @ [[3, 0, 0], [1, 3, 0], [0, 0, 3]] + [100, 0, 0]
    bounds = [(100, 104, 1), (0, 3, 0), (0, 3, 0)]  # A tilt of one cell keeps the lattice.
    text = dump_text(points, bounds, flags="xy xz yz pp pp pp")
    frame = read(write(tmp_path / "a.dump", text))[0]
    assert frame.box.xy == pytest.approx(1 / 3)
    assert np.abs(frame.box.make_fractional(frame.points) - 0.5).max() <= 0.5 + 1e-6
    query = freud.AABBQuery.from_system(frame).query(
        frame.points, dict(r_max=0.85, exclude_ii=True)
    )
    assert set(query.toNeighborList().neighbor_counts) == {12}


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2]], ids=["right-handed", "left-handed"])
def test_a_general_cell_is_turned_but_never_mirrored(tmp_path, order):
    turn = Rotation.from_rotvec([0.3, -1.1, 0.7])
    cell = turn.apply((1 - np.eye(3))[order] / 2)  # FCC's primitive cell
    frame = read(write(tmp_path / "a.xyz", xyz_text([[0.1, 0.2, 0.3]], cell)))[0]
    assert np.linalg.det(frame.rotation) == pytest.approx(1)
    held = (Rotation.from_matrix(frame.rotation) * turn).as_quat()[[3, 0, 1, 2]]
    pgop = PGOP("Oh", 0.05, orientation=held).compute(frame)
    assert pgop.num_neighbors.tolist() == [12]
    assert pgop.mean == pytest.approx([1], abs=1e-4)


@pytest.mark.parametrize(
    ("text", "periodic", "fewest"),
    [
        (dump_text(fcc()[1], flags="pp pp fs"), (True, True, False), 8),
        (xyz_text(fcc()[1], np.diag([3, 3, 0]), info='pbc="T T F"'), (True, True, False), 8),
        (xyz_text(fcc()[1], np.eye(3), info='pbc="F F F"'), (False,) * 3, 3),
        (xyz_text(fcc()[1]), (False,) * 3, 3),
    ],
    ids=["dump slab", "slab without a third vector", "points outside the cell", "no cell"],
)
def test_no_neighbours_are_found_across_an_open_axis(tmp_path, text, periodic, fewest):
    frame = read(write(tmp_path / "a.txt", text))[0]
    assert frame.periodic == periodic
    query = freud.AABBQuery.from_system(frame).query(
        frame.points, dict(r_max=0.85, exclude_ii=True)
    )
    ours = PGOP("Ci", 0.05, {"r_max": 0.85}).compute(frame).num_neighbors
    np.testing.assert_array_equal(ours, query.toNeighborList().neighbor_counts)
    assert (ours.min(), ours.max()) == (fewest, 12)


def test_an_isolated_molecule_has_no_images_at_any_distance(tmp_path):
    frame = read(write(tmp_path / "a.xyz", xyz_text(POINTS)))[0]
    np.testing.assert_allclose(pdist(frame.points), pdist(POINTS))
    assert PGOP("Ci", 0.05, {"r_max": 20}).compute(frame).num_neighbors.tolist() == [2, 2, 2]


def test_a_flat_lammps_run_is_two_dimensional_but_a_thin_crystal_is_not(tmp_path):
    square = [[x, y, 0] for x in range(3) for y in range(3)]
    flat = write(tmp_path / "flat.dump", dump_text(square, [(0, 3), (0, 3), (-0.5, 0.5)]))
    thin = write(tmp_path / "thin.dump", dump_text(square, [(0, 3), (0, 3), (0, 1)]))

    def neighbors(path, **options):
        return set(PGOP("Ci", 0.1, {"r_max": 1.1}).compute(read(path, **options)[0]).num_neighbors)

    assert neighbors(flat) == neighbors(thin, dimensions=2) == {4}
    assert neighbors(thin) == neighbors(flat, dimensions=3) == {6}


def test_a_data_file_asks_for_its_atom_style_only_when_it_does_not_name_one(tmp_path):
    bare = write(tmp_path / "bare.data", DATA)
    with pytest.raises(ValueError, match="--atom-style"):
        read(bare)
    named = write(tmp_path / "named.data", DATA.replace("Atoms", "Atoms # full"))
    for frame in (read(bare, atom_style="full")[0], read(named)[0]):
        np.testing.assert_allclose(frame.points, POINTS - 1.5)
        assert frame.typeid.tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (" \n", "is empty"),
        (gzip.compress(b""), "is empty"),
        ("Dear diary\n", "not a GSD, LAMMPS dump"),
        (bytes(range(256)), "not a GSD, LAMMPS dump"),
        (TEXTS["dump"][0].replace("x y z", "a b c"), "no particle positions"),
        (TEXTS["dump"][0][:-30], "enough columns"),
        (dump_text([[0, 0, 0], [np.nan, 1, 1]], ids=[4, 9]), "particle 9|nan"),
        (xyz_text(POINTS, [[1, 0, 0], [2, 0, 0], [0, 0, 1]]), "no volume"),
        (TEXTS["dump"][0].replace(".", ","), "decimal commas"),
    ],
    ids=["blank", "empty gzip", "prose", "binary", "no positions", "cut", "nan", "flat", "commas"],
)
def test_a_wrong_file_gets_one_line_with_the_cause(tmp_path, content, cause):
    with warnings.catch_warnings(action="ignore"), pytest.raises(ValueError, match=cause) as error:
        list(read(write(tmp_path / "bad.txt", content)))
    assert "bad.txt" in str(error.value)
    assert "\n" not in str(error.value)


def test_positions_agree_with_another_reader():
    frame = read(public_file("mdapy_chill.xyz"))[0]
    theirs = np.load(public_file("mdapy_chill_water.npz"))["pos"]
    shifts = frame.box.wrap(frame.points - theirs - (frame.points[0] - theirs[0]))
    assert np.abs(shifts).max() < 1e-4
