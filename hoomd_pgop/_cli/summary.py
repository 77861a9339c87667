"""The settings and the outcome, in words."""

from __future__ import annotations

import textwrap
from argparse import Namespace

import numpy as np

from .._base.words import counted
from .._calculators.pgop.calculator import PGOP
from .._files import Frame
from .._files.series import Series
from .._report.run import Run
from .._report.story import composition, percent, tell
from .crystals import CrystalClassifier
from .evaluation import FrameResult

_WIDTH = 100
_PGOP_ALONE = "By the PGOP of single shells, whose threshold labels only part of a hot crystal:"


def describe_settings(
    args: Namespace,
    pgop: PGOP,
    classifier: CrystalClassifier | None,
    first: Frame,
    frames: range,
    source: Series,
) -> dict[str, str]:
    total = len(source)
    facts = [counted(total, "frame"), counted(len(first.points), "particle")]
    if first.dimensions == 2:
        facts.append("2D")
    if open_axes := ["xyz"[i] for i in range(first.dimensions) if not first.periodic[i]]:
        facts.append(f"not periodic in {' '.join(open_axes)}")
    if not any(first.periodic) and not args.periodic:
        facts[-1] += " (see --box)"
    if source.topology:
        facts.append(f"types from {source.topology}")
    if not np.allclose(first.rotation, np.eye(3)):
        facts.append("cell turned into HOOMD's axes")
    if args.r_max is not None:
        neighbors = f"within {args.r_max:g}"
    elif args.num_neighbors is not None:
        neighbors = f"the nearest {args.num_neighbors}"
    else:
        neighbors = f"{pgop.neighbors}{', weighted' if args.weighted else ''}"
    if args.neighbor_types:
        neighbors += f", of type {' '.join(args.neighbor_types)}"
    if args.orientation:
        orientation = "fixed at " + " ".join(f"{part:g}" for part in args.orientation)
    else:
        orientation = f"{args.search} search"
    return {
        "input": f"{source.name}: {', '.join(facts)}",
        "frames": "all" if len(frames) == total else f"{frames.start}:{frames.stop}:{frames.step}",
        "types": " ".join(args.types or first.types),
        "structures": " ".join(classifier.structures) if classifier else "not looked for",
        "groups": " ".join(pgop.groups),
        "width": _width(args, pgop),
        "neighbours": neighbors,
        "orientation": orientation,
        "threshold": f"{pgop.threshold:g}",
    }


def describe_outcome(run: Run, last: FrameResult, events: list[dict[str, int]]) -> str:
    groups, crystals = run.groups, last.crystals
    means = ", ".join(f"{g} {value:.3f}" for g, value in zip(groups, last.mean, strict=True))
    shares = ", ".join(f"{g} {share:.1%}" for g, share in zip(groups, last.fractions, strict=True))
    onsets = ", ".join(f"step {event['step']} (frame {event['frame']})" for event in events)
    rows = {
        "last frame": f"mean {means}",
        "labelled": f"{shares}; largest cluster {last.largest_cluster}",
        "events": f"from {onsets}" if events else "none",
    }
    if crystals is None:
        return aligned(rows)
    story = "\n".join(textwrap.fill(each, _WIDTH, break_on_hyphens=False) for each in tell(run))
    parts = composition(list(run.structures or ()), crystals.fractions, crystals.ordered_fraction)
    state = f"{percent(crystals.ordered_fraction)} ordered{f' ({parts})' * bool(parts)}"
    lead = {"crystals": f"{state}; largest cluster {crystals.largest_cluster}, in the last frame"}
    # PGOP's threshold misses most of a hot crystal, so its figures must not read as a rival count.
    return f"\n{story}\n\n{aligned(lead)}\n\n{_PGOP_ALONE}\n{aligned(rows)}\n"


def _width(args: Namespace, pgop: PGOP) -> str:
    if pgop.kappa is not None:
        return f"kappa {pgop.kappa:g}"
    if isinstance(args.sigma, dict):
        return "sigma " + " ".join(f"{name}={width:g}" for name, width in args.sigma.items())
    if pgop.sigma is None:
        return "none chosen, since no particle has a neighbour"
    how = "" if args.sigma else " (chosen as 0.07 times the first frame's median bond)"
    return f"sigma {pgop.sigma:.6g}{how}"


def aligned(rows: dict[str, str]) -> str:
    return "\n".join(f"{label:<12}{text}" for label, text in rows.items())
