"""The command under mpirun."""

import json

import numpy as np
import pytest
from sample_files import NUCLEATION, dump_text, fcc, fcc_frame, table, write, write_gsd

from hoomd_pgop import read
from hoomd_pgop._cli import main

ANALYZE = ["-m", "hoomd_pgop", "analyze"]
ON_EACH_RANK = """
import sys
from mpi4py.MPI import COMM_WORLD as world
from hoomd_pgop._cli import main
{}
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def complaints(process):
    return [line for line in process.stdout.splitlines() if line.startswith("hoomd-pgop:")]


@pytest.mark.parametrize("ranks", [1, 2, 4])
def test_ranks_write_the_same_bytes_and_words_as_one_process(
    mpirun, tmp_path, monkeypatch, capsys, ranks
):
    # 27 frames leave ranks idle in the last round, and hold an event.
    words = [str(NUCLEATION), "--frames", ":80:3", "--groups", "Oh", "Ci", "-o", "out"]
    process = mpirun(ranks, *ANALYZE, *words, timeout=120)
    assert process.returncode == 0, process.stdout
    (tmp_path / "alone").mkdir()
    monkeypatch.chdir(tmp_path / "alone")
    assert main(["analyze", *words]) == 0
    expected = contents(tmp_path / "alone" / "out")
    assert json.loads(expected["settings.json"])["events"]
    assert {"nucleus.csv", "nucleus.gsd", "report.html"} <= set(expected)
    assert contents(tmp_path / "out") == expected
    assert process.stdout.count(capsys.readouterr().out) == 1


@pytest.mark.slow
def test_a_text_file_with_fewer_frames_than_ranks_and_an_empty_start(mpirun, tmp_path, no_pictures):
    pytest.importorskip("ovito", exc_type=ImportError)
    path = write(tmp_path / "a.dump", dump_text([]) + dump_text(fcc(noise=0.02)[1], step=5))
    assert mpirun(3, *ANALYZE, path, "-o", "out", timeout=120).returncode == 0
    assert main(["analyze", str(path), "-o", str(tmp_path / "alone")]) == 0
    assert contents(tmp_path / "alone").items() <= contents(tmp_path / "out").items()


@pytest.mark.thorough
def test_a_bad_frame_on_another_rank_stops_all_and_keeps_the_earlier_ones(mpirun, tmp_path):
    frames = [fcc_frame(step) for step in range(6)]
    frames[3].particles.position[5] = np.nan
    process = mpirun(2, *ANALYZE, write_gsd(tmp_path / "a.gsd", frames), timeout=120)
    (line,) = complaints(process)
    assert process.returncode == 1
    assert "frame 3: the position of particle 5" in line
    assert table(tmp_path / "a-pgop")["frame"] == [0, 1, 2]
    assert len(read(tmp_path / "a-pgop" / "trajectory.gsd")) == 3


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("[['a.gsd', 'b.gsd'][world.rank]]", "different files or options"),
        ("[['a.gsd', 'missing.gsd'][world.rank]]", "missing.gsd: No such file"),
        ("['a.gsd', '-o', 'b.gsd']", "not a folder"),
    ],
    ids=["two files", "one rank lacks the file", "only the writer sees it"],
)
def test_a_refusal_is_one_line_and_leaves_no_rank_waiting(mpirun, tmp_path, words, cause):
    for name in ("a.gsd", "b.gsd"):
        write_gsd(tmp_path / name, [fcc_frame(0), fcc_frame(1)])
    script = ON_EACH_RANK.format(f"sys.exit(main(['analyze', *{words}]))")
    process = mpirun(2, "-c", script, timeout=120)
    (line,) = complaints(process)
    assert process.returncode == 1
    assert cause in line
    assert not (tmp_path / "a-pgop").exists()


@pytest.mark.thorough
def test_a_file_that_grows_while_the_ranks_open_it(mpirun, tmp_path):
    write_gsd(tmp_path / "a.gsd", [fcc_frame(step) for step in range(2)])
    grow = """
import gsd.hoomd
from hoomd_pgop._cli import analyze
open_source = analyze.open_source
def open_in_turn(*arguments):
    if world.rank == 0:
        source = open_source(*arguments)
        with gsd.hoomd.open("a.gsd", "a") as file:
            file.append(file[0])
    world.barrier()
    return source if world.rank == 0 else open_source(*arguments)
analyze.open_source = open_in_turn
sys.exit(main(["analyze", "a.gsd", "--groups", "Ci"]))
"""
    process = mpirun(2, "-c", ON_EACH_RANK.format(grow), timeout=120)
    assert process.returncode == 0, process.stdout
    assert table(tmp_path / "a-pgop")["frame"] == [0, 1]
