"""The paper's separations, as far as they hold. docs/paper.md lists those that do not."""

import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

from hoomd_pgop import PGOP

needs_hoomd = pytest.mark.skipif(not find_spec("hoomd"), reason="HOOMD-blue is not installed")


@pytest.mark.thorough
def test_the_quick_script_draws_every_figure(paper, tmp_path):
    command = [sys.executable, paper.__file__, "--quick", "--output", "out"]
    output = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=300)
    studies = set(paper.STUDIES) - (set() if find_spec("hoomd") else {"thermal"})
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        f"paper-{study}.png" for study in studies
    }
    assert ("thermal: skipped" in output) == ("thermal" not in studies)


@pytest.mark.parametrize(("name", "group", "noise"), [("FCC", "Oh", 0.1), ("HCP", "D3h", 0.12)])
def test_pgop_and_bood_see_a_noisy_crystal_that_q6_takes_for_a_gas(paper, name, group, noise):
    system, _ = paper.crystal(name, noise)
    gas = paper.three_metrics(paper.ideal_gas(paper.density_of(system)), group, 300)
    q6, bood, pgop = paper.chance_above(paper.three_metrics(system, group, 300), gas)
    assert q6 < 0.62
    assert bood > 0.72
    assert pgop > 0.82

    perfect = paper.three_metrics(paper.crystal(name)[0], group, 4)
    np.testing.assert_allclose(perfect[:, 1:], 1, atol=1e-4)
    q6_range, bood_range, pgop_range = perfect.mean(axis=0) - gas.mean(axis=0)
    assert 0 < q6_range < bood_range < pgop_range


@pytest.mark.thorough
@needs_hoomd
@pytest.mark.parametrize(
    ("name", "group", "kT"),
    [("FCC", "Oh", 1.4), pytest.param("HCP", "D3h", 2.0, marks=pytest.mark.slow)],
)
def test_pgop_tells_a_hot_crystal_from_its_liquid_better_than_q6(paper, name, group, kT):
    values = []
    for melted in (False, True):
        frames, is_solid = paper.lennard_jones_frames(name, kT, 1000, melt_first=melted)
        assert is_solid != melted
        values.append(paper.three_metrics(frames[-1], group, 300))
    q6, bood, pgop = paper.chance_above(*values)
    assert min(bood, pgop) > max(q6, 0.8)


def test_two_groups_separate_the_four_simple_crystals(paper):
    perfect = paper.simple_crystal_values(1, noise=0.0)
    for name, (values,) in perfect.items():
        assert values[int(name == "HCP")] == pytest.approx(1, abs=1e-4)
    assert min(paper.recognised(paper.simple_crystal_values(200)).values()) > 0.93


def test_a_wide_gaussian_makes_everything_alike(paper):
    systems = [paper.crystal(name)[0] for name in paper.SIMPLE] + [paper.ideal_gas(1.0)]
    means = np.array(
        [
            [
                PGOP("D3h", sigma).compute(system, centers=np.arange(20)).mean[0]
                for system in systems
            ]
            for sigma in (0.075, 0.2, 1.0)
        ]
    )
    assert (np.diff(means, axis=0) > -1e-4).all()
    assert np.ptp(means[0]) > 0.5
    assert means[-1].min() > 0.93


@pytest.mark.parametrize(
    ("name", "groups", "neighbors"),
    [
        ("A15", ["Th", "D2d"], "rad"),
        ("gamma-brass", ["C3v", "C2v", "Cs"], "rad"),
        ("pyrochlore", ["S6", "C3", "C2", "C1"], {"r_max": 1.1}),
    ],
)
def test_a_perfect_site_scores_one_for_its_own_group(paper, name, groups, neighbors):
    for site, (values,) in paper.site_values(name, groups, 1, 0.0, neighbors).items():
        own = groups.index(paper.CRYSTALS[name]["site_symmetry"][site])
        assert values[own] == pytest.approx(1, abs=1e-4), site


def test_the_sites_of_a15_separate_where_a_brute_force_search_puts_them(paper):
    clouds = paper.site_values("A15", ["Th", "D2d"], 100)
    assert set(paper.recognised(clouds).values()) == {1}
    np.testing.assert_allclose(clouds["2a-Si"].mean(axis=0), [0.92, 0.41], atol=0.03)
    np.testing.assert_allclose(clouds["6c-Cr"].mean(axis=0), [0.24, 0.92], atol=0.03)


def test_the_sites_of_gamma_brass_separate(paper):
    shares = paper.recognised(paper.site_values("gamma-brass", ["C3v", "C2v"], 100))
    assert len(shares) == 4
    assert min(shares.values()) > 0.97


def test_only_a_wide_ball_separates_the_sites_of_noisy_pyrochlore(paper):
    def shares(neighbors):
        clouds = paper.site_values("pyrochlore", ["C2", "C3"], 25, neighbors=neighbors)
        clouds["S6"] = np.concatenate([clouds.pop("16c-Cl"), clouds.pop("16d-Co")])
        return list(paper.recognised(clouds).values())

    assert min(shares({"r_max": 1.1})) > 0.9
    for neighbors in ("rad", "sann", "voronoi"):
        assert min(shares(neighbors)) < 0.75
