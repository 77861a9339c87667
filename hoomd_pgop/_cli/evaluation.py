"""From the command's options and one frame to that frame's results."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints
from .._calculators.pgop.calculator import PGOP
from .._files import Frame
from .._files.source import Chunks

_DEFAULT_GROUPS = {3: ["Oh", "D3h"], 2: ["C6", "C4"]}


@dataclass(frozen=True)
class FrameResult:
    """The per-particle arrays have a row for each of the ``centers``."""

    index: int
    step: int
    centers: NDArray[np.bool_]
    particle_order: Floats
    orientations: Floats
    num_neighbors: Ints
    labels: Ints
    cluster_ids: Ints
    mean: Floats
    mean_of_type: dict[str, Floats]
    nth_highest: Floats
    fractions: Floats
    largest_cluster: int
    num_skipped: int
    num_incomplete: int
    chunks: Chunks  # The frame itself, for the GSD copy.


def make_calculator(args: Namespace, dimensions: int) -> PGOP:
    groups = [name for word in args.groups or [] for name in word.split(",") if name]
    neighbors = args.neighbors or "rad"
    if args.r_max is not None:
        neighbors = {"r_max": args.r_max}
    elif args.num_neighbors is not None:
        neighbors = {"num_neighbors": args.num_neighbors}
    if args.weighted and neighbors != "voronoi":
        raise ValueError("--weighted needs --neighbors voronoi")
    pgop = PGOP(
        groups or _DEFAULT_GROUPS[dimensions],
        sigma=args.sigma,
        neighbors=neighbors,
        orientation=args.orientation,
        threads=args.threads,
        kappa=args.kappa,
        weighted=args.weighted,
        search=args.search,
        threshold=args.threshold,
        cluster_cutoff=args.cluster_cutoff,
    )
    if len(set(pgop.groups)) < len(pgop.groups):
        raise ValueError(f"a group is named twice in {' '.join(pgop.groups)}")
    return pgop


def evaluate(pgop: PGOP, frame: Frame, chunks: Chunks, index: int, args: Namespace) -> FrameResult:
    centers = _of_types(frame, args.types)
    pgop.compute(
        frame,
        centers=centers if args.types else None,
        candidates=_of_types(frame, args.neighbor_types) if args.neighbor_types else None,
    )
    order, typeid = pgop.particle_order, frame.typeid[centers]
    has_value = ~np.isnan(order).any(axis=1)
    rows_of_type = {name: has_value & (typeid == i) for i, name in enumerate(frame.types)}
    return FrameResult(
        index=index,
        step=frame.step,
        centers=centers,
        particle_order=order,
        orientations=pgop.orientations,
        num_neighbors=pgop.num_neighbors,
        labels=pgop.labels,
        cluster_ids=pgop.cluster_ids,
        mean=pgop.mean,
        mean_of_type={
            name: order[rows].mean(axis=0) for name, rows in rows_of_type.items() if rows.any()
        },
        nth_highest=pgop.nth_highest(args.nth),
        fractions=pgop.fractions,
        largest_cluster=pgop.largest_cluster,
        num_skipped=pgop.num_skipped,
        num_incomplete=pgop.num_incomplete,
        chunks=chunks,
    )


def _of_types(frame: Frame, names: Sequence[str] | None) -> NDArray[np.bool_]:
    if names is None:
        return np.ones(len(frame.points), dtype=bool)
    return np.isin(frame.typeid, [i for i, name in enumerate(frame.types) if name in names])
