import runpy
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "nucleation.py"

pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")


@pytest.mark.thorough
def test_protocol_of_the_paper_on_a_short_run(tmp_path):
    """A sudden compression stands in for the nucleation, which would take hours."""
    import hoomd

    example = runpy.run_path(EXAMPLE)
    lengths = {"melt_steps": 100, "compress_steps": 300, "equilibrate_steps": 200}
    protocol = replace(example["PAPER"], sample_period=20, buffer_frames=60, **lengths)
    simulation, pair = example["supercooled_liquid"](protocol, seed=1)
    assert (simulation.timestep, simulation.state.box.volume) == (600, pytest.approx(1000))

    smaller = hoomd.variant.box.Constant(hoomd.Box.cube(9.4))
    compression = hoomd.update.BoxResize(hoomd.trigger.On(990), box=smaller)
    simulation.operations.updaters.append(compression)
    event = example["capture_nucleation"](simulation, pair, protocol, 1000, tmp_path / "burst.gsd")
    assert (event.step, simulation.timestep) == (1000, event.detected_step)
    example["analyze"](tmp_path / "burst.gsd", event, tmp_path)
    assert "The event was detected" in (tmp_path / "report.html").read_text()
    figure = example["draw"](tmp_path, event)
    assert list(figure.axes[0].lines[0].get_xdata()) == list(
        range(610, event.detected_step + 1, 10)
    )


@pytest.mark.slow
def test_quick_setting_captures_a_nucleation(tmp_path):
    subprocess.run([sys.executable, EXAMPLE, "--quick", "--output", tmp_path], check=True)
    assert (tmp_path / "nucleation.png").stat().st_size > 10_000
    assert "A nucleus" in (tmp_path / "report.html").read_text()
