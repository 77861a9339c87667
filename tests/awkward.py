"""Hypothesis strategies for degenerate shells and frames, at huge and tiny scales."""

import freud
import numpy as np
from hypothesis import strategies as st

scales = st.sampled_from([1e-20, 1e-6, 1.0, 1e6, 1e20])
widths = st.sampled_from([{"sigma": 0.075}, {"sigma": 0.5}, {"kappa": 1}, {"kappa": 200}])


@st.composite
def awkward_shells(draw):
    """Bonds, counts and their scale. Shells may be empty, collinear, coplanar or repeat a bond."""
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    counts = draw(st.lists(st.sampled_from([0, 1, 2, 3, 5, 12, 27]), min_size=1, max_size=6))
    shells = []
    for count in counts:
        basis = np.eye(3) if draw(st.booleans()) else np.linalg.qr(rng.normal(size=(3, 3)))[0]
        span = draw(st.integers(1, 3))
        shell = rng.uniform(0.3, 0.8, (count, span)) * rng.choice([-1, 1], (count, span))
        shells.append(shell[rng.integers(0, max(count, 1), count)] @ basis[:span])
    scale = draw(scales)
    return (np.concatenate(shells) * scale).astype(np.float32), counts, scale


@st.composite
def awkward_frames(draw):
    """A box, distinct positions (in a plane, on a line or in a clump) and a neighbour rule."""
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    scale, flat = draw(st.sampled_from([1e-6, 1.0, 1e6])), draw(st.booleans())
    lengths = scale * np.array(draw(st.tuples(*[st.sampled_from([1.0, 5.0, 40.0])] * 3)))
    tilt = draw(st.sampled_from([0, 0.5, -2]))
    box = freud.box.Box(*lengths[:2], 0 if flat else lengths[2], tilt, is2D=flat)
    box.periodic = draw(st.tuples(*[st.booleans()] * 3))
    size, span = draw(st.sampled_from([0, 1, 2, 7, 150])), draw(st.integers(1, 3))
    points = np.zeros((size, 3))
    points[:, :span] = rng.random((size, span))
    points[:, 0] = (rng.permutation(size) + rng.random(size) / 2) / max(size, 1)
    rules = ["rad", "sann", {"num_neighbors": 3}, {"num_neighbors": 40}, {"r_max": 0.9 * scale}]
    return box, points * scale, draw(st.sampled_from(rules))
