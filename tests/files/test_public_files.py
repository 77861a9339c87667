"""Other people's files through the command, judged by what is known about each."""

import freud
import gsd.hoomd
import numpy as np
import pytest
from sample_files import public_file, table
from scipy.stats import mannwhitneyu

from hoomd_pgop import read
from hoomd_pgop._cli import main


@pytest.fixture
def analyze(tmp_path, no_pictures):
    """Return the table, and the per-particle values of the last frame."""

    def run(name, flags=""):
        if not name.endswith(".gsd"):
            pytest.importorskip("ovito", exc_type=ImportError)
        assert main(["analyze", str(public_file(name)), "-o", str(tmp_path), *flags.split()]) == 0
        with gsd.hoomd.open(tmp_path / "trajectory.gsd") as copy:
            log = copy[-1].log
        return table(tmp_path), {key.split("/")[-1]: value for key, value in log.items()}

    return run


def chance_above(values, others):
    return mannwhitneyu(values, others).statistic / (len(values) * len(others))


def test_a_lattice_melts_and_freezes(analyze):
    columns, _ = analyze("dupin_lj-sim.gsd", "--frames ::10")
    lattice, liquid, *_, solid = columns["fraction_disordered"]
    assert (lattice, columns["mean_Oh"][0]) == pytest.approx((0, 1), abs=1e-4)
    assert liquid > 0.9
    assert solid < 0.1


def test_ideal_hcp_in_a_thin_tilted_box(analyze):
    _, values = analyze("freud_hcp_unitcell.gsd")
    np.testing.assert_allclose(values["D3h"], [1, 1], atol=1e-4)
    assert values["num_neighbors"].tolist() == [12, 12]


def test_two_dimensions_get_planar_groups_and_neighbours(analyze):
    columns, values = analyze("garnett_gsd_2d.gsd", "--neighbors voronoi")
    assert columns["mean_C4"][0] == pytest.approx(1, abs=1e-4)  # It starts as a square lattice.
    assert values["num_neighbors"].mean() == pytest.approx(6, abs=0.15)  # By Euler's formula.


def test_the_largest_cluster_is_the_nucleus_that_q6_finds(analyze):
    _, values = analyze("pyscal_cluster.dump", "--groups Oh --sigma 0.3")
    frame = read(public_file("pyscal_cluster.dump"))[0]
    clusters = freud.order.SolidLiquid(6, 0.5, 6).compute(frame, {"r_max": 3.63}).cluster_idx
    in_nucleus = clusters == np.bincount(clusters).argmax()
    ours = values["cluster"] == 0
    assert ours.sum() > 80
    assert in_nucleus[ours].mean() > 0.95


def test_two_shells_tell_ice_from_water_and_cubic_from_hexagonal(analyze):
    _, values = analyze("mdapy_chill.xyz", "--groups Td C3v --num-neighbors 16")
    chill = np.load(public_file("mdapy_chill_water.npz"))["chill_plus"]
    water, hexagonal, cubic = (chill == label for label in range(3))
    assert chance_above(values["C3v"][hexagonal | cubic], values["C3v"][water]) > 0.9
    assert chance_above(values["Td"][cubic], values["Td"][hexagonal]) > 0.75
