"""Halos and global summaries against the calculator on the whole frame. Run under mpirun."""

import itertools
from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from on_every_rank import WORLD, fcc_fractions, raises, run_checks

from hoomd_pgop import PGOP
from hoomd_pgop._calculators.calculator import evaluation_of
from hoomd_pgop._neighbors.rules import as_rule
from hoomd_pgop._ranks.collectives import Ranks
from hoomd_pgop._ranks.communicator import launched_world
from hoomd_pgop._ranks.halo import Domain
from hoomd_pgop._ranks.share import Share
from hoomd_pgop._ranks.sweep import Sweep
from hoomd_pgop._summaries import find_clusters, number_by_size
from hoomd_pgop._summaries.clusters import join_clusters
from hoomd_pgop._system import Lattice, Selection, System, cell_from_box

RULES = ["rad", "sann", "voronoi", {"r_max": 1.45}, {"num_neighbors": 14}]
UNTURNED = (1, 0, 0, 0)


def frame_of(box, fractions):
    cell = cell_from_box(*np.float32(box).tolist())
    points = np.float32(fractions @ cell).astype(np.float64)
    tags = np.arange(len(points))
    dimensions = 3 if box[2] else 2
    return System(cell, points, dimensions=dimensions, typeid=tags % 2, types=("A", "B"), ids=tags)


def warm_crystal(cells=(11, 2, 3), tilts=(0.1, -0.05, 0.08)):
    return frame_of([*(1.6 * np.array(cells)), *tilts], fcc_fractions(cells, noise=0.04))


def slabs(frame, stray=0.01, axis=0, count=WORLD.size):
    """Owners along one axis, off the box's faces, and with some particles in the wrong domain."""
    x = Lattice(frame.cell, frame.dimensions).fractions(frame.points)[:, axis]
    x = x + 0.1 + np.random.default_rng(2).normal(0, stray, len(x))
    return np.floor(x * count).astype(int) % count


def blocks(frame):
    """On four ranks, two by two, so that halos have corners."""
    across = min(WORLD.size, 2)
    return slabs(frame, axis=1, count=across) + across * slabs(frame, count=WORLD.size // across)


def own_part(frame, mine):
    return replace(frame, points=frame.points[mine], typeid=frame.typeid[mine], ids=frame.ids[mine])


def evaluate(pgop, frame, owners=None, centers=None, candidates=None, query_points=None):
    mine = (slabs(frame) if owners is None else owners) == WORLD.rank
    centers, candidates = (None if mask is None else mask[mine] for mask in (centers, candidates))
    share = Share.of(own_part(frame, mine), Ranks(WORLD))
    return evaluation_of(
        pgop, share, centers=centers, candidates=candidates, query_points=query_points
    )


def assert_as_serial(frame, settings, owners=None, tolerance=0, **selection):
    settings = {"groups": ["Oh", "D3h"], "per_operator": True, **settings}
    pgop, serial = PGOP(**settings), PGOP(**settings).compute(frame, **selection)
    found = evaluate(pgop, frame, owners, **selection)

    assert_array_equal(pgop.sigma, serial.sigma)
    assert_allclose(found.mean, serial.mean, rtol=1e-13, atol=tolerance)
    assert len({mean.tobytes() for mean in WORLD.allgather(found.mean)}) == 1
    for name in ("fractions", "largest_cluster", "num_skipped", "num_incomplete"):
        assert_array_equal(getattr(found, name), getattr(serial, name), name)
    size = len(serial.particle_order)
    for n in (1, 7, max(size, 1), size + 1):
        assert_allclose(found.nth_highest(n), serial.nth_highest(n), rtol=0, atol=tolerance)

    pairs = [
        (found.rows("counts"), serial.num_neighbors),
        (found.rows("order"), serial.particle_order),
        (found.rows("orientations"), serial.orientations),
        (found.rows("overlaps"), np.hstack(serial.operator_overlaps)),
        (found.rows("labels"), serial.labels),
        (found.cluster_ids, serial.cluster_ids),
    ]
    for ours, theirs in pairs:
        if WORLD.rank == 0:
            assert_allclose(ours, theirs, rtol=0, atol=tolerance)
        else:
            assert ours is None
    return serial


def check_the_launcher_is_recognised():
    assert launched_world() is (WORLD if WORLD.size > 1 else None)


def in_range(points, tags, cell, periodic, center, radius):
    """The sorted tags of every image within the radius, by brute force."""
    shifts = np.array(list(itertools.product(*(range(-3 * p, 3 * p + 1) for p in periodic)))) @ cell
    distances = np.linalg.norm(points[:, None] + shifts - center, axis=2)
    return np.sort(tags[np.nonzero(distances < radius)[0]])


def check_a_halo_holds_every_image_in_range_once():
    rng, periodic_axes = np.random.default_rng(3), set()
    for _ in range(25):
        box = [*rng.uniform(3, 14, 3), *rng.uniform(-0.6, 0.6, 3)]
        frame, width = frame_of(box, rng.uniform(-0.55, 0.55, (200, 3))), rng.uniform(1, 2.5)
        own = own_part(frame, blocks(frame) == WORLD.rank)
        around = np.argsort(np.linalg.norm(own.points - own.points[0], axis=1))[:3]
        domain = Domain(Ranks(WORLD), Lattice(frame.cell, 3), own.points, own.typeid == 0)
        halo = domain.halo(around, width)
        tags = halo.carry(own.ids)
        assert len(np.unique(tags)) == len(tags)
        assert_array_equal(tags[: len(halo.own)], own.ids[halo.own])
        assert (tags[len(halo.own) :] % 2 == 0).all()

        offered = halo.points[tags % 2 == 0], tags[tags % 2 == 0], frame.cell, halo.periodic
        everyone = frame.points[::2], frame.ids[::2], frame.cell, (True,) * 3
        for point, depth in zip(around, domain.depth(halo, around), strict=True):
            assert depth >= width
            moved, radius = halo.points[np.searchsorted(halo.own, point)], min(depth, 3)
            expected = in_range(*everyone, own.points[point], radius)
            assert_array_equal(in_range(*offered, moved, radius), expected)
        periodic_axes.add(sum(halo.periodic))
    assert {0, 1, 2} <= set().union(*WORLD.allgather(periodic_axes))


def check_bytes_sent_follow_the_surface():
    def bytes_for(cells):
        frame = frame_of([*cells, 0, 0, 0], fcc_fractions(cells, noise=0.1))
        own, ranks = own_part(frame, slabs(frame, stray=0) == WORLD.rank), Ranks(WORLD)
        domain = Domain(ranks, Lattice(frame.cell, 3), own.points, np.ones(len(own), bool))
        domain.halo(np.arange(len(own)), 1.0)
        return ranks.bytes_sent

    short, long = bytes_for((12, 5, 5)), bytes_for((48, 5, 5))
    assert_allclose(long, short, rtol=0.1)
    assert (short > 0) == (WORLD.size > 1)


def check_every_rule():
    for rule in RULES:
        serial = assert_as_serial(warm_crystal(), {"neighbors": rule})
        assert 0 < serial.fractions.sum() < 1


def check_domains_that_meet_at_corners():
    frame = warm_crystal(cells=(10, 10, 1))
    for rule in RULES:
        assert_as_serial(frame, {"groups": "Ci", "neighbors": rule}, blocks(frame))


def check_ties_in_a_perfect_lattice():
    frame = frame_of([32, 4, 4, 0, 0, 0], fcc_fractions((16, 2, 2)))
    assert_as_serial(frame, {"neighbors": {"num_neighbors": 15}})


def check_settings_of_the_method():
    frame = warm_crystal()
    widths = np.random.default_rng(4).uniform(0.05, 0.12, len(frame))
    for sigma in (widths, {"A": 0.06, "B": 0.1}, [0.06, 0.1]):
        assert_as_serial(frame, {"groups": "Oh", "sigma": sigma})
    assert_as_serial(frame, {"groups": "Oh", "kappa": 50})
    # Face areas come from freud in single precision, so they depend slightly on the box.
    weighted = {"neighbors": "voronoi", "weighted": True, "orientation": UNTURNED}
    assert_as_serial(frame, weighted, tolerance=1e-5)


def check_selections():
    frame = warm_crystal()
    nobody = np.zeros(len(frame), bool)
    for rule in ("rad", "voronoi"):
        settings = {"groups": "Ci", "neighbors": rule, "sigma": 0.1}
        assert_as_serial(frame, settings, centers=frame.ids % 3 == 0, candidates=frame.ids % 2 == 0)
        assert_as_serial(frame, settings, centers=frame.ids == 5)
        assert_as_serial(frame, settings, centers=nobody)
        assert_as_serial(frame, settings, candidates=nobody)


def check_query_points():
    frame = warm_crystal()
    probes = np.float32(np.random.default_rng(6).uniform(-9, 9, (60, 3))).astype(np.float64)
    probes[:10] = frame.points[:10]
    serial = assert_as_serial(frame, {"threshold": 0.3}, query_points=probes)
    assert serial.largest_cluster > 0


def check_a_droplet_in_gas_with_empty_ranks():
    sites = fcc_fractions((4, 4, 4), noise=0.02) * 6.4
    droplet = sites[np.argsort(np.linalg.norm(sites - 0.4, axis=1))[:55]] + np.array([14, 0, 0])
    gas = [[2, 9, -3], [-7, -11, 12], [8, 2, 13]]
    frame = frame_of([30, 30, 30, 0, 0, 0], (np.vstack([droplet, gas]) / 30 + 0.5) % 1 - 0.5)
    on_the_last_rank = np.full(len(frame), WORLD.size - 1)
    for rule in RULES:
        assert_as_serial(frame, {"groups": "Ci", "neighbors": rule})
        assert_as_serial(frame, {"groups": "Ci", "neighbors": rule}, on_the_last_rank)


def check_halos_widen_across_a_void():
    fractions = fcc_fractions((16, 3, 3), noise=0.04)
    dense = fractions[np.abs(fractions[:, 0]) > 0.3]
    frame = frame_of([25.6, 4.8, 4.8, 0, 0, 0], np.vstack([dense, [[0.02, 0.1, 0.2]]]))
    for rule in ("sann", "voronoi", {"num_neighbors": 12}):
        serial = assert_as_serial(frame, {"groups": "Ci", "neighbors": rule})
        assert serial._result.columns.reach[-1] > 4.7  # the first halo is 3.9 wide at most


def check_a_film_under_a_tall_vacuum():
    film = fcc_fractions((10, 2, 2), noise=0.04) * [1, 1, 0.04]
    frame = frame_of([16, 3.2, 80, 0, 0, 0], film)
    serial = assert_as_serial(frame, {"groups": "Ci", "neighbors": "voronoi"})
    assert serial._result.columns.reach.max() > 75  # a ball this wide holds 100,000 periodic images


def check_no_rank_holds_all_positions():
    frame, held = warm_crystal(cells=(24, 2, 2)), []
    mine = slabs(frame) == WORLD.rank

    def visit(patch):
        held.append(len(patch.selection.system))
        return np.ones(len(patch.pending), bool)

    share = Share.of(own_part(frame, mine), Ranks(WORLD))
    Sweep(as_rule("rad").reach, Selection(share, None, None, None)).run(visit)
    assert mine.sum() <= held[0] < mine.sum() + 0.2 * len(frame)


def check_thin_and_flat_boxes():
    assert assert_as_serial(frame_of([1, 1, 1, 0, 0, 0], np.zeros((1, 3))), {}).mean[0] > 0.9999
    grid = np.mgrid[:30, :4, :1].reshape(3, -1).T / [30, 4, 1] - [0.45, 0.45, 0]
    grid[:, :2] += np.random.default_rng(7).normal(0, 0.05, (120, 2)) / [30, 4]
    for rule in RULES:
        flat = frame_of([30, 4 * 0.75**0.5, 0, 3**-0.5, 0, 0], grid)
        assert_as_serial(flat, {"groups": "C6", "neighbors": rule})
    assert_as_serial(frame_of([5, 5, 5, 0, 0, 0], np.zeros((0, 3))), {})


def check_clusters_near_percolation():
    rng, ranks = np.random.default_rng(8), Ranks(WORLD)
    frame = frame_of([16, 8, 8, 0.3, 0, 0.1], rng.uniform(-0.5, 0.5, (1000, 3)))
    scattered = rng.integers(WORLD.size, size=len(frame))
    for owners, cutoff in itertools.product([slabs(frame), scattered], [0.3, 0.7, 0.86, 1.2]):
        own = own_part(frame, owners == WORLD.rank)
        keys, largest = join_clusters(own, cutoff, ranks)
        expected = find_clusters(frame, cutoff)
        assert largest == (expected == 0).sum()
        tags, keys = (np.concatenate(WORLD.allgather(part)) for part in (own.ids, keys))
        assert_array_equal(number_by_size(keys[np.argsort(tags)]), expected)
    few = own_part(frame, (frame.ids < 20) & (scattered == WORLD.rank))
    assert join_clusters(few, 1e9, ranks)[1] == 20


def check_selection_without_gathering():
    rng = np.random.default_rng(9)
    values = np.concatenate([rng.uniform(size=40) ** 20, [0, -0.0, 1, 1, 1, 1e300]])
    ranks = Ranks(WORLD)
    mine = values[rng.integers(WORLD.size, size=len(values)) == WORLD.rank]
    assert [ranks.kth_lowest(mine, k) for k in range(len(values))] == sorted(values)


def check_bad_input_on_one_rank_raises_on_all():
    frame = warm_crystal()
    owners = slabs(frame)
    twins = frame.points.copy()
    twins[31] = twins[8]
    owners[[8, 31]] = 0, WORLD.size - 1
    for rule, sigma in itertools.product(RULES, [None, 0.1]):
        with raises(ValueError, "particles 8 and 31 are at the same position"):
            evaluate(PGOP("Ci", sigma, rule), replace(frame, points=twins), owners)
    with raises(ValueError, "no width for the type 'B'"):
        evaluate(PGOP("Ci", {"A": 0.1}), replace(frame, typeid=1 * (frame.ids == 8)))
    with raises(ValueError, "more than"):
        evaluate(PGOP("Ci", 0.1, {"r_max": 1e6}), frame)
    with raises(ValueError, "3 widths, but there are 264 particles"):
        evaluate(PGOP("Ci", [0.1] * 3), frame)


def check_an_error_that_cannot_be_pickled():
    class Local(RuntimeError):
        pass

    with raises(RuntimeError, "only here"), Ranks(WORLD).failing_together():
        if WORLD.rank == WORLD.size - 1:
            raise Local("only here")


if __name__ == "__main__":
    run_checks(globals())
