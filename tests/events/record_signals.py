"""Record tests/data/lj_signals.npz with HOOMD-blue: python record_signals.py OUTPUT.npz

Each run is 1,000 Lennard-Jones particles at density 1, sampled every 1.25 time units. It is
named for its cut-off, temperature and seed, and has `/step`, `/mean` (Oh and D3h; RAD, sigma
0.075) and `/solid_fraction`, an independent witness: the share of particles with an averaged q6
above 0.3.
"""

import sys

import freud
import numpy as np

from hoomd_pgop import PGOP
from hoomd_pgop._cli.demo.quench import lennard_jones_liquid

SAMPLE_TIME = 1.25
SAMPLES_AFTER_HALF = 25
USUAL, CHEAP = (2.5, 0.005), (1.5, 0.01)  # cut-off and step size
# Each run's temperature, model and greatest length. Its seed is its place in this list.
RUNS = [
    *((kT, CHEAP, 200) for kT in (0.66, 0.62, 0.70, 0.58, 0.74, 0.64, 0.68, 0.60, 0.72, 0.66)),
    *((kT, USUAL, 150) for kT in (0.65, 0.68, 0.72, 0.62, 0.74)),
    (0.80, CHEAP, 400),
    *((kT, CHEAP, 200) for kT in (0.62, 0.70, 0.64, 0.76, 0.68, 0.60, 0.66)),
]


def record(kT, seed, r_cut, dt, limit):
    simulation = lennard_jones_liquid(kT, seed, r_cut, dt)
    pgop = PGOP(["Oh", "D3h"], sigma=0.075)
    q6 = freud.order.Steinhardt(6, average=True)
    steps, means, solid = [], [], []
    while len(steps) < limit and np.count_nonzero(np.greater(solid, 0.5)) < SAMPLES_AFTER_HALF:
        simulation.run(round(SAMPLE_TIME / dt))
        snapshot = simulation.state.get_snapshot()
        steps.append(simulation.timestep)
        means.append(pgop.compute(snapshot).mean)
        q6.compute(snapshot, {"num_neighbors": 12})
        solid.append(np.mean(q6.particle_order > 0.3))
    return {"step": np.int32(steps), "mean": np.float32(means), "solid_fraction": np.float32(solid)}


if __name__ == "__main__":
    freud.set_num_threads(1)
    arrays = {}
    for seed, (kT, (r_cut, dt), limit) in enumerate(RUNS, 1):
        name = f"cut{r_cut}-kT{kT:.2f}-seed{seed}"
        run = record(kT, seed, r_cut, dt, limit)
        arrays |= {f"{name}/{key}": array for key, array in run.items()}
        np.savez_compressed(sys.argv[1], **arrays)
        print(name, len(run["step"]), "samples, solid:", run["solid_fraction"][-1], flush=True)
