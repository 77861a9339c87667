"""The crystal classifier in a running simulation."""

import pickle

import gsd.hoomd
import numpy as np
from lattices import unit_cell

import hoomd_pgop

KEY = "hoomd_pgop/Analyzer/"


def test_logged_values_are_those_of_the_saved_frames(hoomd, lj_simulation, tmp_path):
    simulation = lj_simulation(cells=4, density=0.8, kT=2.5)
    classifier = hoomd_pgop.CrystalClassifier(["fcc", "hcp"])
    analyzer = hoomd_pgop.Analyzer(30, classifier, log_highest=5)
    logger = hoomd.logging.Logger()
    logger.add(analyzer)
    logger.add(analyzer, ["orientation", "cluster_id", "grain_id", "num_skipped"])
    writer = hoomd.write.GSD(30, tmp_path / "melting.gsd", logger=logger)
    simulation.operations.writers.extend([analyzer, writer])
    simulation.run(300, write_at_start=True)
    writer.flush()

    fractions = []
    with gsd.hoomd.open(tmp_path / "melting.gsd") as frames:
        for frame in frames:
            found = hoomd_pgop.CrystalClassifier(["fcc", "hcp"]).compute(frame)
            expected = {
                f"{KEY}fcc_fraction": found.fractions[0],
                f"{KEY}hcp_fraction": found.fractions[1],
                f"{KEY}ordered_fraction": found.ordered_fraction,
                f"{KEY}largest_cluster": found.largest_cluster,
                f"{KEY}order_mean": found.particle_order.mean(),
                f"{KEY}order_highest_5": np.sort(found.particle_order)[-5],
                f"{KEY}num_skipped": 0,
                f"particles/{KEY}label": found.labels,
                f"particles/{KEY}order": found.particle_order,
                f"particles/{KEY}orientation": found.orientations,
                f"particles/{KEY}cluster_id": found.cluster_ids,
                f"particles/{KEY}grain_id": found.grain_ids,
            }
            assert set(frame.log) == set(expected)
            for key, value in expected.items():
                np.testing.assert_allclose(frame.log[key], value, rtol=1e-12, err_msg=key)
            fractions.append(found.fractions[0])
    assert (fractions[0], fractions[-1]) == (1, 0)


def test_a_pickled_analyzer_keeps_its_cells_and_filters(hoomd, make_simulation):
    columns, points = unit_cell("A15")
    side = columns[0, 0]
    simulation = make_simulation(
        [side] * 3 + [0] * 3, points - side / 2, ["Si", "Cr"], [0] * 2 + [1] * 6
    )
    classifier = hoomd_pgop.CrystalClassifier(cells={"A15": (columns, points)})
    analyzer = hoomd_pgop.Analyzer(1, classifier, centers=hoomd.filter.Type(["Cr"]))
    analyzer = pickle.loads(pickle.dumps(analyzer))
    simulation.operations.writers.append(analyzer)
    simulation.run(1)
    assert (analyzer.A15_fraction, analyzer.ordered_fraction, analyzer.largest_cluster) == (1, 1, 6)
    assert analyzer.label.tolist() == [-2] * 2 + [9] * 6
    assert analyzer.ordered.all()


def test_hard_spheres_near_melting(hpmc, fcc, make_simulation):
    simulation = make_simulation(*fcc(cells=4, density=1.05))
    simulation.operations.integrator = hpmc.integrate.Sphere(default_d=0.08)
    simulation.operations.integrator.shape["A"] = {"diameter": 1}
    analyzer = hoomd_pgop.Analyzer(100, hoomd_pgop.CrystalClassifier())
    simulation.operations.writers.append(analyzer)
    simulation.run(200)
    saved = hoomd_pgop.CrystalClassifier().compute(simulation.state.get_snapshot())
    assert analyzer.fcc_fraction > 0.99
    assert analyzer.order_mean < 0.95
    np.testing.assert_allclose(analyzer.particle_order, saved.particle_order, atol=1e-3)
