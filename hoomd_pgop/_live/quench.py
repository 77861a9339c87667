"""A small supercooled Lennard-Jones liquid, for the demo."""

import itertools

import hoomd
import numpy as np

_MELT_KT = 5.0
_MELT_STEPS = 1_500
_COOL_STEPS = 500


def lennard_jones_liquid(
    kT: float, seed: int, side: int = 10, device: hoomd.device.Device | None = None
) -> hoomd.Simulation:
    """Melt ``side**3`` particles at density 1 and cool them to `kT`. They freeze below 0.78."""
    simulation = hoomd.Simulation(device or hoomd.device.CPU(), seed=seed)
    snapshot = hoomd.Snapshot(simulation.device.communicator)
    if snapshot.communicator.rank == 0:
        sites = np.array(list(itertools.product(range(side), repeat=3)))
        snapshot.configuration.box = [side, side, side, 0, 0, 0]
        snapshot.particles.N = len(sites)
        snapshot.particles.types = ["A"]
        snapshot.particles.position[:] = sites - (side - 1) / 2
    simulation.create_state_from_snapshot(snapshot)
    simulation.state.thermalize_particle_momenta(hoomd.filter.All(), _MELT_KT)

    pair = hoomd.md.pair.LJ(hoomd.md.nlist.Cell(buffer=0.6), default_r_cut=2.5)
    pair.params["A", "A"] = {"epsilon": 1.0, "sigma": 1.0}
    thermostat = hoomd.md.methods.thermostats.Bussi(kT=_MELT_KT)
    method = hoomd.md.methods.ConstantVolume(hoomd.filter.All(), thermostat)
    integrator = hoomd.md.Integrator(dt=0.002, methods=[method], forces=[pair])
    simulation.operations.integrator = integrator
    simulation.run(_MELT_STEPS)

    thermostat.kT = kT
    integrator.dt = 0.005
    simulation.run(_COOL_STEPS)
    return simulation
