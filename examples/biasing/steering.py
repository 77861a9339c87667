"""Freeze a Lennard-Jones liquid by moving a restraint's centre, and melt it again.

    python examples/biasing/steering.py [--quick] [--seed N]

256 particles at density 0.96 and kT 1.0. After each move the restraint is let go, to see whether
the new phase holds. FCC does. BCC is as symmetric and forms about as often, but mostly melts.
"""

import argparse

import hoomd
from lennard_jones import SMOOTH, fcc_crystal, melt

import hoomd_pgop

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--quick", action="store_true", help="fewer steps")
parser.add_argument("--seed", type=int, default=1)
arguments = parser.parse_args()
steps = 1_600 if arguments.quick else 8_000

simulation = fcc_crystal((4, 4, 4), density=0.96, kT=1.0, seed=arguments.seed)
melt(simulation, kT=1.0)
restraint = hoomd_pgop.Restraint(SMOOTH, k=0, center=0)
crystals = hoomd_pgop.Analyzer(steps, hoomd_pgop.CrystalClassifier(["fcc", "bcc"]))
simulation.operations.integrator.dt = 0.008
simulation.operations.integrator.forces.append(restraint)
simulation.operations.writers.append(crystals)


def run(stage, k, length):
    restraint.k = k
    simulation.run(length)
    fcc, bcc = crystals.fractions
    print(f"{stage:10}{restraint.value:7.3f}{fcc:6.2f}{bcc:6.2f}", flush=True)


print("stage       value   fcc   bcc")
run("liquid", 0, steps // 8)
for stage, target, ramp in (("frozen", 0.5, steps), ("melted", 0.18, steps // 2)):
    restraint.center = hoomd.variant.Ramp(restraint.value, target, simulation.timestep, ramp)
    run(stage, 2e4, ramp + steps // 8)
    run("released", 0, steps // 8)
