import json
import re
import subprocess
import sys

import freud
import gsd.hoomd
import numpy as np
import pytest
from matplotlib.image import imread

from hoomd_pgop._cli.demo.run import main

HIDING_HOOMD = (
    "import runpy, sys; sys.modules['hoomd'] = None;"
    "runpy.run_module('hoomd_pgop._cli.demo.run', run_name='__main__')"
)


def check_table_and_report(output, folder):
    """Return the onset and the detection step that the demo printed."""
    rows = np.array(re.findall(r"^ *(\d+) +([\d.]+)% ", output, re.MULTILINE), float)
    assert rows[0, 1] < 15 < 50 < rows[-1, 1]
    ((onset, detected),) = re.findall(r"onset at step (\d+), detected at step (\d+)", output)
    assert re.search(rf"^ *{detected} .*event detected$", output, re.MULTILINE)
    assert rows[0, 0] <= int(onset) < int(detected) <= rows[-1, 0]
    assert imread(folder / "demo.png").std() > 0.05
    assert "report.html" in output.splitlines()[-1]
    assert "A nucleus was born" in (folder / "report.html").read_text()
    return int(onset), int(detected)


def solid_fraction(frame):
    q6 = freud.order.Steinhardt(6, average=True).compute(frame, {"num_neighbors": 12})
    return np.mean(q6.particle_order > 0.3)


def test_without_hoomd_it_replays_a_run_and_says_so(tmp_path):
    output = subprocess.check_output([sys.executable, "-c", HIDING_HOOMD], cwd=tmp_path, text=True)
    for words in ("not installed", "conda install -c conda-forge hoomd", "recorded"):
        assert words in output
    check_table_and_report(output, tmp_path / "pgop-demo")


@pytest.mark.thorough
@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=pytest.mark.slow) for n in (2, 3, 4))])
@pytest.mark.filterwarnings("error:The Burst buffer")
def test_live_quench_captures_liquid_nucleus_and_crystal(tmp_path, capsys, seed):
    pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
    assert main([str(tmp_path), "--seed", str(seed)]) == 0
    onset, detected = check_table_and_report(capsys.readouterr().out, tmp_path)

    (event,) = json.loads((tmp_path / "nucleation.events.json").read_text())["events"]
    assert (event["step"], event["detected_step"], event["complete"]) == (onset, detected, True)
    with gsd.hoomd.open(tmp_path / "nucleation.gsd") as trajectory:
        frames = list(trajectory[event["first_frame"] :])
    steps = [frame.configuration.step for frame in frames]
    assert len(steps) == event["num_frames"]
    assert set(np.diff(steps)) == {25}
    assert steps[0] < onset
    solid = np.array([solid_fraction(frame) for frame in frames[::5]])
    assert solid[0] < 0.15
    assert np.any((solid > 0.15) & (solid < 0.35))
    assert solid[-1] > 0.5


def test_unwritable_folder_is_named_before_the_run(tmp_path, capsys):
    (tmp_path / "taken").write_text("notes")
    assert main([str(tmp_path / "taken")]) == 2
    printed = capsys.readouterr()
    assert (printed.out, (tmp_path / "taken").read_text()) == ("", "notes")
    assert "taken" in printed.err


def test_results_that_are_not_the_demos_are_not_replaced(tmp_path, capsys):
    (tmp_path / "settings.json").write_text('{"input": "/data/nucleation.gsd"}')
    assert main([str(tmp_path), "--recorded"]) == 2
    assert "holds other results" in capsys.readouterr().err


def test_seed_that_hoomd_would_truncate_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["--seed", "70000"])
    assert "65535" in capsys.readouterr().err
