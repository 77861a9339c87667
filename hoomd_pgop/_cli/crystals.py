"""The classifier's part of the command."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Floats, Ints
from .._calculators.crystals.classifier import CrystalClassifier
from .._files import Frame


@dataclass(frozen=True)
class Crystals:
    """The arrays have a row for each centre. Ordered ones were joined within `cutoff`."""

    labels: Ints
    particle_order: Floats
    orientations: Floats
    cluster_ids: Ints
    fractions: Floats
    ordered_fraction: float
    largest_cluster: int
    cutoff: float


def make_classifier(args: Namespace) -> CrystalClassifier | None:
    if args.no_crystals:
        return None
    return CrystalClassifier(args.structures, cells=args.cells or None, threads=args.threads)


def classifier_settings(args: Namespace, classifier: CrystalClassifier | None) -> dict[str, Any]:
    """Return the classifier's part of settings.json."""
    if classifier is None:
        return {"classifier": None, "structures": [], "cell_files": {}, "nucleus_size": None}
    return {
        "classifier": {key: v for key, v in classifier.settings.items() if key != "threads"},
        "structures": list(classifier.structures),
        "cell_files": {name: str(path.absolute()) for name, path in args.cells.items()},
        "nucleus_size": args.nucleus_size,
    }


def classify(
    classifier: CrystalClassifier, frame: Frame, centers: Any, candidates: Any
) -> Crystals:
    try:
        classifier.compute(frame, centers=centers, candidates=candidates)
    except ValueError as error:
        raise ValueError(f"{error} (--no-crystals computes PGOP alone)") from error
    return Crystals(
        labels=classifier.labels,
        particle_order=classifier.particle_order,
        orientations=classifier.orientations.astype(np.float32),
        cluster_ids=classifier.cluster_ids,
        fractions=classifier.fractions,
        ordered_fraction=classifier.ordered_fraction,
        largest_cluster=classifier.largest_cluster,
        cutoff=classifier.cluster_cutoff,
    )
