"""The calculator as an object: arguments, results, storage, threads and interruption."""

import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from lattices import DATA, cubic, random_shells

from hoomd_pgop import PGOP, Operators
from hoomd_pgop._base.threads import thread_count


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sigma": 0}, "sigma must be positive"),
        ({"sigma": -0.1}, "sigma must be positive"),
        ({"sigma": np.nan}, "sigma must be positive"),
        ({"sigma": [0.1, np.nan]}, "entry 1"),
        ({"sigma": "wide"}, "sigma must be a number"),
        ({"kappa": 0}, "kappa must be positive"),
        ({"kappa": 9, "sigma": 0.1}, "not both"),
        ({"groups": []}, "groups is empty"),
        ({"neighbors": "delaunay"}, "delaunay"),
        ({"neighbors": {"r_max": -1}}, "r_max"),
        ({"neighbors": {"r_max": 1, "cutoff": 2}}, "cutoff"),
        ({"orientation": [0, 0, 0, 0]}, "orientation"),
        ({"threads": 0}, "threads"),
        ({"threshold": 2}, "threshold"),
        ({"search": "quick"}, "'default' or 'thorough'"),
        ({"device": "tpu"}, "'cpu' or 'gpu'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        PGOP(**{"groups": "Oh", **arguments})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: p.compute(([4] * 3, [[0, 0, 0], [1, np.nan, 0]])), "particle 1 is NaN"),
        (lambda p: p.compute(([4] * 3, np.zeros((5, 2)))), r"shape \(N, 3\)"),
        (lambda p: p.compute(([4, 0, 4], np.eye(3))), "box has no volume"),
        (lambda p: p.compute("run.gsd"), "system must be"),
        (lambda p: p.compute(cubic("sc"), centers=[64]), "index 64"),
        (lambda p: p.compute(cubic("sc"), query_points=[[np.inf, 0, 0]]), "query point 0"),
        (lambda p: p.compute_bonds(np.eye(3), [2]), "add up to 2"),
        (lambda p: p.compute_bonds(np.eye(3), [4, -1]), "negative"),
        (lambda p: p.compute_bonds(np.eye(3), [3], weights=[1, -1, 1]), "weights"),
        (lambda p: p.compute_bonds(np.eye(3), [3], sigma=[0.1, 0.1]), "2 widths"),
    ],
)
def test_bad_input_is_named_and_the_last_result_is_kept(call, message):
    pgop = PGOP("Oh", 0.05).compute(cubic("sc"))
    before = pgop.particle_order
    with pytest.raises((ValueError, TypeError), match=message):
        call(pgop)
    assert pgop.particle_order is before


def test_an_unknown_instruction_set_is_named(monkeypatch):
    monkeypatch.setenv("HOOMD_PGOP_SIMD", "mmx")
    with pytest.raises(ValueError, match=r"'mmx'.*scalar"):
        PGOP("Oh").compute(cubic("sc"))


def test_results_need_a_call_and_are_never_overwritten():
    pgop = PGOP("Oh", 0.05)
    with pytest.raises(AttributeError, match="call compute"):
        _ = pgop.mean
    first = pgop.compute(cubic("fcc")).particle_order
    assert pgop.compute(cubic("fcc", noise=0.05)).particle_order.max() < 0.9999 < first.min()


def test_settings_survive_pickle_and_json():
    groups = ["Oh", Operators(-np.eye(3), name="flip")]
    pgop = PGOP(groups, neighbors="sann", threshold=0.6).compute(cubic("fcc", noise=0.03))
    for copy in (pickle.loads(pickle.dumps(pgop)), PGOP(**json.loads(json.dumps(pgop.settings)))):
        assert copy.settings == pgop.settings
        copy.compute(cubic("fcc", noise=0.03))
        np.testing.assert_array_equal(copy.particle_order, pgop.particle_order)


def test_a_pickle_of_format_1_opens():
    pgop = pickle.loads((DATA / "calculator-format-1.pickle").read_bytes())
    assert (pgop.groups, pgop.sigma) == (("Oh", "flip"), {"A": 0.1})
    assert pgop.neighbors == {"r_max": 1.5}


def test_importing_and_computing_load_no_heavy_package():
    script = (
        "import sys, hoomd_pgop; hoomd_pgop.PGOP('Oh').compute(([1, 1, 1], [[0, 0, 0]]));"
        "print({'hoomd', 'freud', 'scipy', 'dupin', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_python_started_in_a_clone_finds_the_installed_kernel():
    script = "import hoomd_pgop as h; print(h.PGOP('Oh').compute(([1, 1, 1], [[0, 0, 0]])).labels)"
    output = subprocess.check_output([sys.executable, "-c", script], cwd=DATA.parents[1], text=True)
    assert output.strip() == "[0]"


def test_the_thread_count(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "4")
    assert (thread_count(5), thread_count(None)) == (5, 3)
    monkeypatch.delenv("OMP_NUM_THREADS")
    assert thread_count(None) == 1


def fcc_mean(_):
    return PGOP("Oh", 0.05, threads=2).compute(cubic("fcc", noise=0.03)).mean[0]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_compute():
    expected = fcc_mean(None)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map_async(fcc_mean, [None]).get(timeout=60) == [expected]


def test_ctrl_c_stops_a_call_that_would_take_hours():
    counts = [1000] * 2000
    pgop, bonds = PGOP("Ih", 0.2, threads=1, search="thorough"), random_shells(counts)
    # Shells launch background jobs with the signal ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        pgop.compute_bonds(bonds, counts)
    signal.signal(signal.SIGINT, handler)
