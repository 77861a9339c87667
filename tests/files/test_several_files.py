import pickle

import pytest
from sample_files import INPUTS, dump_text, fcc_frame, needs, write, write_gsd

from hoomd_pgop import read

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def steps(*arguments):
    return [frame.step for frame in read(*arguments)]


def test_one_dump_a_frame_is_one_trajectory():
    needs("ovito")
    assert steps(INPUTS / "melt.*.dump") == [0, 100]
    assert steps([INPUTS / "melt.100.dump", str(INPUTS / "melt.0.dump")]) == [0, 100]


def test_steps_decide_the_order_whatever_the_names(tmp_path):
    for name, first in {"a": 100, "b": 0, "c": 20}.items():
        write_gsd(tmp_path / f"{name}.gsd", [fcc_frame(first), fcc_frame(first + 5)])
    frames = read(tmp_path / "?.gsd")
    assert [frame.step for frame in frames[::-1]] == [105, 100, 25, 20, 5, 0]
    assert [frame.step for frame in pickle.loads(pickle.dumps(frames[1:3]))] == [5, 20]


def test_without_steps_the_numbers_in_the_names_decide(tmp_path):
    paths = [write(tmp_path / f"t{n}.csv", "x,y\n" + "0,0\n" * n) for n in (1, 10, 2)]
    for files in (paths, tmp_path / "t*.csv"):
        assert [(frame.step, len(frame)) for frame in read(files)] == [(0, 1), (1, 2), (2, 10)]


def test_an_unfinished_last_file_costs_only_itself(tmp_path):
    write_gsd(tmp_path / "1.gsd", [fcc_frame(0)])
    write(tmp_path / "2.gsd", "")
    with pytest.warns(UserWarning, match=r"left out .*2\.gsd: the file is empty"):
        assert steps(tmp_path / "*.gsd") == [0]


def test_parts_of_one_step_are_not_taken_for_a_run_without_a_word(tmp_path):
    needs("ovito")
    for rank in range(2):
        write(tmp_path / f"dump.{rank}", dump_text([[rank, 0, 0]]))
    with pytest.warns(UserWarning, match="same step"):
        read(tmp_path / "dump.*")


def test_wrong_sets_of_files_are_refused(tmp_path):
    with pytest.raises(FileNotFoundError, match="none matches"):
        read(tmp_path / "*.gsd")
    with pytest.raises(ValueError, match="different formats"):
        read([write_gsd(tmp_path / "a.gsd", [fcc_frame()]), INPUTS / "tracked.csv"])
    with pytest.raises(ValueError, match="no file"):
        read([])
