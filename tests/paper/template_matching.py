"""Compare Oh and D3h labels with OVITO's polyhedral template matching (PTM).

Run this file to print the tables of docs/choosing.md.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hoomd_pgop import PGOP, read

NUCLEATION = Path(__file__).resolve().parents[1] / "data" / "lj_nucleation.gsd"
LIQUID, CRYSTALLISING = range(0, 20, 5), range(60, 124, 9)


class Agreement(NamedTuple):
    """Shares of particles, each with the set that it is a share of."""

    liquid_labelled: float  # the liquid frames
    found: float  # PTM's FCC and HCP
    confirmed: float  # those that we label
    same_kind: float  # those that both label
    same_label: float  # the crystallising frames, with disordered as a third label


@cache
def template_labels(rmsd_cutoff):
    """Return 0 for FCC, 1 for HCP and -1 for the rest, in the crystallising frames."""
    from ovito.io import import_file
    from ovito.modifiers import PolyhedralTemplateMatchingModifier as Matching

    pipeline = import_file(str(NUCLEATION))
    pipeline.modifiers.append(Matching(rmsd_cutoff=rmsd_cutoff))
    kinds = np.concatenate([pipeline.compute(i).particles["Structure Type"] for i in CRYSTALLISING])
    return np.select([kinds == Matching.Type.FCC, kinds == Matching.Type.HCP], [0, 1], -1)


def agreement(threshold=0.5, rmsd_cutoff=0.1, **options):
    pgop = PGOP(["Oh", "D3h"], threshold=threshold, **options)
    liquid, ours = (_stacked(pgop, frames, "labels") for frames in (LIQUID, CRYSTALLISING))
    theirs = template_labels(rmsd_cutoff)
    return Agreement(
        liquid_labelled=np.mean(liquid >= 0),
        found=np.mean(ours[theirs >= 0] >= 0),
        confirmed=np.mean(theirs[ours >= 0] >= 0),
        same_kind=np.mean((ours == theirs)[(ours >= 0) & (theirs >= 0)]),
        same_label=np.mean(ours == theirs),
    )


def liquid_threshold(**options):
    """Return the threshold that 1% of the liquid exceeds."""
    order = _stacked(PGOP(["Oh", "D3h"], **options), LIQUID, "particle_order")
    return np.quantile(order.max(axis=1), 0.99)


def _stacked(pgop, indices, name):
    with read(NUCLEATION) as frames:
        return np.concatenate([getattr(pgop.compute(frames[i]), name) for i in indices])


def main():
    def show(setting, threshold, **options):
        shares = "".join(f"{share:17.1%}" for share in agreement(threshold, **options))
        print(f"{setting!s:36}{threshold:10.2f}{shares}", flush=True)

    print(f"{'setting':36} threshold" + "".join(f"{name:>17}" for name in Agreement._fields))
    for threshold in (0.4, 0.45, 0.5, 0.6):
        show("sigma 0.075", threshold, sigma=0.075)
    show("sigma 0.075, RMSD cut-off 0.15", 0.5, sigma=0.075, rmsd_cutoff=0.15)
    widths = [{"sigma": sigma} for sigma in (0.04, 0.075, 0.11, 0.15, 0.25)] + [{"kappa": 50}]
    for width in widths:
        show(width, liquid_threshold(**width), **width)
    for neighbors in ("sann", "voronoi", {"num_neighbors": 12}, {"r_max": 1.4}):
        options = {"sigma": 0.075, "neighbors": neighbors}
        show(neighbors, liquid_threshold(**options), **options)


if __name__ == "__main__":
    main()
