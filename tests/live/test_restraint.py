import gc
import io
import pickle
import weakref

import numpy as np
import pytest
from smooth_formula import Formula, vectors_of

import hoomd_pgop
from hoomd_pgop import SmoothPGOP

SMOOTH = SmoothPGOP("Oh", orientation=(1, 0.05, -0.03, 0.08))


@pytest.fixture
def restrained(lj_simulation):
    def make(k=3e3, center=0.2, smooth=SMOOTH, centers=None, candidates=None, **settings):
        simulation = lj_simulation(**settings)
        restraint = hoomd_pgop.Restraint(smooth, k, center, centers=centers, candidates=candidates)
        simulation.operations.integrator.forces.append(restraint)
        return simulation, restraint

    return make


@pytest.mark.parametrize("some", [False, True])
def test_energy_forces_and_virial_follow_the_formula(hoomd, restrained, some):
    filters = {"centers": hoomd.filter.Type(["A"]), "candidates": hoomd.filter.Type(["B", "C"])}
    rows = {"centers": range(0, 108, 3), "candidates": np.flatnonzero(np.arange(108) % 3)}
    simulation, restraint = restrained(types="ABC", center=0.05, **(filters if some else {}))
    box = simulation.state.box
    box.xy, box.yz = 0.06, -0.04
    hoomd.update.BoxResize.update(simulation.state, box)
    simulation.operations.tuners[0].trigger = 5  # so that rows are not tags
    simulation.always_compute_pressure = True
    simulation.run(12)

    frame = simulation.state.get_snapshot()
    vectors = vectors_of(frame.configuration.box)
    formula = Formula(SMOOTH, vectors, frame.particles.position, **(rows if some else {}))
    value = formula.values().mean()
    slope = 3e3 * (value - 0.05)
    assert restraint.value == pytest.approx(value, rel=1e-6)
    assert restraint.energy == pytest.approx(1500 * (value - 0.05) ** 2, rel=1e-5)
    expected = [-slope * formula.gradient(tag) for tag in range(3)]
    assert restraint.forces[:3] == pytest.approx(np.array(expected), abs=1e-4)
    assert abs(restraint.forces).max() > 1
    assert restraint.forces.sum(axis=0) == pytest.approx(0, abs=1e-10)
    expected = -slope * formula.virial()[np.triu_indices(3)]
    assert restraint.virials.sum(axis=0) == pytest.approx(expected, abs=1e-5 * abs(expected).max())


def test_two_dimensions(hoomd, make_simulation, add_lj):
    rng = np.random.default_rng(0)
    sites = np.pad(
        1.1 * np.indices((6, 6)).reshape(2, -1).T - 3 + rng.normal(0, 0.03, (36, 2)),
        ((0, 0), (0, 1)),
    )
    simulation = add_lj(make_simulation([6.6, 6.6, 0, 0, 0, 0], sites))
    smooth = SmoothPGOP("C6")
    restraint = hoomd_pgop.Restraint(smooth, 100, 1)
    simulation.operations.integrator.forces.append(restraint)
    simulation.run(20)
    smooth.compute(simulation.state.get_snapshot())
    assert restraint.forces == pytest.approx(100 * (1 - smooth.value) * smooth.gradient, abs=1e-5)
    assert restraint.forces[:, :2].all()
    assert not restraint.forces[:, 2].any()


def test_nve_conserves_energy_and_momentum(hoomd, restrained):
    simulation, restraint = restrained(k=2e3, center=0.3)
    integrator = simulation.operations.integrator
    integrator.forces[0].mode, integrator.forces[0].r_on["A", "A"] = "xplor", 1.5
    integrator.methods, integrator.dt = [hoomd.md.methods.ConstantVolume(hoomd.filter.All())], 0.001
    thermo = hoomd.md.compute.ThermodynamicQuantities(hoomd.filter.All())
    simulation.operations.computes.append(thermo)
    totals, biases = [], []
    for steps in [0] + [40] * 15:
        simulation.run(steps)
        totals.append(thermo.kinetic_energy + thermo.potential_energy)
        biases.append(restraint.energy)
    assert np.ptp(biases) > 50
    assert np.ptp(totals) < 1e-3 * np.ptp(biases)
    assert integrator.linear_momentum == pytest.approx((0, 0, 0), abs=1e-9)


def test_constant_pressure_conserves_enthalpy(hoomd, restrained):
    """Only if the virial is the energy's derivative by the box, tilts included."""
    simulation, restraint = restrained(k=2e3, center=0.3, cells=4)
    integrator, everything = simulation.operations.integrator, hoomd.filter.All()
    integrator.forces[0].mode, integrator.forces[0].r_on["A", "A"] = "xplor", 1.5
    method = hoomd.md.methods.ConstantPressure(everything, 3, 0.3, "none", box_dof=[True] * 6)
    integrator.methods, integrator.dt = [method], 0.001
    thermo = hoomd.md.compute.ThermodynamicQuantities(everything)
    simulation.operations.computes.append(thermo)
    simulation.run(0)
    totals, volumes, biases = [], [], []
    for _ in range(10):
        simulation.run(30)
        energy = thermo.kinetic_energy + thermo.potential_energy + method.barostat_energy
        totals.append(energy + 3 * thermo.volume)
        volumes.append(thermo.volume)
        biases.append(restraint.energy)
    assert np.ptp(volumes) > 5
    assert np.ptp(totals) < 3e-3 * np.ptp(biases)


def test_variants_and_changes_between_runs(hoomd, restrained):
    k, center = hoomd.variant.Ramp(0, 1000, 0, 10), hoomd.variant.Ramp(0.5, 0.3, 0, 20)
    simulation, restraint = restrained(k, center)
    simulation.run(5)
    assert restraint.energy == pytest.approx(250 * (restraint.value - 0.45) ** 2)
    restraint.k, restraint.center = 10, 0.1
    assert restraint.energy == pytest.approx(5 * (restraint.value - 0.1) ** 2)
    restraint.center = center
    simulation.run(15)
    assert restraint.energy == pytest.approx(5 * (restraint.value - 0.3) ** 2)


def test_logs_beside_an_analyzer(hoomd, restrained):
    simulation, restraint = restrained()
    analyzer = hoomd_pgop.Analyzer(2, SMOOTH)
    logger, output = hoomd.logging.Logger(["scalar"]), io.StringIO()
    logger.add(restraint, ["value", "energy"])
    logger.add(analyzer)
    simulation.operations.writers.extend([analyzer, hoomd.write.Table(2, logger, output)])
    simulation.run(6)
    header, *rows = (line.split() for line in output.getvalue().splitlines())
    names = ["Restraint.value", "Restraint.energy", "Analyzer.Oh_smooth_value"]
    assert header == [f"hoomd_pgop.{name}" for name in names]
    value, energy, watched = np.array(rows, float).T
    assert len(set(value)) == 3
    assert energy == pytest.approx(1500 * (value - 0.2) ** 2, rel=1e-4)
    assert watched == pytest.approx(value, abs=2e-5)
    assert np.array_equal(analyzer.Oh_smooth_order, analyzer.particle_order)
    assert analyzer.particle_order.mean() == pytest.approx(analyzer.value)


def test_follows_a_new_snapshot_with_other_particles(hoomd, restrained, lj_simulation):
    simulation, restraint = restrained(centers=hoomd.filter.Type(["A"]), types="AB")
    simulation.run(1)
    larger = lj_simulation(cells=4, types="AB")
    frame = larger.state.get_snapshot()
    simulation.state.set_snapshot(frame)
    simulation.run(0)
    expected = SmoothPGOP(**SMOOTH.settings).compute(frame, centers=frame.particles.typeid == 0)
    assert restraint.value == pytest.approx(expected.value)
    assert restraint.forces.shape == (256, 3)


def test_pickles_moves_to_another_simulation_and_lets_go(hoomd, restrained, lj_simulation):
    simulation, restraint = restrained(center=hoomd.variant.Ramp(0.5, 0.3, 0, 20))
    with pytest.raises(hoomd.error.DataAccessError):
        _ = restraint.value
    simulation.run(3)
    energy, twin = restraint.energy, pickle.loads(pickle.dumps(restraint))
    simulation.operations.integrator.forces.remove(restraint)
    for force in (twin, restraint):
        simulation = lj_simulation()
        simulation.operations.integrator.forces.append(force)
        simulation.run(3)
        assert force.energy == energy
    with pytest.raises(ValueError, match="upgrade hoomd_pgop"):
        twin.__setstate__({**twin.__getstate__(), "version": 2})

    alive = weakref.ref(simulation), weakref.ref(restraint)
    del simulation, restraint, force
    gc.collect()
    assert [reference() for reference in alive] == [None, None]


@pytest.mark.usefixtures("hoomd")
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"smooth": hoomd_pgop.PGOP("Oh")}, "needs a SmoothPGOP"),
        ({"k": -1}, "k must not be negative"),
        ({"k": np.inf}, "k must be finite"),
        ({"center": np.nan}, "center must be finite"),
        ({"center": "0.4"}, "center must be a number or a hoomd.variant"),
        ({"centers": [0.4]}, "centers must be a hoomd.filter"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        hoomd_pgop.Restraint(**{"smooth": SMOOTH, "k": 1, "center": 0.4, **arguments})


def test_faults_in_a_run_name_their_cause(hoomd, restrained):
    for arguments, message in (
        ({"centers": hoomd.filter.Null()}, "selects no particle"),
        ({"k": hoomd.variant.Ramp(1, -1, 0, 2)}, "at step 2 the variants give k = -1"),
        ({"smooth": SmoothPGOP("Oh", 1.1, 12.5, 15)}, "r_max = 15 should end the first shell"),
    ):
        with pytest.raises(ValueError, match=message):
            restrained(**arguments)[0].run(3)

    simulation, restraint = restrained()
    simulation.run(1)
    with simulation.state.cpu_local_snapshot as snapshot:
        snapshot.particles.position[snapshot.particles.rtag[7]] = np.nan
    restraint.k = 1
    with pytest.raises(ValueError, match="particle 7 is NaN"):
        _ = restraint.value
    assert np.isnan(restraint.value)


def test_a_cut_off_that_reaches_nothing_is_pointed_out(restrained, capfd):
    restrained(smooth=SmoothPGOP("Oh", 0.011, 0.125, 0.15))[0].run(3)
    assert "".join(capfd.readouterr()).count("no centre has a neighbour within r_max") == 1


def test_monte_carlo_is_refused(hoomd, hpmc, fcc, make_simulation):
    simulation = make_simulation(*fcc())
    simulation.operations.integrator = hpmc.integrate.Sphere()
    simulation.operations.integrator.shape["A"] = {"diameter": 1}
    simulation.operations += hoomd_pgop.Restraint(SMOOTH, 1, 0.4)
    with pytest.raises(hoomd.error.SimulationDefinitionError, match="Monte Carlo moves do not"):
        simulation.run(1)
