"""Measure an evaluation on several ranks against one, and the bytes that a rank sends.

    mpirun -n 2 python benchmarks/mpi_scaling.py [--only speed] [--repeats N]
    mpirun -n 8 --oversubscribe python benchmarks/mpi_scaling.py --only bytes

Speed needs a free core for each rank. It goes through an Analyzer if HOOMD-blue has MPI, and
otherwise through the same code without HOOMD's snapshot.
"""

import argparse
import time
from importlib.util import find_spec

import numpy as np
from mpi4py import MPI

import hoomd_pgop
from hoomd_pgop._calculators.calculator import evaluation_of
from hoomd_pgop._ranks.collectives import Ranks
from hoomd_pgop._ranks.share import Share

WORLD = MPI.COMM_WORLD
FCC = np.array([[0, 0, 0], [0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]])
CELL = 4 ** (1 / 3)  # density 1
NOISE = 0.07  # about that of a Lennard-Jones crystal near melting


def report(*words):
    if WORLD.rank == 0:
        print(*words, flush=True)


def hot_crystal(cells, seed=0):
    """Positions from 0 to `cells` unit cells, in no order."""
    rng = np.random.default_rng(seed)
    sites = (np.indices(cells).reshape(3, -1).T[:, None] + FCC + 0.25).reshape(-1, 3)
    return rng.permutation(sites * CELL + rng.normal(0, NOISE, sites.shape))


def evaluate(pgop, lengths, points, tags, ranks):
    return evaluation_of(pgop, Share(np.diag(lengths), points, ids=tags, ranks=ranks)).mean


def in_slabs(pgop, lengths, points, comm):
    """Return a function that evaluates the frame on the ranks of `comm`."""
    tags = np.flatnonzero((points[:, 0] / lengths[0] + 0.5) * comm.size // 1 == comm.rank)
    own = points[tags]
    return lambda: evaluate(pgop, lengths, own, tags, Ranks(comm))


def in_hoomd(pgop, lengths, points, comm):
    """Return a function that takes one step without an integrator, and so only evaluates."""
    import hoomd

    communicator = hoomd.communicator.Communicator(mpi_comm=comm)
    simulation = hoomd.Simulation(hoomd.device.CPU(communicator=communicator, notice_level=1), 1)
    snapshot = hoomd.Snapshot(communicator)
    if comm.rank == 0:
        snapshot.configuration.box = [*lengths, 0, 0, 0]
        snapshot.particles.N, snapshot.particles.types = len(points), ["A"]
        snapshot.particles.position[:] = points
    simulation.create_state_from_snapshot(snapshot)
    analyzer = hoomd_pgop.Analyzer(1, pgop)
    simulation.operations.writers.append(analyzer)

    def step():
        simulation.run(1)
        return analyzer.mean

    return step


def hoomd_has_mpi():
    if find_spec("hoomd") is None:
        return False
    import hoomd

    return hoomd.version.mpi_enabled


def timed(function):
    """Return the wall time and the result. Ranks with no function sleep, rather than spin."""
    WORLD.Barrier()
    start = time.perf_counter()
    result = function and function()
    seconds = time.perf_counter() - start
    finished = WORLD.Ibarrier()
    while not finished.Test():
        time.sleep(0.005)
    return WORLD.allreduce(seconds, MPI.MAX), result


def speed(arguments):
    prepare, route = (in_hoomd, "an Analyzer") if hoomd_has_mpi() else (in_slabs, "no HOOMD")
    report(f"Oh and D3h, RAD, one thread a rank, {route}; least of {arguments.repeats}, in ms")
    report(f"particles  calculator    1 rank {WORLD.size:3} ranks  speed-up")
    for cells in ((10, 5, 5), (40, 25, 25)):
        lengths = CELL * np.array(cells)
        points = hot_crystal(cells) % lengths - lengths / 2
        pgop = hoomd_pgop.PGOP(["Oh", "D3h"], sigma=0.075, threads=1)
        ways = [None, None, prepare(pgop, lengths, points, WORLD)]
        if WORLD.rank == 0:
            ways[0] = lambda pgop=pgop, frame=(lengths, points): pgop.compute(frame).mean
            ways[1] = prepare(pgop, lengths, points, MPI.COMM_SELF)
        means = [timed(way)[1] for way in ways]  # the first call also builds the search's tables
        if WORLD.rank == 0:
            np.testing.assert_allclose(means[2], means[1], rtol=1e-12)
        rounds = [[timed(way)[0] for way in ways] for _ in range(arguments.repeats)]
        offline, one, several = 1e3 * np.min(rounds, axis=0)
        report(f"{len(points):9} {offline:11.1f} {one:9.1f} {several:9.1f} {one / several:9.2f}")


def bytes_sent(_):
    grid = np.array(MPI.Compute_dims(WORLD.size, 3))
    place = np.unravel_index(WORLD.rank, grid)
    report(f"Halo bytes that a rank sends in one evaluation; RAD, cubic domains, {grid.tolist()}")
    report("particles a rank  shared surface     bytes  per surface  per particle")
    for cells in (7, 14, 29):
        side = CELL * cells
        points = hot_crystal((cells,) * 3, seed=WORLD.rank) + side * np.array(place)
        tags, ranks = WORLD.rank * len(points) + np.arange(len(points)), Ranks(WORLD)
        evaluate(hoomd_pgop.PGOP("Ci", sigma=0.075), side * grid, points, tags, ranks)
        sent, area = WORLD.allreduce(ranks.bytes_sent, MPI.MAX), 2 * (grid > 1).sum() * side**2
        size = len(points)
        report(f"{size:16} {area:15.0f} {sent:9} {sent / area:12.1f} {sent / size:13.1f}")


def main():
    parts = {"speed": speed, "bytes": bytes_sent}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    if WORLD.size == 1:
        parser.error("start this on several ranks: mpirun -n 2 python benchmarks/mpi_scaling.py")
    for name in [arguments.only] if arguments.only else parts:
        parts[name](arguments)


if __name__ == "__main__":
    main()
