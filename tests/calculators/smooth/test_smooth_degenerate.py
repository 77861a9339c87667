"""Awkward inputs, which tests/sanitize.sh runs under the sanitizers too."""

import os
from unittest.mock import patch

import numpy as np
import pytest
from awkward import awkward_frames
from hypothesis import given
from hypothesis import strategies as st
from lattices import cubic

from hoomd_pgop import SmoothPGOP, _core


@given(
    awkward_frames(),
    st.sampled_from(["Oh", "C3v"]),
    st.sampled_from([2e-4, 0.1, 5e3]),
    st.sampled_from([0, 0.5, 0.999]),
    st.sampled_from([1e-3, 0.1, 0.7]),
    st.sampled_from(_core.targets()),
    st.booleans(),
)
def test_awkward_frames(frame, group, width, onset, reach, target, some):
    box, points, _ = frame
    r_max = reach * min(box.Lx, box.Ly)
    smooth = SmoothPGOP(group, width * r_max, onset * r_max, r_max, (1, 2, 3, 4), threads=3)
    rows = np.arange(len(points))
    selection = {"centers": rows[::-3], "candidates": rows[::2]} if some else {}
    with patch.dict(os.environ, HOOMD_PGOP_SIMD=target):
        smooth.compute((box, points), **selection)
    assert len(smooth.particle_order) == len(selection.get("centers", rows))
    assert np.all((smooth.particle_order >= 0) & (smooth.particle_order <= 1024))
    assert smooth.gradient.shape == points.shape
    assert np.isfinite(smooth.virial).all()
    assert abs(smooth.gradient.sum(axis=0)).max() <= 1e-9 * abs(smooth.gradient).sum()


@pytest.mark.parametrize("target", _core.targets())
def test_shells_at_the_limit_and_beyond_it(monkeypatch, target):
    monkeypatch.setenv("HOOMD_PGOP_SIMD", target)
    clump, smooth = np.random.default_rng(0).uniform(0, 0.5, (1100, 3)), SmoothPGOP("Cs", 5)
    assert smooth.compute(clump[:1025], centers=[0]).value == pytest.approx(1024, rel=0.01)
    for size, candidates in ((1026, None), (1026, range(1, 1026)), (1100, None)):
        with pytest.raises(ValueError, match="particle 0 has more than 1024 neighbours"):
            smooth.compute(clump[:size], centers=[0], candidates=candidates)


def test_threads_name_the_first_fault():
    box, points = cubic("fcc", 10, noise=0.05)
    smooth = SmoothPGOP("Oh", 0.07, 0.8, 0.9, threads=4)
    assert 0.3 < smooth.compute((box, points)).value < 0.9
    points[[3000, 3900]] = points[[700, 3800]]
    with pytest.raises(ValueError, match="particles 700 and 3000 are at the same position"):
        smooth.compute((box, points))


@pytest.mark.parametrize("far", [1e12, 1e30])
def test_a_particle_far_from_the_rest(far):
    points = [[0, 0, 0], [1, 0, 0], [-1, 0, 0], [far, far, -far]]
    assert SmoothPGOP("Ci").compute(points).particle_order == pytest.approx([1, 0, 0, 0], abs=1e-6)
