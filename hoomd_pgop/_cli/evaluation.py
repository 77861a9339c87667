"""From the command's options and one frame to that frame's results."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints
from .._calculators.pgop.calculator import PGOP
from .._files import Frame
from .._files.source import Chunks
from .._nucleus.classified import lattice_of, of_types
from .._nucleus.follow import DEFAULT_GROUPS
from .crystals import CrystalClassifier, Crystals, classify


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
    crystals: Crystals | None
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
        groups or DEFAULT_GROUPS[dimensions],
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


def evaluate(
    pgop: PGOP,
    classifier: CrystalClassifier | None,
    frame: Frame,
    chunks: Chunks,
    index: int,
    args: Namespace,
) -> FrameResult:
    centers = of_types(frame, args.types)
    chosen = centers if args.types else None
    candidates = of_types(frame, args.neighbor_types) if args.neighbor_types else None
    pgop.compute(frame, centers=chosen, candidates=candidates)
    crystals = None
    if classifier is not None:
        crystals = classify(classifier, frame, chosen, lattice_of(centers, candidates))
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
        crystals=crystals,
        chunks=chunks,
    )
