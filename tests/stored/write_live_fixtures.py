"""Store what a release writes inside HOOMD-blue. Run it once, after write_fixtures.py.

python tests/stored/write_live_fixtures.py
"""

import contextlib
import pickle
import shutil
import tempfile
from pathlib import Path

import live_cases as live
import released_interface
from write_fixtures import FOLDER, store, write_json

import hoomd_pgop


def write_analyzers():
    logged = {}
    for name, analyzer in live.analyzers().items():
        store(name, analyzer)
        logged[name] = live.logged_by(analyzer)
    write_json("logged.json", logged)


def write_capture_with_every_argument():
    analyzer, burst, _ = live.capturing_writers()
    capture = hoomd_pgop.Capture(
        analyzer,
        burst,
        signal=(analyzer, "Ci_mean"),
        trigger=20,
        detector=hoomd_pgop.EventDetector(window=40, threshold=9),
        record_after=0,
        callback=print,
        event_file="own.json",
    )
    store("capture", [analyzer, burst, capture])


def run_job(first, last):
    simulation, writers = live.simulation_at(first), live.capturing_writers()
    simulation.operations.writers.extend(writers)
    live.run_until(simulation, last)
    simulation.operations.writers.clear()
    return writers


def write_jobs():
    """Each job's files when it stopped, and what this release makes of a restart from them."""
    expected = {}
    for name, stop in live.JOBS.items():
        folder = FOLDER / "jobs" / name
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            writers = run_job(0, stop)
            Path("writers.pickle").write_bytes(pickle.dumps(writers))
            shutil.copytree(scratch, folder)
            expected[name] = {
                "events_before": live.as_lists(writers[-1].events),
                "events": live.as_lists(run_job(stop - 10, live.END)[-1].events),
                "steps": live.steps_in("burst.gsd"),
            }
    write_json("jobs/restarts.json", expected)


if __name__ == "__main__":
    with contextlib.chdir(FOLDER):
        write_analyzers()
        write_capture_with_every_argument()
        write_jobs()
        names = ("Analyzer", "AnalyzerAction", "Capture")
        write_json(
            "live_interface.json",
            {name: released_interface.describe(getattr(hoomd_pgop, name)) for name in names},
        )
