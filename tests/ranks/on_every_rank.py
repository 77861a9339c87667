"""Runs a script's `check_` functions on every rank. One launch serves all, since each is slow."""

import itertools
import sys
import traceback
from contextlib import contextmanager

import numpy as np
from mpi4py import MPI

WORLD = MPI.COMM_WORLD
FCC_BASIS = np.array([[0, 0, 0], [0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]])


def run_checks(namespace):
    """Run the checks named on the command line, or all. A failure on any rank ends the job."""
    for name in sys.argv[1:] or [name for name in namespace if name.startswith("check_")]:
        try:
            namespace[name]()
        except BaseException:
            print(f"{name} failed on rank {WORLD.rank}:\n{traceback.format_exc()}", flush=True)
            WORLD.Abort(1)
        WORLD.Barrier()
        if WORLD.rank == 0:
            print(f"{name} passed", flush=True)


@contextmanager
def raises(kind, text):
    try:
        yield
    except kind as error:
        if text not in str(error):
            raise
    else:
        raise AssertionError(f"no {kind.__name__} about {text!r}")


def fcc_fractions(cells, noise=0.0, seed=1):
    """Shuffled sites in box lengths, from -1/2 to 1/2; the noise is in unit cells."""
    rng = np.random.default_rng(seed)
    corners = np.array(list(itertools.product(*map(range, cells))))
    sites = (corners[:, None] + FCC_BASIS + 0.25).reshape(-1, 3)
    return rng.permutation((sites + rng.normal(0, noise, sites.shape)) / cells % 1 - 0.5)
