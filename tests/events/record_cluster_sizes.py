"""Record tests/data/cluster_sizes.npz: python record_cluster_sizes.py OUTPUT.npz RUN.gsd ...

Each run is named for its file, and has `/particles`, `/step`, `/size` (the classifier's largest
cluster) and `/birth`, a witness that no detector sees: the step to which the members of the first
cluster of 400 can be followed back, or -1 if there is none.

The stored runs are of Lennard-Jones particles at density 1, with a cut-off of 2.5, a step of 0.005
and a Bussi thermostat. Their names give the particles and the last temperature. Those marked
"lattice" start from one, and the others from a melt. `1000-kT0.77` is lj_nucleation.gsd, from
HOOMD-blue; the others are from a single-precision velocity Verlet integrator, for speed.
"""

import sys
from pathlib import Path

import numpy as np

from hoomd_pgop import PGOP, CrystalClassifier, follow_nucleus, read

SURELY_A_NUCLEUS = 400


def record(path):
    frames, classifier = read(path), CrystalClassifier()
    steps, sizes = np.int32([(f.step, classifier.compute(f).largest_cluster) for f in frames]).T
    melted = np.argmax(sizes < SURELY_A_NUCLEUS / 4)
    grown, birth = np.flatnonzero(sizes[melted:] >= SURELY_A_NUCLEUS), -1
    if len(grown):
        earlier = frames[melted : melted + grown[0] + 1]
        birth = follow_nucleus(earlier, classifier, pgop=PGOP("Ci"))[0].step
    return {"particles": len(frames[0]), "step": steps, "size": sizes, "birth": birth}


if __name__ == "__main__":
    output, arrays = Path(sys.argv[1]), {}
    if output.exists():
        arrays = dict(np.load(output))
    for path in map(Path, sys.argv[2:]):
        arrays |= {f"{path.stem}/{key}": value for key, value in record(path).items()}
        np.savez_compressed(output, **arrays)
