"""The figures of a nucleus in one frame."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Floats, Ints
from .geometry import Body, anisotropy, semi_axes
from .lineage import Link
from .result import NucleusFrame


def measure(
    link: Link,
    step: int,
    body: Body,
    dimensions: int,
    *,
    ids: Ints,
    labels: Ints,
    num_structures: int,
    order: Floats,
) -> NucleusFrame:
    """The arrays have a row for each member."""
    axes = semi_axes(body.offsets, dimensions)
    return NucleusFrame(
        frame=link.index,
        step=step,
        size=link.size,
        members=ids,
        center=body.center,
        radius_of_gyration=float(np.sqrt(np.sum(axes**2) / (dimensions + 2))),
        semi_axes=axes,
        anisotropy=anisotropy(axes),
        spans=body.spans,
        fractions=np.bincount(labels[labels >= 0], minlength=num_structures) / link.size,
        core_size=int(np.count_nonzero(~body.surface)),
        core_order=_mean(order[~body.surface]),
        surface_order=_mean(order[body.surface]),
        merges=link.merges,
        splits=link.splits,
    )


def _mean(order: Floats) -> Floats:
    valued = ~np.isnan(order)
    with np.errstate(invalid="ignore"):
        return order.sum(axis=0, dtype=np.float64, where=valued) / valued.sum(axis=0)
