"""Watch a Lennard-Jones liquid freeze: live in HOOMD-blue, or else on a recorded run."""

import argparse
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ... import plot
from ..._base.arrays import Floats
from ..._calculators.pgop.calculator import PGOP
from ..._events import Event, EventDetector
from ..._files import read

# The timestep, a PGOP or an Analyzer that holds its results, and the events so far.
Samples = Iterator[tuple[int, Any, list[Event]]]

_PICTURE = "demo.png"
_BURST = "nucleation.gsd"
_STEPS_PER_ROW = 1_000
_SYSTEM = "1,000 Lennard-Jones particles are melted, then quenched at density 1"
_GET_HOOMD = """\
To run the simulation live, install it from conda-forge (it is not on PyPI) with
    conda install -c conda-forge hoomd
or load your cluster's build, and run the demo again in that environment."""


@dataclass
class _Run:
    """What the picture shows."""

    steps: list[int] = field(default_factory=list)
    means: list[Floats] = field(default_factory=list)
    particle_order: dict[str, Floats] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parse(argv)
    folder = arguments.output
    pgop = PGOP(["Oh", "D3h"], sigma=0.075)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()  # fails now, not after the run
    except OSError as error:
        print(f"The demo cannot write to {folder}: {error.strerror}.", file=sys.stderr)
        return 2

    run = _follow(_samples(pgop, folder, arguments.seed, arguments.recorded))
    _draw(run, pgop.groups).savefig(folder / _PICTURE, dpi=110)
    print()
    for event in run.events:
        print(f"Event: onset at step {event.step}, detected at step {event.detected_step}.")
        if event.frames:
            print(f"Captured {len(event.frames)} frames around it in {folder / _BURST}")
    if not run.events:
        print("No event: this liquid did not freeze in time. Try another --seed.")
    print(f"Picture: {folder / _PICTURE}")
    return 0 if run.events else 1


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="hoomd-pgop demo", description=__doc__)
    parser.add_argument(
        "output", nargs="?", type=Path, default="pgop-demo", help="default: %(default)s"
    )
    parser.add_argument("--seed", type=int, default=1, help="of the simulation; default: 1")
    parser.add_argument("--recorded", action="store_true", help="do not run HOOMD-blue")
    arguments = parser.parse_args(argv)
    if not 0 <= arguments.seed < 2**16:
        parser.error(f"--seed must be between 0 and 65535, not {arguments.seed}")
    return arguments


def _samples(pgop: PGOP, folder: Path, seed: int, recorded: bool) -> Samples:
    if recorded:
        print(f"A recorded HOOMD-blue run: {_SYSTEM}.")
        return _replay(pgop)
    try:
        from . import quench
    except ImportError as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == "hoomd"
        print("HOOMD-blue is not installed." if absent else f"HOOMD-blue is unusable: {error}")
        print(_GET_HOOMD, end="\n\n")
        return _samples(pgop, folder, seed, recorded=True)
    print(f"Live in HOOMD-blue {quench.hoomd.version.version}: {_SYSTEM}.", flush=True)
    return quench.captured_quench(pgop, folder / _BURST, seed)


def _replay(pgop: PGOP) -> Samples:
    detector, events = EventDetector(), []
    with resources.as_file(resources.files(__package__) / "lj_quench.gsd") as path:
        for frame in read(path):
            if event := detector.update(frame.step, pgop.compute(frame).mean):
                events.append(event)
            yield frame.step, pgop, list(events)


def _follow(samples: Samples) -> _Run:
    """Print the samples as they come."""
    run = _Run()
    print("Oh is the symmetry of a site in FCC, and D3h that of a site in HCP.\n")
    print("    step  mean Oh  mean D3h  FCC-like  HCP-like  largest cluster", flush=True)
    for step, result, events in samples:
        detected = len(events) > len(run.events)
        if detected or not run.steps or step % _STEPS_PER_ROW == 0:
            (oh, d3h), (fcc, hcp) = result.mean, result.fractions
            row = f"{step:8} {oh:8.3f} {d3h:9.3f} {fcc:9.1%} {hcp:9.1%} {result.largest_cluster:16}"
            print(row + ("  <- event detected" if detected else ""), flush=True)
        run.particle_order["last frame" if run.steps else "first frame"] = result.particle_order
        run.steps.append(step)
        run.means.append(result.mean)
        run.events = events
    return run


def _draw(run: _Run, groups: Sequence[str]) -> Figure:
    figure = Figure(figsize=(10, 4), layout="constrained")
    series, order_map = figure.subplots(1, 2, width_ratios=(3, 2))
    plot.time_series(run.steps, run.means, groups, run.events, series)
    series.set_title("Averages over the particles")
    for (name, order), colour in zip(run.particle_order.items(), ("0.55", "C2"), strict=False):
        plot.order_map(order, groups, order_map).collections[-1].set(color=colour, label=name)
    order_map.legend(markerscale=2)
    order_map.set_title("Each particle")
    return figure


if __name__ == "__main__":
    sys.exit(main())
