"""Seeded, awkward inputs. The sanitizer builds run these."""

import formula
import numpy as np
import pytest
from awkward import awkward_frames, awkward_shells, widths
from hypothesis import given
from hypothesis import strategies as st

from hoomd_pgop import PGOP, _core

GROUPS = st.sampled_from(["Oh", "D3h", "C2", "C3v", "S4", "Ci"])


@pytest.mark.parametrize("target", _core.targets())
@given(shells=awkward_shells(), group=GROUPS, width=widths)
def test_awkward_shells_follow_the_formula(target, shells, group, width):
    bonds, counts, scale = shells
    options = {"kappa": width["kappa"]} if "kappa" in width else {"sigma": width["sigma"] * scale}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOOMD_PGOP_SIMD", target)
        pgop = PGOP(group, threads=3, per_operator=True, **options).compute_bonds(bonds, counts)
    for shell, order, q in zip(
        formula.split(bonds, counts), pgop.particle_order, pgop.orientations, strict=True
    ):
        expected = formula.value(shell, group, q[0], **options) if len(shell) else np.nan
        np.testing.assert_allclose(order[0], expected, rtol=0, atol=2e-5)


@given(
    shells=awkward_shells(),
    group=st.sampled_from(["Oh", "C2", "Ci"]),
    exponent=st.sampled_from([-12, -4, 3, 12]),
    each=st.booleans(),
)
def test_absurd_widths_give_values_from_zero_to_one(shells, group, exponent, each):
    bonds, counts, scale = shells
    sigma = scale * 10.0**exponent * (np.geomspace(0.01, 100, len(bonds)) if each else 1)
    order = PGOP(group, threads=2).compute_bonds(bonds, counts, sigma=sigma).particle_order
    assert ((order >= 0) & (order <= 1)).ravel().tolist() == [count > 0 for count in counts]


@given(frame=awkward_frames())
def test_awkward_frames_do_not_depend_on_particle_order_or_threads(frame):
    box, points, rule = frame
    one, three = (PGOP("Ci", kappa=5, neighbors=rule, threads=threads) for threads in (1, 3))
    one.compute((box, points))
    three.compute((box, points[::-1]))
    np.testing.assert_array_equal(one.particle_order, three.particle_order[::-1])
    assert one.largest_cluster == three.largest_cluster
