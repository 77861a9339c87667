"""The command as a process: terminals, signals and pipes."""

import json
import os
import pty
import signal
import subprocess
import sys
import termios
import time
from contextlib import suppress

import pytest
from sample_files import NUCLEATION, table

import hoomd_pgop

COMMAND = [sys.executable, "-m", "hoomd_pgop"]
ANALYZE = [*COMMAND, "analyze", str(NUCLEATION), "-o", "out", "--threads", "1"]
pytestmark = pytest.mark.timeout(120)


def test_version_and_help_load_nothing_heavy(tmp_path):
    def output(*words):
        command = [sys.executable, "-X", "importtime", *COMMAND[1:], *words]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        assert "numpy" not in run.stderr
        return run.stdout

    assert output("--version") == f"hoomd-pgop {hoomd_pgop.__version__}\n"
    assert "--overwrite" in output("analyze", "--help")


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("number", "status"),
    [
        (signal.SIGINT, "interrupted"),
        (signal.SIGTERM, "interrupted"),
        (signal.SIGKILL, "unfinished"),
    ],
)
def test_a_stopped_run_leaves_its_finished_frames(tmp_path, number, status):
    out = tmp_path / "out"
    rows = out / "frames.csv"
    slow = [*ANALYZE, "--groups", "Oh", "--num-neighbors", "20"]
    with subprocess.Popen(slow, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not (rows.exists() and rows.read_text().count("\n") > 2):
            time.sleep(0.01)
        process.send_signal(number)
        errors = process.communicate()[1]
    steps, saved = table(out)["step"], [f.step for f in hoomd_pgop.read(out / "trajectory.gsd")]
    assert 2 <= len(steps) < 124
    assert saved[: len(steps)] == steps
    assert json.loads((out / "settings.json").read_text())["status"] == status
    if number != signal.SIGKILL:
        assert process.returncode == 130
        done = f"{len(saved)} of 124 frames finished and saved in out"
        assert errors.splitlines()[-1] == f"hoomd-pgop: interrupted; {done}"
        assert (out / "time_series.png").exists()


def test_a_terminal_gets_a_progress_bar_and_a_closed_pipe_does_no_harm(tmp_path):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command = [*ANALYZE, "--groups", "Ci", "--frames", ":3"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=terminal
    ) as process:
        process.stdout.close()
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # How Linux reports that the terminal has closed.
            while text := os.read(screen, 1000):
                shown += text
    os.close(screen)
    assert b"0/3" in shown
    assert process.returncode == 0
    assert table(tmp_path / "out")["frame"] == [0, 1, 2]
