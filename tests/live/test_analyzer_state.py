"""The analyzer follows the simulation's state, and leaves it alone."""

import copy
import gc
import pickle
import tracemalloc
import weakref

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import hoomd_pgop
from hoomd_pgop import PGOP

hoomd = pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
gsd_hoomd = pytest.importorskip("gsd.hoomd")
Analyzer = hoomd_pgop.Analyzer

UNTURNED = (1, 0, 0, 0)


class CountingPGOP(PGOP):
    calls = 0

    def compute(self, *args, **kwargs):
        self.calls += 1
        return super().compute(*args, **kwargs)


def started(simulation, pgop, trigger=10, **options):
    analyzer = Analyzer(trigger, pgop, **options)
    simulation.operations.writers.append(analyzer)
    simulation.run(0)
    return analyzer


def offline(pgop, simulation):
    snapshot = simulation.state.get_snapshot()
    box = np.float32(snapshot.configuration.box)
    return PGOP(**pgop.settings).compute((box, np.float32(snapshot.particles.position)))


def test_rows_are_in_tag_order_after_the_sorter_has_run(lj_simulation):
    simulation = lj_simulation()
    simulation.operations.tuners[0].trigger = 5
    analyzer = started(simulation, PGOP(["Oh", "D3h"], sigma=0.075))
    simulation.run(20)
    with simulation.state.cpu_local_snapshot as local:
        assert (np.diff(np.array(local.particles.tag, dtype=int)) < 0).any()

    expected = offline(analyzer.pgop, simulation)
    assert_array_equal(analyzer.tags, np.arange(108))
    for name in ("particle_order", "orientations", "mean", "num_neighbors", "labels", "fractions"):
        assert_array_equal(getattr(analyzer, name), getattr(expected, name), name)


@pytest.mark.parametrize("analyzer_first", [True, False])
def test_each_frame_is_logged_with_its_own_values_once(lj_simulation, tmp_path, analyzer_first):
    simulation = lj_simulation()
    pgop = CountingPGOP(["Oh", "D3h"], sigma=0.075)
    analyzer = Analyzer(100, pgop)
    logger = hoomd.logging.Logger()
    logger.add(analyzer)
    writer = hoomd.write.GSD(30, str(tmp_path / "run.gsd"), logger=logger)
    simulation.operations.writers.extend([analyzer, writer][:: 1 if analyzer_first else -1])
    simulation.run(300)
    writer.flush()
    assert pgop.calls == len({*range(30, 301, 30), 100, 200, 300})

    with gsd_hoomd.open(tmp_path / "run.gsd") as frames:
        assert len(frames) == 10
        for frame in frames:
            pgop.compute(frame)
            for column, group in enumerate(pgop.groups):
                logged = frame.log[f"particles/hoomd_pgop/Analyzer/{group}_order"]
                assert_array_equal(logged, pgop.particle_order[:, column])
                assert frame.log[f"hoomd_pgop/Analyzer/{group}_mean"] == pgop.mean[column]


def move_through_a_snapshot(state):
    snapshot = state.get_snapshot()
    snapshot.particles.position[7] *= 0.95
    state.set_snapshot(snapshot)


def swap_two_through_a_snapshot(state):
    snapshot = state.get_snapshot()
    snapshot.particles.position[[3, 4]] = snapshot.particles.position[[4, 3]]
    state.set_snapshot(snapshot)


def move_in_place(state):
    with state.cpu_local_snapshot as local:
        local.particles.position[7] *= 0.95


def widen_the_box(state):
    state.set_box(hoomd.Box.cube(1.05 * state.box.Lx))


def remove_particles(state):
    snapshot = state.get_snapshot()
    snapshot.particles.N -= 9
    state.set_snapshot(snapshot)


def add_particles(state):
    state.replicate(2, 1, 1)


@pytest.mark.parametrize(
    "change",
    [
        move_through_a_snapshot,
        swap_two_through_a_snapshot,
        move_in_place,
        widen_the_box,
        remove_particles,
        add_particles,
    ],
)
def test_a_change_at_the_same_step_is_noticed(fcc, make_simulation, change):
    simulation = make_simulation(*fcc(noise=0.05))
    pgop = CountingPGOP("Oh", sigma=0.075)
    analyzer = started(simulation, pgop)
    before = analyzer.particle_order
    kept = before.copy()
    change(simulation.state)

    assert not np.array_equal(analyzer.particle_order, before)
    assert_array_equal(analyzer.particle_order, offline(pgop, simulation).particle_order)
    assert_array_equal(before, kept)
    assert pgop.calls == 2


def test_using_the_calculator_elsewhere_leaves_the_results_alone(fcc, make_simulation):
    simulation = make_simulation(*fcc(noise=0.03))
    analyzer = started(simulation, PGOP("Oh", sigma=0.075))
    mean = analyzer.mean
    analyzer.pgop.compute(fcc(cells=2, noise=0.2))
    assert analyzer.mean == mean
    assert analyzer.largest_cluster == len(analyzer.particle_order) == 108


@pytest.mark.parametrize("resizing", ["barostat", "updater"])
def test_the_box_is_read_at_every_call(lj_simulation, resizing):
    simulation = lj_simulation(r_cut=1.6, pressure=6 if resizing == "barostat" else None)
    first = simulation.state.box
    if resizing == "updater":
        last = hoomd.Box(first.Lx * 1.1, first.Ly, first.Lz, xy=0.1, yz=-0.05)
        ramp = hoomd.variant.box.Interpolate(first, last, hoomd.variant.Ramp(0, 1, 0, 60))
        simulation.operations.updaters.append(hoomd.update.BoxResize(1, box=ramp))
    analyzer = started(simulation, PGOP("Oh", sigma=0.075))
    for _ in range(3):
        simulation.run(20)
        expected = offline(analyzer.pgop, simulation)
        assert_array_equal(analyzer.particle_order, expected.particle_order)
    assert simulation.state.box != first


def test_the_trajectory_is_unchanged(lj_simulation):
    watched, alone = lj_simulation(), lj_simulation()
    centers = hoomd.filter.Tags(list(range(50)))
    analyzer = started(watched, PGOP("Oh"), trigger=7, centers=centers)
    alone.run(0)
    for simulation in (watched, alone):
        simulation.run(210)
    assert analyzer.mean > 0.3
    ours, theirs = (simulation.state.get_snapshot().particles for simulation in (watched, alone))
    assert_array_equal(ours.position, theirs.position)
    assert_array_equal(ours.velocity, theirs.velocity)


def test_the_automatic_width_comes_from_the_first_frame_and_stays(lj_simulation):
    simulation = lj_simulation()
    expected = offline(PGOP("Oh"), simulation).sigma
    analyzer = started(simulation, PGOP("Oh"))
    assert analyzer.sigma == expected
    simulation.run(30)
    assert analyzer.pgop.sigma == expected != offline(PGOP("Oh"), simulation).sigma


def test_results_need_a_simulation(fcc, make_simulation):
    analyzer = Analyzer(10, PGOP("Oh"))
    with pytest.raises(hoomd.error.DataAccessError, match="mean"):
        _ = analyzer.mean
    simulation = make_simulation(*fcc())
    simulation.operations.writers.append(analyzer)
    simulation.run(0)
    assert analyzer.mean > 0.999
    simulation.operations.writers.remove(analyzer)
    with pytest.raises(hoomd.error.DataAccessError, match="particle_order"):
        _ = analyzer.particle_order

    other = make_simulation(*fcc(cells=2, noise=0.05))
    other.operations.writers.append(analyzer)
    other.run(0)
    assert_array_equal(analyzer.particle_order, offline(analyzer.pgop, other).particle_order)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_settings_survive_pickling(lj_simulation, clone):
    simulation = lj_simulation(types=("A", "B"))
    analyzer = started(
        simulation,
        PGOP(["Oh", "Ci"], neighbors="sann"),
        trigger=hoomd.trigger.Periodic(20, phase=3),
        centers=hoomd.filter.Type(["B"]),
        log_highest=5,
        precision="double",
    )
    simulation.run(25)
    restored = clone(analyzer)
    simulation.operations.writers.append(restored)
    assert restored.trigger == hoomd.trigger.Periodic(20, phase=3)
    assert restored.pgop.settings == analyzer.pgop.settings
    assert restored.loggables == analyzer.loggables
    assert_array_equal(restored.particle_order, analyzer.particle_order)


def test_pickles_name_no_private_module_and_newer_ones_are_refused():
    analyzer = Analyzer(10, PGOP("Oh"))
    assert b"hoomd_pgop._" not in pickle.dumps([analyzer, analyzer.action])
    newer = {**analyzer.__getstate__(), "format": 2}
    with pytest.raises(ValueError, match="format 2; upgrade"):
        analyzer.__setstate__(newer)


@pytest.mark.thorough
def test_memory_is_flat_over_2000_calls(fcc, make_simulation):
    simulation = make_simulation(*fcc(cells=2))
    pgop = CountingPGOP("Oh", sigma=0.075, orientation=UNTURNED)
    started(simulation, pgop, trigger=1)
    simulation.run(1900)
    only_arrays = [tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)]
    tracemalloc.start()
    try:
        array_bytes, objects = [], []
        for steps in (10, 90):
            simulation.run(steps)
            traces = tracemalloc.take_snapshot().filter_traces(only_arrays).traces
            array_bytes.append(sum(trace.size for trace in traces))
            del traces
            gc.collect()
            objects.append(len(gc.get_objects()))
    finally:
        tracemalloc.stop()
    assert pgop.calls == 2000
    assert array_bytes[0] == array_bytes[1] > 0
    assert objects[1] - objects[0] < 45


def test_dropped_simulations_are_collected(fcc, make_simulation):
    analyzers, references = [], []
    for _ in range(20):
        simulation = make_simulation(*fcc(cells=2))
        analyzers.append(started(simulation, PGOP("Ci", sigma=0.1), trigger=1))
        simulation.run(2)
        references += [weakref.ref(simulation), weakref.ref(simulation.state)]
    del simulation
    gc.collect()
    assert [reference() for reference in references] == [None] * 40


def test_the_action_works_in_a_custom_writer(lj_simulation):
    simulation = lj_simulation()
    action = hoomd_pgop.AnalyzerAction(CountingPGOP("Oh", sigma=0.075))
    simulation.operations.writers.append(hoomd.write.CustomWriter(5, action))
    simulation.run(10)
    logger = hoomd.logging.Logger(categories=["scalar"])
    logger.add(action)
    logged = logger.log()["hoomd_pgop"]["Analyzer"]["Oh_mean"]
    assert logged == (offline(action.pgop, simulation).mean[0], "scalar")
    assert action.pgop.calls == 2


@pytest.mark.usefixtures("hpmc")
def test_hard_spheres(fcc, make_simulation):
    simulation = make_simulation(*fcc(density=1.1))
    simulation.operations.integrator = hoomd.hpmc.integrate.Sphere(default_d=0.05)
    simulation.operations.integrator.shape["A"] = {"diameter": 1}
    analyzer = started(simulation, PGOP("Oh", sigma=0.075))
    simulation.run(20)
    assert_array_equal(analyzer.particle_order, offline(analyzer.pgop, simulation).particle_order)
    assert 0.5 < analyzer.mean < 0.99


def test_two_dimensions(make_simulation):
    grid = np.mgrid[:6, :6].reshape(2, -1).T - 2.75
    points = np.column_stack([grid @ [[1, 0], [0.5, 0.75**0.5]], np.zeros(36)])
    simulation = make_simulation([6, 6 * 0.75**0.5, 0, 3**-0.5, 0, 0], points)
    analyzer = started(simulation, PGOP("C6"))
    assert_array_equal(analyzer.num_neighbors, 6)
    assert analyzer.particle_order.min() > 0.9999


def test_no_particles(make_simulation):
    simulation = make_simulation([5, 5, 5, 0, 0, 0], [])
    analyzer = started(simulation, PGOP(["Oh", "Ci"]))
    assert analyzer.particle_order.shape == (0, 2)
    assert np.isnan(analyzer.mean).all()
    assert analyzer.largest_cluster == 0


def test_bad_positions_are_named_by_tag_and_can_be_mended(lj_simulation):
    simulation = lj_simulation()
    analyzer = started(simulation, PGOP("Oh", sigma=0.075))
    simulation.run(1)
    good = analyzer.mean

    def place(tag, position):
        with simulation.state.cpu_local_snapshot as local:
            local.particles.position[local.particles.rtag[tag]] = position

    positions = simulation.state.get_snapshot().particles.position
    for position, message in [(np.nan, "particle 40 is NaN"), (positions[9], "9 and 40")]:
        place(40, position)
        with pytest.raises(ValueError, match=message):
            _ = analyzer.mean
    place(40, positions[40])
    assert analyzer.mean == good


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"pgop": "Oh"}, TypeError, "pgop must be a PGOP"),
        ({"centers": ["A"]}, TypeError, "centers must be a hoomd.filter"),
        ({"candidates": "A"}, TypeError, "candidates must be a hoomd.filter"),
        ({"precision": "half"}, ValueError, "precision must be"),
        ({"log_highest": [5, 0]}, ValueError, "log_highest must be at least 1"),
        ({"query_points": [[0, 0]]}, ValueError, "query_points must have the shape"),
        ({"query_points": [[0, 0, 0]], "centers": hoomd.filter.Null()}, ValueError, "not both"),
        ({"query_points": [[0, 0, 0]], "pgop": PGOP("Oh", None, "voronoi")}, ValueError, "Voronoi"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        Analyzer(10, **{"pgop": PGOP("Oh"), **arguments})
