"""Follow a crystal of hard spheres with PGOP as it is expanded through melting, by Monte Carlo.

    python examples/hard_spheres.py [--quick]
    mpirun -n 2 python examples/hard_spheres.py

The crystal melts between packing fractions 0.545 and 0.494. It needs HOOMD-blue with HPMC.
"""

import argparse

import freud
import hoomd
import numpy as np

import hoomd_pgop

PACKING_FRACTIONS = (0.68, 0.62, 0.56, 0.50, 0.46, 0.42)

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--quick", action="store_true", help="fewer spheres and steps")
cells, steps = (4, 150) if parser.parse_args().quick else (6, 1_000)
count = 4 * cells**3


def box_at(packing_fraction):
    return hoomd.Box.cube((count * np.pi / 6 / packing_fraction) ** (1 / 3))


simulation = hoomd.Simulation(hoomd.device.CPU(notice_level=1), seed=1)
snapshot, box = hoomd.Snapshot(), box_at(PACKING_FRACTIONS[0])
if snapshot.communicator.rank == 0:
    sites = freud.data.UnitCell.fcc().generate_system(cells, scale=box.Lx / cells)[1]
    snapshot.configuration.box = box
    snapshot.particles.N, snapshot.particles.types = count, ["sphere"]
    snapshot.particles.position[:] = 0.9999 * sites  # off the faces of the box
simulation.create_state_from_snapshot(snapshot)
simulation.operations.integrator = hoomd.hpmc.integrate.Sphere(default_d=0.1)
simulation.operations.integrator.shape["sphere"] = {"diameter": 1.0}

# The analyzer is set up just as in molecular dynamics.
analyzer = hoomd_pgop.Analyzer(trigger=steps, pgop=hoomd_pgop.PGOP(["Oh", "D3h"], sigma=0.075))
simulation.operations.writers.append(analyzer)

logger = hoomd.logging.Logger(categories=["scalar"])
logger["packing_fraction"] = (lambda: count * np.pi / 6 / simulation.state.box.volume, "scalar")
logger.add(analyzer, ["Oh_mean", "D3h_mean", "Oh_fraction", "largest_cluster"])
simulation.operations.writers.append(hoomd.write.Table(steps, logger, max_header_len=11))

for packing_fraction in PACKING_FRACTIONS:
    hoomd.update.BoxResize.update(simulation.state, box_at(packing_fraction))
    simulation.run(steps)
