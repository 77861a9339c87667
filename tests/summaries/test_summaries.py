import numpy as np
import pytest
from lattices import FIRST_SHELL, cubic, gas, unit_cell

from hoomd_pgop import PGOP


def test_labels_and_fractions():
    pgop = PGOP(["Oh", "D3h"])
    assert pgop.compute(cubic("fcc", noise=0.01)).fractions.tolist() == [1, 0]
    assert pgop.compute(gas([4] * 3, 256)).fractions.sum() < 0.2
    best = pgop.particle_order.argmax(axis=1)
    np.testing.assert_array_equal(
        pgop.labels, np.where(pgop.particle_order.max(axis=1) > 0.5, best, -1)
    )
    assert PGOP(["Oh", "D3h"]).compute(unit_cell("hcp")).labels.tolist() == [1, 1]


def test_the_nth_highest_value_skips_points_without_one():
    points = np.concatenate([cubic("fcc", noise=0.03)[1], [[9, 9, 9]]])
    pgop = PGOP(["Oh", "D3h"], 0.05, FIRST_SHELL).compute(([30] * 3, points))
    descending = -np.sort(-pgop.particle_order[:256], axis=0)
    for n in (1, 50, 256):
        np.testing.assert_array_equal(pgop.nth_highest(n), descending[n - 1])
    assert np.isnan([pgop.nth_highest(257), pgop.nth_highest(999)]).all()


@pytest.mark.parametrize(("cutoff", "sizes"), [(1, [108, 32]), (2, [140])])
def test_two_crystallites_one_across_the_boundary(cutoff, sizes):
    large, small = cubic("fcc", 3)[1] + [10, 0, 0], cubic("fcc", 2)[1]
    small[:, 0] += large[:, 0].min() - 1.5 - small[:, 0].max()
    pgop = PGOP("Oh", 0.05, FIRST_SHELL, threshold=0.05, cluster_cutoff=cutoff)
    pgop.compute(([20] * 3, np.concatenate([small, large])))
    assert np.bincount(pgop.cluster_ids).tolist() == sizes
    assert pgop.largest_cluster == sizes[0]


def test_nothing_ordered_is_no_cluster():
    pgop = PGOP("Oh", 0.02, {"num_neighbors": 12}).compute(gas([6] * 3, 200))
    assert (pgop.largest_cluster, set(pgop.cluster_ids)) == (0, {-1})


def test_clusters_belong_to_the_positions_of_the_call():
    box, points = cubic("fcc")
    pgop = PGOP("Oh", 0.05).compute((box, points))
    points[:] = np.nan
    assert pgop.largest_cluster == 256
