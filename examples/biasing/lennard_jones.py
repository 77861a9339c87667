"""What the three examples share: Lennard-Jones particles, and their order parameter."""

import hoomd
import numpy as np

import hoomd_pgop

SMOOTH = hoomd_pgop.SmoothPGOP("Oh", sigma=0.11, r_on=1.25, r_max=1.5)
ALL = hoomd.filter.All()


def fcc_crystal(cells, density, kT, seed=1, r_cut=2.5):
    """A simulation at constant volume, of a crystal whose cubic axes are the box's."""
    side = (4 / density) ** (1 / 3)
    corners = np.indices(cells).reshape(3, -1).T
    basis = np.array([[0, 0, 0], [0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]]) + 0.25
    sites = side * ((corners[:, None] + basis).reshape(-1, 3) - np.array(cells) / 2)
    snapshot = hoomd.Snapshot()
    if snapshot.communicator.rank == 0:
        snapshot.configuration.box = [*(side * np.array(cells)), 0, 0, 0]
        snapshot.particles.N, snapshot.particles.types = len(sites), ["A"]
        snapshot.particles.position[:] = sites
    simulation = hoomd.Simulation(hoomd.device.CPU(), seed=seed)
    simulation.operations.tuners[0].grid = 16  # the sorter's default grid is slow to set up
    simulation.create_state_from_snapshot(snapshot)
    simulation.state.thermalize_particle_momenta(ALL, kT)

    pair = hoomd.md.pair.LJ(hoomd.md.nlist.Cell(buffer=0.4), default_r_cut=r_cut, mode="shift")
    pair.params["A", "A"] = {"epsilon": 1.0, "sigma": 1.0}
    simulation.operations.integrator = hoomd.md.Integrator(0.005, forces=[pair])
    simulation.operations.integrator.methods = [constant_volume(kT)]
    return simulation


def thermostat(kT):
    return hoomd.md.methods.thermostats.Bussi(kT, tau=0.1)


def constant_volume(kT):
    return hoomd.md.methods.ConstantVolume(ALL, thermostat(kT))


def melt(simulation, kT, particles=ALL):
    """Heat these particles and cool them to kT again, while the others stand still."""
    integrator = simulation.operations.integrator
    usual = integrator.methods[0]
    for temperature, steps in ((4.0, 400), (kT, 200)):
        integrator.methods = [hoomd.md.methods.Langevin(particles, temperature, default_gamma=5.0)]
        simulation.run(steps)
    integrator.methods = [usual]


def sample(simulation, steps, read, period=20):
    """Run, and return what `read` gives every `period` steps."""
    rows = []

    class Sampler(hoomd.custom.Action):
        def act(self, timestep):
            rows.append(read())

    writer = hoomd.write.CustomWriter(period, Sampler())
    simulation.operations.writers.append(writer)
    simulation.run(steps)
    simulation.operations.writers.remove(writer)
    return np.array(rows)


def mean_and_error(samples, blocks=8):
    """The error is that of the means of consecutive blocks, which must outlast correlations."""
    means = [np.mean(block, axis=0) for block in np.array_split(samples, blocks)]
    return np.mean(samples, axis=0), np.std(means, axis=0, ddof=1) / np.sqrt(blocks)
