"""The unit cells that users give, checked."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.arrays import on_device
from ..._system import Selection, System, as_system
from .criteria import Criteria
from .kernel import classify
from .templates import Template, template_of

# A hot crystal does not reach this overlap even with its own cell.
_NEARLY_PERFECT = Criteria(cell_overlap=0.9, allies=0, support=9)
_CLOSEST = 0.1  # of the mean distance to the neighbours


def cell_template(name: str, source: Any) -> Template:
    try:
        template = template_of(_checked(_as_cell(source)))
        if template.sites[:, 3, 0].min() < _CLOSEST**2 / 2:
            raise ValueError("two of its particles are nearly at the same position")
    except (TypeError, ValueError) as error:
        message = str(error)
        if "same position" in message:
            message = (
                f"{message.partition('.')[0]}. Is the cell too small for them, or is a particle "
                "on its boundary listed twice?"
            )
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"the cell {name!r} cannot be used: {message}") from None
    return template


def spelled_out(cell: System) -> dict[str, Any]:
    """Plain lists and numbers, which `cell_template` takes back."""
    return {
        "vectors": cell.cell.tolist(),
        "positions": cell.points.tolist(),
        "dimensions": cell.dimensions,
    }


def too_alike(first: Template, second: Template) -> bool:
    """Whether most particles of one perfect crystal fit the other nearly perfectly."""

    def fits(crystal: Template, template: Template) -> bool:
        everyone = Selection(crystal.cell, None, None, None)
        found = classify(everyone, [replace(template, built_in=False)], [0], _NEARLY_PERFECT, 1)
        return bool((found.labels == 0).mean() > 0.5)

    return first.cell.dimensions == second.cell.dimensions and (
        fits(first, second) or fits(second, first)
    )


def _as_cell(source: Any) -> System:
    if isinstance(source, Mapping) and set(source) == {"vectors", "positions", "dimensions"}:
        return System(source["vectors"], source["positions"], dimensions=source["dimensions"])
    if isinstance(source, str | os.PathLike):
        from ..._files import read

        with read(source) as frames:
            return frames[0]
    return as_system(source)


def _checked(system: System) -> System:
    """A copy with the geometry alone."""
    if on_device(system.points):
        raise TypeError("its positions are on a GPU")
    if not len(system):
        raise ValueError("it is too small: it holds no particles")
    if not all(system.periodic[: system.dimensions]):
        raise ValueError(
            "it is not periodic along every axis. A cluster alone is too small to define a "
            "crystal: give the box in which it repeats"
        )
    return System(system.cell, np.array(system.points), dimensions=system.dimensions)
