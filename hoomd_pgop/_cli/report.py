"""The settings and the outcome, in words."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence

import numpy as np

from .._calculators.pgop.calculator import PGOP
from .._files import Frame
from .._files.series import Series
from .console import counted
from .evaluation import FrameResult


def describe_settings(
    args: Namespace, pgop: PGOP, first: Frame, frames: range, source: Series
) -> str:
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
    rows = {
        "input": f"{source.name}: {', '.join(facts)}",
        "frames": "all" if len(frames) == total else f"{frames.start}:{frames.stop}:{frames.step}",
        "types": " ".join(args.types or first.types),
        "groups": " ".join(pgop.groups),
        "width": _width(args, pgop),
        "neighbours": neighbors,
        "orientation": orientation,
        "threshold": f"{pgop.threshold:g}",
    }
    return _aligned(rows)


def describe_outcome(groups: Sequence[str], last: FrameResult, events: list[dict[str, int]]) -> str:
    means = ", ".join(f"{g} {value:.3f}" for g, value in zip(groups, last.mean, strict=True))
    shares = ", ".join(f"{g} {share:.1%}" for g, share in zip(groups, last.fractions, strict=True))
    onsets = ", ".join(f"step {event['step']} (frame {event['frame']})" for event in events)
    return _aligned(
        {
            "last frame": f"mean {means}",
            "labelled": f"{shares}; largest cluster {last.largest_cluster}",
            "events": f"from {onsets}" if events else "none",
        }
    )


def _width(args: Namespace, pgop: PGOP) -> str:
    if pgop.kappa is not None:
        return f"kappa {pgop.kappa:g}"
    if isinstance(args.sigma, dict):
        return "sigma " + " ".join(f"{name}={width:g}" for name, width in args.sigma.items())
    if pgop.sigma is None:
        return "none chosen, since no particle has a neighbour"
    how = "" if args.sigma else " (chosen as 0.07 times the first frame's median bond)"
    return f"sigma {pgop.sigma:.6g}{how}"


def _aligned(rows: dict[str, str]) -> str:
    return "\n".join(f"{label:<12}{text}" for label, text in rows.items())
