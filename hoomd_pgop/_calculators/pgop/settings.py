"""The calculator's arguments, checked, in a form that can be stored."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ..._base.arrays import (
    Floats,
    positive_integer,
    positive_number,
    positive_numbers,
    real_number,
)
from ..._base.rotations import unit_quaternion
from ..._neighbors.rules import Rule, as_rule
from ..._symmetry.groups import as_operators
from ..._symmetry.operators import Operators

Sigma = float | dict[str, float] | Floats


@dataclass(frozen=True, eq=False)
class Settings:
    groups: tuple[str | Operators, ...]
    sigma: Sigma | None
    kappa: float | None
    neighbors: Rule
    orientation: tuple[float, ...] | None
    threads: int | None
    weighted: bool
    search: str
    threshold: float
    cluster_cutoff: float | None
    per_operator: bool
    device: str

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "Settings":
        """From the arguments of PGOP, by name."""
        checks: dict[str, Any] = {
            "groups": _groups,
            "sigma": _optional(_sigma),
            "kappa": _optional(positive_number),
            "neighbors": lambda value, _: as_rule(value),
            "orientation": _optional(unit_quaternion),
            "threads": _optional(positive_integer),
            "weighted": _flag,
            "search": _one_of("default", "thorough"),
            "threshold": _share,
            "cluster_cutoff": _optional(positive_number),
            "per_operator": _flag,
            "device": _one_of("cpu", "gpu"),
        }
        settings = cls(**{name: check(given[name], name) for name, check in checks.items()})
        if settings.sigma is not None and settings.kappa is not None:
            raise ValueError("give sigma (Gaussian overlap) or kappa (Fisher overlap), not both")
        for operators in settings.operators:
            if operators.translations.any() and settings.orientation is None:
                raise ValueError(f"the translations of {operators.name!r} need a fixed orientation")
            if operators.translations.any() and settings.kappa is not None:
                raise ValueError(f"the translations of {operators.name!r} need sigma, not kappa")
        return settings

    @property
    def operators(self) -> tuple[Operators, ...]:
        return tuple(as_operators(group) for group in self.groups)

    @property
    def overlap_slices(self) -> list[slice]:
        """Where each group's operators lie among those of all groups."""
        sizes = (int(operators._counted().sum()) for operators in self.operators)
        return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]

    @property
    def overlap_columns(self) -> int:
        return self.overlap_slices[-1].stop if self.per_operator else 0

    def as_arguments(self) -> dict[str, Any]:
        """Plain lists, dicts, numbers and strings from which `checked` makes these settings."""
        sigma = self.sigma
        return {
            **vars(self),
            "groups": [
                group if isinstance(group, str) else group._spelled_out() for group in self.groups
            ],
            "sigma": sigma.tolist() if isinstance(sigma, np.ndarray) else copy(sigma),
            "neighbors": self.neighbors.describe(),
            "orientation": self.orientation and list(self.orientation),
        }


def _optional(check: Any) -> Any:
    return lambda value, name: None if value is None else check(value, name)


def _one_of(*choices: str) -> Any:
    def check(value: Any, name: str) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")
        return value

    return check


def _flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _share(value: Any, name: str) -> float:
    number = real_number(value, name)
    if not 0 <= number <= 1:
        raise ValueError(f"{name} must be from 0 to 1, not {number}")
    return number


def _groups(value: Any, name: str) -> tuple[str | Operators, ...]:
    single = isinstance(value, str | Mapping) or not isinstance(value, Iterable)
    groups = [
        Operators(**group) if isinstance(group, Mapping) else group
        for group in ([value] if single else value)
    ]
    if not groups:
        raise ValueError(f"{name} is empty: give at least one point group")
    checked = tuple(
        group if isinstance(group, Operators) else as_operators(group).name for group in groups
    )
    by_name: dict[str, Operators] = {}
    for operators in map(as_operators, checked):
        if by_name.setdefault(operators.name, operators) != operators:
            raise ValueError(
                f"two different sets of operators are named {operators.name!r}; give each a name"
            )
    return checked


def _sigma(value: Any, name: str) -> Sigma:
    if isinstance(value, Mapping):
        return {
            str(kind): positive_number(width, f"{name} of type {kind!r}")
            for kind, width in value.items()
        }
    return positive_numbers(value, name) if np.ndim(value) else positive_number(value, name)
