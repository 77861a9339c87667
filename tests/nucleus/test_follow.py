"""Nuclei whose members are known exactly.

Their particles sit on a lattice in empty space, and a PGOP for inversion with a threshold of 0
calls a particle ordered as soon as it has a neighbour.
"""

import gc
import tracemalloc
from dataclasses import replace

import gsd.hoomd
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lattices import cubic
from sample_files import write_gsd

from hoomd_pgop import PGOP, Event, Frame
from hoomd_pgop._events.record import Record, write_record
from hoomd_pgop._nucleus import follow_nucleus

SIDE = 20
SITES = np.indices((SIDE,) * 3).reshape(3, -1).T - SIDE // 2
NEAR = {"r_max": 1.2}


def touching():
    return PGOP("Ci", 1.0, NEAR, orientation=(1, 0, 0, 0), threshold=0, cluster_cutoff=1.2)


def follow(frames, **options):
    inversion = PGOP("Ci", 0.1, NEAR, orientation=(1, 0, 0, 0))
    return follow_nucleus(frames, touching(), **{"pgop": inversion, **options})


def apart(center):
    return (SITES - center + SIDE / 2) % SIDE - SIDE / 2


def ball(radius, center=(0, 0, 0)):
    return np.flatnonzero(np.linalg.norm(apart(center), axis=1) <= radius)


def block(low, high):
    return np.flatnonzero(((low <= SITES) & (high >= SITES)).all(axis=1))


def frame_of(*parts, step=0, cell=None, periodic=(True,) * 3):
    """The particle on a site has that site's number, plus 1, as its id."""
    sites = np.unique(np.concatenate([np.empty(0, int), *parts]))
    cell = SIDE * np.eye(3) if cell is None else cell
    return Frame(
        cell=cell,
        points=SITES[sites] @ cell / SIDE,
        periodic=periodic,
        ids=sites + 1,
        typeid=np.zeros(len(sites), int),
        types=("A",),
        step=step,
        rotation=np.eye(3),
    )


def film(*scenes):
    return [frame_of(*scene, step=100 * index) for index, scene in enumerate(scenes)]


def sites_of(nucleus):
    return [sorted(item.members - 1) for item in nucleus]


def lists(*parts):
    return [sorted(part) for part in parts]


def test_it_is_followed_by_its_members_and_not_by_rank():
    """A larger cluster comes and goes, and an embryo dissolves where the nucleus is born later."""
    corner = (9, -10, 9)
    growing = [ball(radius, corner) for radius in (1, 2, 3, 4)]
    nothing, decoy = ball(-1), ball(3.5)
    scenes = [[growing[1]], *[[nothing]] * 3, *([each, decoy] for each in growing[:3]), growing[3:]]
    nucleus = follow(film(*scenes))
    assert sites_of(nucleus) == lists(*growing)
    assert nucleus.series("frame").tolist() == [4, 5, 6, 7]
    assert nucleus.series("size").tolist() == [7, 33, 123, 257]
    assert (nucleus.birth.step, nucleus.grew) == (400, True)
    for item, sites in zip(nucleus, growing, strict=True):
        np.testing.assert_allclose((item.center - corner + 10) % SIDE, 10, atol=1e-9)
        squares = np.sum(apart(corner)[sites] ** 2, axis=1)
        assert item.radius_of_gyration == pytest.approx(np.sqrt(squares.mean()))
        assert item.anisotropy == pytest.approx(0, abs=1e-9)
        assert not any(item.spans)


@settings(max_examples=15)
@given(st.tuples(*[st.floats(-45, 45)] * 3), st.floats(-0.2, 0.2), st.integers(0, 99))
def test_a_rod_longer_than_half_the_box_is_whole_anywhere_in_a_tilted_box(shift, tilt, seed):
    cell = SIDE * np.array([[1, 0, 0], [tilt, 1, 0], [0, -tilt, 1]])
    frame = frame_of(block((-8, -1, -1), (8, 1, 1)), cell=cell)
    rng = np.random.default_rng(seed)
    scattered = frame.points + shift + rng.integers(-2, 3, frame.points.shape) @ cell
    (item,) = follow([replace(frame, points=rng.permutation(scattered))])
    moments = np.linalg.eigvalsh(np.cov(frame.points.T, bias=True))[::-1]
    np.testing.assert_allclose(item.semi_axes, np.sqrt(5 * moments), rtol=1e-6)
    pairs = moments @ np.roll(moments, 1)
    assert item.anisotropy == pytest.approx(1 - 3 * pairs / moments.sum() ** 2)
    in_boxes = np.linalg.solve(cell.T, item.center - shift)
    np.testing.assert_allclose(in_boxes, np.rint(in_boxes), atol=1e-6)
    assert np.all(np.abs(np.linalg.solve(cell.T, item.center)) <= 0.5 + 1e-9)


def test_core_and_surface_of_a_cube():
    (item,) = follow([frame_of(block((0, 0, 0), (5, 5, 5)))])
    assert (item.size, item.core_size, item.fractions.tolist()) == (216, 64, [1])
    # On a face, 4 of 5 bonds have an opposite; on an edge 2 of 4, and at a corner none.
    assert item.core_order == pytest.approx([1], abs=1e-3)
    assert item.surface_order == pytest.approx([(96 * 4 / 5 + 48 * 2 / 4) / 152], abs=1e-3)


def test_a_merger_continues_the_larger_parent_and_a_split_the_larger_child():
    large, small = block((-6, 0, 0), (-1, 4, 4)), block((1, 0, 0), (3, 4, 4))
    both = block((-6, 0, 0), (3, 4, 4))
    frames = film([small], [large, small], [both], [large, small])
    nucleus = follow(frames)
    assert sites_of(nucleus) == lists(large, both, large)
    assert nucleus.series("merges").tolist() == [0, 1, 0]
    assert nucleus.series("splits").tolist() == [0, 0, 1]
    forwards = follow(frames, frame=1)
    for name in ("size", "merges", "splits"):
        np.testing.assert_array_equal(forwards.series(name), nucleus.series(name))


@pytest.mark.parametrize("frame", [0, -1], ids=["forwards", "backwards"])
def test_it_keeps_its_own_side_after_touching_a_larger_cluster(frame):
    large, small = block((-6, 0, 0), (-1, 4, 4)), block((1, 0, 0), (3, 4, 4))
    both = block((-6, 0, 0), (3, 4, 4))
    frames = film([large, small], [both], [both], [large, small])
    nucleus = follow(frames, frame=frame, particle=small[0] + 1)
    assert sites_of(nucleus) == lists(small, both, both, small)


def test_a_nucleus_that_flickers_out_for_two_frames_is_the_same_one():
    young, nothing = ball(1.5), ball(-1)
    nucleus = follow(film([nothing], [young], [nothing], [nothing], [young], [ball(3)]))
    assert nucleus.series("frame").tolist() == [1, 4, 5]


def test_a_cluster_that_spans_the_box():
    slab = np.flatnonzero(np.abs(apart((0, 0, 9))[:, 2]) <= 1)
    nucleus = follow(film([ball(-1)], [ball(3, (4, 5, 9))], [slab]))
    assert nucleus.series("spans").tolist() == [[False] * 3, [True, True, False]]
    # A slab has no middle in its plane, so the centre stays where it was.
    np.testing.assert_allclose(nucleus[-1].center, (4, 5, 9), atol=1e-9)
    assert nucleus[-1].semi_axes[2] == pytest.approx(np.sqrt(5 * 2 / 3))
    assert nucleus[-1].core_size == SIDE**2


def test_an_open_axis_joins_nothing():
    low, high = block((-10, 0, 0), (-6, 4, 4)), block((7, 0, 0), (9, 4, 4))
    (closed,) = follow([frame_of(low, high)])
    (opened,) = follow([frame_of(low, high, periodic=(False, True, True))])
    assert (closed.size, closed.center[0]) == (200, pytest.approx(-9.5))
    assert (opened.size, opened.center[0]) == (125, pytest.approx(-8))


def test_two_dimensions():
    def disc(radius):
        flat = np.flatnonzero(SITES[:, 2] == 0)
        return replace(frame_of(np.intersect1d(ball(radius, (9, 9, 0)), flat)), dimensions=2)

    nucleus = follow_nucleus([disc(-1), disc(3), disc(7)], touching())
    assert (nucleus.series("size").tolist(), nucleus.groups) == ([29, 149], ("C6", "C4"))
    np.testing.assert_allclose(nucleus[-1].center, (9, 9, 0), atol=1e-9)
    np.testing.assert_allclose(nucleus[-1].semi_axes, [7, 7], rtol=0.03)
    assert nucleus[-1].core_order[1] == pytest.approx(1, abs=1e-3)


def padded(frame, size):
    """With far-apart particles, which belong to no cluster."""
    gas = SITES[(SITES % 2 == 0).all(axis=1) & (SITES[:, 2] < -4)][: size - len(frame)]
    return np.concatenate([frame.points, gas * frame.cell[0, 0] / SIDE])


@pytest.mark.parametrize("kind", ["ids", "N changes", "rows shuffled"])
def test_a_shrinking_box_whose_rows_change(kind):
    rng, frames = np.random.default_rng(0), []
    for radius, decoy, scale in ((1, 3, 1.1), (2, 2.5, 1.0), (3, 1, 0.9)):
        parts = ball(radius, (-6, -6, 5)), ball(decoy, (5, 5, 3))
        frame = frame_of(*parts, cell=scale * SIDE * np.eye(3))
        rows = rng.permutation(len(frame))
        if kind == "ids":
            frames.append(replace(frame, points=frame.points[rows], ids=frame.ids[rows]))
        else:
            points = padded(frame, 300) if kind == "rows shuffled" else frame.points
            frames.append((frame.cell, rng.permutation(points)))
    assert follow(frames).series("size").tolist() == [7, 33, 123]


def test_rows_follow_a_nucleus_that_trades_places_with_another():
    large, small = SITES[ball(3)], SITES[ball(2)]
    here = np.array([5, 0, 0])
    frames = [([SIDE] * 3, np.concatenate([large + way, small - way])) for way in (here, -here)]
    assert follow(frames).series("size").tolist() == [123, 123]


def test_no_nucleus_is_claimed_for_embryos_or_for_an_old_crystal():
    embryos = [ball(1.5, (x, y, 0)) for x in range(-10, 10, 5) for y in range(-10, 10, 5)]
    assert follow(film(embryos, embryos)) is None
    assert follow(film([ball(3)], [ball(-1)])) is None
    assert follow([]) is None
    assert follow(film(embryos), min_size=10)[0].size == 19

    crystal = follow(film([ball(5)], [ball(6)]))
    assert (len(crystal), crystal.birth, crystal.grew) == (2, None, False)


def test_a_seed_grew_if_it_stands_out_from_the_embryos():
    centers = [(x, y, -7) for x in range(-10, 10, 5) for y in range(-10, 10, 5)]
    embryos = [ball(1.8, center) for center in centers]
    seed = follow(film([ball(2), *embryos], [ball(4), *embryos]))
    assert (seed.birth, seed.grew) == (None, True)
    assert not follow(film([ball(2), *embryos], [ball(3), *embryos])).grew
    assert follow(film([ball(2), *embryos], [ball(3), *embryos]), min_size=50).grew


def test_an_embryo_of_a_melt_does_not_descend_from_the_crystal_that_melted():
    nucleus = follow(film([ball(6)], [ball(2)], [ball(1)], [ball(2)], [ball(5)]))
    assert (nucleus.series("frame").tolist(), nucleus.grew) == ([2, 3, 4], True)
    dip = follow(film([ball(6)], [ball(3)], [ball(5)]))
    assert (len(dip), dip.grew) == (3, False)


def test_the_default_classifier_follows_the_larger_of_two_crystals_that_meet():
    box, sites = cubic("fcc", 8)

    def frame(seed, *balls):
        inside = np.zeros(len(sites), bool)
        for x, radius in balls:
            inside |= np.linalg.norm((sites - (x, x + 6, 0) + 4) % 8 - 4, axis=1) < radius
        noise = np.random.default_rng(seed).normal(size=sites.shape)
        return box, sites + noise * np.where(inside, 0.015, 0.25)[:, None]

    scenes = [], [(-2, 1.5)], [(-2, 2.0), (2, 1.6)], [(-2, 3.3), (2, 3.0)]
    nucleus = follow_nucleus([frame(seed, *balls) for seed, balls in enumerate(scenes)])
    assert (nucleus.birth.frame, nucleus.grew) == (1, True)
    assert nucleus.series("merges").tolist() == [0, 0, 1]
    young = nucleus[1]
    assert young.size == pytest.approx(4 * 4 / 3 * np.pi * 2.0**3, rel=0.3)
    np.testing.assert_allclose((young.center - (-2, 4, 0) + 4) % 8, 4, atol=0.2)
    assert young.fractions[nucleus.structures.index("fcc")] > 0.8
    assert young.core_order[0] > young.surface_order[0] + 0.2


@pytest.fixture
def burst(tmp_path):
    """Two events. In the second, the first one's crystal is the largest, but does not grow."""
    first, second, stored = (-5, -5, -5), (5, 5, 5), []
    scenes = [[ball(radius, first)] for radius in (-1, -1, 2, 3, 4)]
    scenes += [[ball(4, first), ball(radius, second)] for radius in (-1, 1, 3)]
    for frame in film(*scenes):
        stored.append(gsd.hoomd.Frame())
        stored[-1].configuration.step, stored[-1].configuration.box = frame.step, [20] * 3 + [0] * 3
        stored[-1].particles.N, stored[-1].particles.position = len(frame), frame.points
    events = [Event(200, 250, range(1, 5)), Event(600, 700, range(5, 8))]
    write_record(tmp_path / "burst.events.json", Record(events))
    return write_gsd(tmp_path / "burst.gsd", stored)


def test_each_event_has_its_own_nucleus(burst):
    first, second = (follow(burst, event=number) for number in (0, 1))
    assert (first.series("frame").tolist(), first[-1].size) == ([2, 3, 4], 257)
    assert (second.series("frame").tolist(), second[-1].size) == ([6, 7], 123)
    with gsd.hoomd.open(burst) as frames:
        assert follow(frames, event=Event(200, 300)).series("step").tolist()[::5] == [200, 700]


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"event": 2}, IndexError, "no event 2 among the 2"),
        ({"event": Event(0, 1, range(5, 9))}, ValueError, "whole burst file"),
        ({"event": Event(9000, 9500)}, ValueError, "steps 0 to 700"),
        ({"event": 0, "frame": 1}, ValueError, "picks its own"),
        ({"frame": 8}, IndexError, "no frame 8"),
        ({"particle": 5000}, ValueError, "no particle 5000"),
        ({"types": "B"}, ValueError, "no type 'B'"),
        ({"min_size": 0}, ValueError, "min_size"),
        ({"pgop": "Oh"}, TypeError, "must be a PGOP"),
    ],
)
def test_bad_arguments_are_named(burst, options, error, cause):
    with pytest.raises(error, match=cause):
        follow(burst, **options)


def test_a_generator_is_refused_with_the_reason():
    with pytest.raises(TypeError, match="read backwards"):
        follow(iter(film([ball(3)])))


def test_other_types_are_neither_members_nor_surface():
    frame = frame_of(block((0, 0, 0), (5, 5, 6)))
    frame = replace(frame, types=("A", "wall"), typeid=(frame.points[:, 2] == 0).astype(int))
    (item,) = follow([frame], types="A")
    assert sorted(item.members - 1) == sorted(block((0, 0, 1), (5, 5, 6)))


def test_memory_grows_only_by_the_nucleus():
    scene = frame_of(ball(1, (0, 0, 5)), block((-10, -10, -10), (9, 9, -4)))

    class Frames:
        def __init__(self, length):
            self.length = length

        def __len__(self):
            return self.length

        def __getitem__(self, index):
            return replace(scene, points=scene.points.copy(), ids=scene.ids.copy())

    def peak(length):
        gc.collect()
        tracemalloc.start()
        try:
            assert len(follow(Frames(length), particle=ball(0, (0, 0, 5))[0] + 1)) == length
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    # One 32-bit number for each particle of each frame would be 220 kB more.
    assert peak(25) - peak(5) < 60_000
