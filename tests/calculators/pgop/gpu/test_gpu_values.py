"""The GPU kernels are held to the CPU's values and to its accuracy figures."""

import formula
import numpy as np
import pytest
from awkward import awkward_frames, awkward_shells, widths
from hypothesis import HealthCheck, given, settings
from lattices import cubic, gas, random_shells, turned_copies
from reference import assert_finds_the_maxima, perfect_shell, perfect_sites

from hoomd_pgop import PGOP
from hoomd_pgop._calculators.pgop.gpu import evaluate

pytestmark = pytest.mark.usefixtures("gpu")
with_fixture = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
FIXED = [0.8, 0.2, -0.4, 0.4]
RULES = ["rad", "sann", {"r_max": 1.2}, {"r_max": 2.6, "r_min": 0.5}, {"num_neighbors": 40}]


def on_both(call, *arguments, **options):
    return [call(PGOP(*arguments, **options, device=device)) for device in ("gpu", "cpu")]


def assert_same(gpu, cpu):
    np.testing.assert_allclose(gpu.mean, cpu.mean, atol=2e-5)
    assert (gpu.num_skipped, gpu.num_incomplete) == (cpu.num_skipped, cpu.num_incomplete)
    np.testing.assert_array_equal(gpu.num_neighbors, cpu.num_neighbors)
    np.testing.assert_allclose(gpu.particle_order, cpu.particle_order, atol=2e-5)


@pytest.mark.parametrize("chunk_bytes", [2**28, 2**17], ids=["one chunk", "many chunks"])
@pytest.mark.parametrize("rule", RULES, ids=str)
@pytest.mark.parametrize("box", [[7, 6, 8, 0.3, -0.2, 0.1], [19, 17]], ids=["tilted", "flat"])
def test_shells_and_values_at_a_fixed_orientation(box, rule, chunk_bytes, monkeypatch):
    monkeypatch.setattr(evaluate, "CHUNK_BYTES", chunk_bytes)
    system = gas(box, 333)
    assert_same(*on_both(lambda p: p.compute(system), ["C2v", "Ci"], 0.3, rule, FIXED))


def test_enough_points_for_every_level_of_the_sums():
    system = cubic("sc", 24, noise=0.05)
    gpu, cpu = on_both(lambda p: p.compute(system), "Ci", 0.05)
    assert_same(gpu, cpu)
    assert 0.1 < gpu.fractions[0] == pytest.approx(cpu.fractions[0], abs=2e-4)


@pytest.mark.parametrize(
    "width",
    [{}, {"kappa": 50}, {"sigma": np.linspace(0.04, 0.06, 108)}],
    ids=["one", "kappa", "each"],
)
def test_searched_values_and_summaries(width, monkeypatch):
    monkeypatch.setattr(evaluate, "CHUNK_BYTES", 2**17)
    system = cubic("fcc", 3, noise=0.025)
    gpu, cpu = on_both(lambda p: p.compute(system), ["Oh", "Ci"], per_operator=True, **width)
    np.testing.assert_allclose(gpu.particle_order, cpu.particle_order, atol=1e-3)
    np.testing.assert_allclose(gpu.mean, gpu.particle_order.mean(axis=0), atol=1e-12)
    np.testing.assert_array_equal(gpu.fractions, [(gpu.labels == g).mean() for g in (0, 1)])
    np.testing.assert_allclose(
        gpu.operator_overlaps[0].mean(axis=1), gpu.particle_order[:, 0], atol=2e-5
    )
    np.testing.assert_array_equal(gpu.sigma, cpu.sigma)
    assert gpu.largest_cluster == cpu.largest_cluster > 50


@pytest.mark.parametrize(
    "selection",
    [
        {"centers": [200, 3, 77]},
        {"centers": []},
        {"candidates": range(0, 256, 2)},
        {"candidates": []},
        {"query_points": [[0.5, 0, 0], [0.2, 0.3, 7.1]]},
    ],
    ids=str,
)
def test_selections(selection):
    system = cubic("fcc", noise=0.03)
    assert_same(*on_both(lambda p: p.compute(system, **selection), "Oh", 0.2, "rad", FIXED))


def test_bonds_with_widths_and_weights_in_chunks(monkeypatch):
    monkeypatch.setattr(evaluate, "CHUNK_BYTES", 2**10)
    counts, rng = [12, 0, 5, 40, 1, 12] * 9, np.random.default_rng(0)
    bonds = random_shells(counts)
    extras = {"sigma": rng.uniform(0.1, 0.3, len(bonds)), "weights": rng.random(len(bonds))}
    assert_same(
        *on_both(lambda p: p.compute_bonds(bonds, counts, **extras), "D3h", orientation=FIXED)
    )


def test_the_search_reaches_the_brute_force_maxima():
    assert_finds_the_maxima(lambda group, sigma: PGOP(group, sigma, device="gpu"))


def test_perfect_shells_score_one():
    for name, group, system, particle in perfect_sites():
        copies = turned_copies(perfect_shell(system, particle, "rad"), 12)
        assert PGOP(group, device="gpu").compute_bonds(*copies).particle_order.min() >= 0.9999, name


@with_fixture
@given(shells=awkward_shells(), width=widths)
def test_awkward_shells_follow_the_formula(shells, width):
    bonds, counts, scale = shells
    options = {"kappa": width["kappa"]} if "kappa" in width else {"sigma": width["sigma"] * scale}
    pgop = PGOP("D3h", device="gpu", **options).compute_bonds(bonds, counts)
    for shell, order, q in zip(
        formula.split(bonds, counts), pgop.particle_order, pgop.orientations, strict=True
    ):
        expected = formula.value(shell, "D3h", q[0], **options) if len(shell) else np.nan
        np.testing.assert_allclose(order[0], expected, rtol=0, atol=2e-5)


@with_fixture
@given(frame=awkward_frames())
def test_awkward_frames(frame):
    assert_same(*on_both(lambda p: p.compute(frame[:2]), "Ci", kappa=5, neighbors=frame[2]))
