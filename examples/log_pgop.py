"""Log PGOP while a Lennard-Jones crystal is heated until it melts.

    python examples/log_pgop.py [--quick] [--output FILE]
    mpirun -n 2 python examples/log_pgop.py

It prints a table, and writes a trajectory whose particles OVITO can colour by their values.
It needs HOOMD-blue.
"""

import argparse

import freud
import hoomd

import hoomd_pgop

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--quick", action="store_true", help="fewer particles and steps")
parser.add_argument("--output", default="melting.gsd", help="a new file; default: %(default)s")
arguments = parser.parse_args()
cells, steps = (5, 1_000) if arguments.quick else (8, 4_000)
period = steps // 10

# An ordinary HOOMD-blue script: FCC at density 1, heated from kT = 0 to 3.
box, sites = freud.data.UnitCell.fcc().generate_system(cells, scale=4 ** (1 / 3))
snapshot = hoomd.Snapshot()
if snapshot.communicator.rank == 0:
    snapshot.configuration.box = hoomd.Box.from_box(box)
    snapshot.particles.N, snapshot.particles.types = len(sites), ["A"]
    snapshot.particles.position[:] = sites
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(snapshot)

pair = hoomd.md.pair.LJ(hoomd.md.nlist.Cell(buffer=0.4), default_r_cut=2.5)
pair.params["A", "A"] = {"epsilon": 1.0, "sigma": 1.0}
heating = hoomd.md.methods.Langevin(hoomd.filter.All(), hoomd.variant.Ramp(0.0, 3.0, 0, steps))
simulation.operations.integrator = hoomd.md.Integrator(0.005, methods=[heating], forces=[pair])
logger = hoomd.logging.Logger()

# The three lines that add PGOP.
analyzer = hoomd_pgop.Analyzer(trigger=period, pgop=hoomd_pgop.PGOP(["Oh", "D3h"], sigma=0.075))
simulation.operations.writers.append(analyzer)
logger.add(analyzer)

# A Table takes scalars only, so it has a logger of its own.
scalars = hoomd.logging.Logger(categories=["scalar"])
scalars.add(simulation, ["timestep"])
scalars.add(analyzer, ["Oh_mean", "D3h_mean", "Oh_fraction", "largest_cluster"])
table = hoomd.write.Table(period, scalars, max_header_len=11)
trajectory = hoomd.write.GSD(period, arguments.output, mode="xb", logger=logger)
simulation.operations.writers.extend([table, trajectory])

simulation.run(steps)
trajectory.flush()
