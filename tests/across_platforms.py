"""Compare the kernels on two platforms: `save FILE` on one, `compare FILE SIMD` on another."""

import sys

import numpy as np

from hoomd_pgop import PGOP, CrystalClassifier, SmoothPGOP, _core

# The largest mean difference. A search may end on another peak when rounding differs.
TOLERANCES = {"searched": 2e-4, "fixed": 1e-6, "labels": 0, "order": 1e-4, "gradient": 1e-7}


def results():
    corners = np.indices((4, 4, 4)).reshape(3, -1).T
    points = (corners[:, None] + [[0, 0, 0], [0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]]).reshape(
        -1, 3
    )
    noise = np.where(points[:, :1] < 2, 0.03, 0.2)  # half crystal, half melt
    system = ([4, 4, 4], points + noise * np.random.default_rng(0).normal(size=points.shape))
    crystals = CrystalClassifier().compute(system)
    return {
        "searched": PGOP(["Oh", "D3h"], 0.05).compute(system).particle_order,
        "fixed": PGOP("Ih", 0.05, orientation=[1, 2, 3, 4]).compute(system).particle_order,
        "labels": crystals.labels,
        "order": crystals.particle_order,
        "gradient": SmoothPGOP("Oh", sigma=0.07, r_on=0.8, r_max=0.95).compute(system).gradient,
    }


if __name__ == "__main__":
    if sys.argv[1] == "save":
        np.savez(sys.argv[2], **results())
        sys.exit()
    assert _core.targets()[0] == sys.argv[3], _core.targets()
    theirs = np.load(sys.argv[2])
    for name, ours in results().items():
        difference = np.abs(ours - theirs[name])
        print(f"{name}: mean difference {difference.mean():.2g}, largest {difference.max():.2g}")
        assert difference.mean() <= TOLERANCES[name], name
