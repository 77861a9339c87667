import pickle
import subprocess
import sys
from importlib.resources import files

import freud
import gsd.fl
import gsd.hoomd
import numpy as np
import pytest
from gsd import pygsd
from sample_files import NUCLEATION, dump_text, fcc_frame, write, write_gsd

import hoomd_pgop
from hoomd_pgop import read


def test_frames_form_a_sequence():
    with read(NUCLEATION) as frames, gsd.hoomd.open(NUCLEATION) as stored:
        assert len(frames) == 124
        assert [frame.step for frame in frames[10:40:10][1:]] == [97250, 99750]
        assert frames[np.int64(-1)].step == stored[-1].configuration.step
        np.testing.assert_array_equal(frames[5].points, stored[5].particles.position)
        with pytest.raises(IndexError, match="no frame 124"):
            frames[124]


def test_a_frame_is_a_system_for_freud_and_for_pgop():
    frame = read(NUCLEATION)[100]
    q6 = freud.order.Steinhardt(6).compute(frame, {"num_neighbors": 12}).particle_order
    assert q6.mean() > 0.4
    with gsd.hoomd.open(NUCLEATION) as stored:
        expected = hoomd_pgop.PGOP("Oh", 0.075).compute(stored[100]).particle_order
    np.testing.assert_array_equal(
        hoomd_pgop.PGOP("Oh", 0.075).compute(frame).particle_order, expected
    )


def test_a_frame_outlives_its_file_and_a_pickle():
    with read(NUCLEATION) as frames:
        frame = frames[3]
    stored = pickle.dumps(frame)
    copy = pickle.loads(stored)
    assert b"_files" not in stored
    assert (copy.box, copy.step, copy.types) == (frame.box, frame.step, ("A",))
    np.testing.assert_array_equal(copy.points, frame.points)


def test_a_frame_from_a_newer_version_is_refused():
    frame = read(NUCLEATION)[0]
    with pytest.raises(ValueError, match="upgrade"):
        frame.__setstate__(frame.__getstate__() | {"version": 99})


def test_each_frame_has_its_own_size(tmp_path):
    empty = fcc_frame(2)
    empty.particles.N, empty.particles.position = 0, np.empty((0, 3))
    path = write_gsd(tmp_path / "a.gsd", [fcc_frame(0, cells=2), fcc_frame(1, cells=3), empty])
    assert [(len(f.points), len(f.typeid)) for f in read(path)] == [(32, 32), (108, 108), (0, 0)]


def test_log_keys_may_change_between_frames(tmp_path):
    frames = [fcc_frame(step) for step in range(3)]
    frames[1].log["added"] = np.array([1.0])
    assert [frame.step for frame in read(write_gsd(tmp_path / "a.gsd", frames))] == [0, 1, 2]


@pytest.mark.parametrize("lz", [0, 1])
def test_two_dimensions_whatever_the_height(tmp_path, lz):
    frame = fcc_frame()
    frame.configuration.box, frame.configuration.dimensions = [3, 3, lz, 0, 0, 0], 2
    frame.particles.position[:, 2] = 0
    assert read(write_gsd(tmp_path / "a.gsd", [frame]))[0].box == freud.Box.square(3)


@pytest.mark.parametrize("name", ["RUN.GSD", "données d'été.gsd", "no-extension"])
def test_the_name_does_not_matter(tmp_path, name):
    assert read(write_gsd(tmp_path / name, [fcc_frame(7)]))[0].step == 7


def test_a_cut_off_file_gives_its_finished_frames(tmp_path):
    frames = [fcc_frame(step) for step in range(300)]  # Enough for the index to move twice.
    whole = write_gsd(tmp_path / "whole.gsd", frames).read_bytes()
    positions = [frame.particles.position.astype("f4").tobytes() for frame in frames]
    ends = np.array([whole.index(stored) + len(stored) for stored in positions])
    for percent in range(10, 100, 11):
        path = write(tmp_path / "cut.gsd", whole[: len(whole) * percent // 100])
        with pytest.warns(UserWarning, match="cut off"):
            found = read(path)
        present = np.count_nonzero(ends <= path.stat().st_size)
        assert present - 2 <= len(found) <= present
        for frame, expected in zip(found, frames, strict=False):
            assert frame.step == expected.configuration.step
            np.testing.assert_array_equal(frame.points, expected.particles.position.astype("f4"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"hello", "not a GSD file"),
        (NUCLEATION.read_bytes()[:100], "cut off"),
        (NUCLEATION.read_bytes()[:3000], "cut off"),
    ],
    ids=["empty", "text", "header", "names"],
)
def test_a_wrong_file_is_named_with_the_cause(tmp_path, content, cause):
    with pytest.raises(ValueError, match=rf"bad\.gsd: .*{cause}"):
        read(write(tmp_path / "bad.gsd", content))


def test_another_schema_is_named(tmp_path):
    gsd.fl.open(str(tmp_path / "a.gsd"), "w", "app", "other", [1, 0]).close()
    with pytest.raises(ValueError, match="schema 'other'"):
        read(tmp_path / "a.gsd")


def test_without_ovito_gsd_works_and_text_names_the_extra(tmp_path):
    write(tmp_path / "a.dump", dump_text([[0, 0, 0]]))
    script = (
        "import sys; sys.modules['ovito'] = None; import hoomd_pgop;"
        f"print(len(hoomd_pgop.read({str(NUCLEATION)!r}))); hoomd_pgop.read('a.dump')"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.stdout == "124\n"
    assert "pip install 'hoomd_pgop[ovito]'" in run.stderr.splitlines()[-1]


def test_the_shipped_recording_has_a_schema_that_every_allowed_gsd_opens():
    with gsd.fl.open(str(files("hoomd_pgop._cli.demo") / "lj_quench.gsd"), "r") as file:
        assert file.schema_version < (2, 0)


@pytest.mark.parametrize("field", ["schema_version", "gsd_version"])
def test_a_file_from_a_newer_gsd_says_to_upgrade(tmp_path, field):
    data, layout = (
        write_gsd(tmp_path / "a.gsd", [fcc_frame()]).read_bytes(),
        pygsd.gsd_header_struct,
    )
    header = pygsd.gsd_header._make(layout.unpack_from(data))._replace(**{field: 99 << 16})
    with pytest.raises(ValueError, match="pip install --upgrade gsd"):
        read(write(tmp_path / "new.gsd", layout.pack(*header) + data[layout.size :]))


def test_an_axis_can_be_opened(tmp_path):
    frame = read(write_gsd(tmp_path / "a.gsd", [fcc_frame()]), periodic="xy")[0]
    counts = hoomd_pgop.PGOP("Ci", neighbors={"r_max": 0.85}).compute(frame).num_neighbors
    assert (set(counts), frame.box.Lx) == ({8, 12}, 3)


def test_a_frame_keeps_its_large_tilt(tmp_path):
    stored = fcc_frame()
    stored.configuration.box = [3, 3, 3, 90, 90, 90]
    frame = pickle.loads(pickle.dumps(read(write_gsd(tmp_path / "a.gsd", [stored]))[0]))
    assert frame.box == freud.Box(3, 3, 3, 90, 90, 90)
    assert (hoomd_pgop.PGOP("Ci").compute(frame).num_neighbors >= 12).all()
