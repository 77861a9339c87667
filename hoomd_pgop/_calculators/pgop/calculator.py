"""The calculator that saved frames and live runs share."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.arrays import Floats, Ints, positive_number, positive_numbers
from ..._base.versions import check_state
from ..._neighbors.rules import as_rule, is_neighbor_list
from ..._ranks.collectives import Ranks
from ..._symmetry.operators import Operators
from ..._system import Selection, as_system
from ..calculator import Calculator
from ..evaluation import Evaluation
from . import cpu
from .gpu import evaluate as gpu
from .gpu.runtime import backend
from .method import PgopMethod
from .settings import Settings, Sigma

_STATE_VERSION = 1


class PGOP(Calculator):
    """How closely each point's neighbourhood has a given symmetry, from 0 to 1.

    Results are read-only, and a later call never overwrites them. Reading one before a call raises.
    Ctrl-C stops a call, and one that fails keeps the previous result. A pickle holds the settings,
    not the results. A point may have 1,024 neighbours, and a group 480 operators; time grows with
    the operators and with the square of the neighbours.

    Args:
        groups: A point group's name or an `Operators`, or a list of them. "Oh", "O_h", "oh" and
            "m-3m" are the same.
        sigma: The Gaussian width: one number, a dict by type, or an array by particle or by type.
            If left out, 0.07 times the median bond length of the first frame, which is then kept.
        neighbors: "rad", "sann", "voronoi", {"r_max": distance} or {"num_neighbors": count}.
        orientation: A quaternion (w, x, y, z) at which to evaluate, instead of searching.
        threads: If left out, OMP_NUM_THREADS, else 1 under MPI, else the cores available.
        kappa: Compare bond directions only (PGOP-BOOD), with this Fisher concentration.
        weighted: Weight bonds by Voronoi face area, or by a neighbour list's weights.
        search: "thorough" searches much harder, to check that "default" has converged.
        threshold: The value above which a point counts as ordered.
        cluster_cutoff: The distance below which ordered points join one cluster. If left out, 1.4
            times their mean shortest bond.
        per_operator: Also keep each operator's own overlap.
        device: "cpu", or "gpu" with a GPU build.

    Example:
        >>> pgop = PGOP(["Oh", "D3h"], sigma=0.075).compute(([1, 1, 1], [[0, 0, 0]]))
        >>> round(float(pgop.mean[0]), 4)
        1.0
    """

    __module__ = "hoomd_pgop"
    _method: PgopMethod
    _RESULTS = (
        "mean", "fractions", "largest_cluster", "num_skipped", "num_incomplete", "particle_order",
        "orientations", "num_neighbors", "labels", "cluster_ids", "operator_overlaps",
    )  # fmt: skip

    def __init__(
        self,
        groups: str | Operators | Iterable[str | Operators],
        sigma: Any = None,
        neighbors: Any = "rad",
        orientation: Any = None,
        threads: int | None = None,
        *,
        kappa: float | None = None,
        weighted: bool = False,
        search: str = "default",
        threshold: float = 0.5,
        cluster_cutoff: float | None = None,
        per_operator: bool = False,
        device: str = "cpu",
    ) -> None:
        settings = Settings.checked(locals())
        self._method = PgopMethod(settings)
        if device == "gpu":
            gpu.require_support(settings.neighbors)
            backend()

    def compute(
        self,
        system: Any,
        neighbors: Any = None,
        query_points: Any = None,
        *,
        centers: Any = None,
        candidates: Any = None,
    ) -> "PGOP":
        """Evaluates one frame.

        Args:
            system: A (box, positions) pair or bare positions; a `Frame`, a GSD frame or a HOOMD
                snapshot; or an object of ASE, MDAnalysis, OVITO or freud.
            neighbors: For this call only: a rule as in the constructor, or a freud NeighborList.
            query_points: Points to evaluate instead of the particles.
            centers: The particles to evaluate, as indices or a mask.
            candidates: The particles that may be neighbours, as indices or a mask.
        """
        selection = Selection.of(as_system(system), query_points, centers, candidates)
        if neighbors is not None and not is_neighbor_list(neighbors):
            neighbors = as_rule(neighbors)
        self._evaluate(replace(selection, neighbors=neighbors))
        return self

    def compute_bonds(
        self, vectors: Any, counts: Any, *, sigma: Any = None, weights: Any = None
    ) -> "PGOP":
        """Evaluates neighbourhoods that are given as bond vectors.

        Args:
            vectors: (sum(counts), 3), one run of rows for each point.
            counts: The number of bonds of each point.
            sigma: For this call only: one width, or one for each bond.
            weights: One for each bond.
        """
        settings = self._settings
        shells = cpu.given_shells(vectors, counts, weights, settings.kappa is not None)
        if settings.weighted and weights is None:
            raise ValueError("weighted=True, so compute_bonds needs weights")
        if sigma is None:
            if self._method.unsettled:
                self._method.adopt_width(shells.lengths(), Ranks())
            sigma = self._settings.sigma
        elif settings.kappa is not None:
            raise ValueError("this calculator has kappa, so it takes no sigma")
        if isinstance(sigma, dict):
            raise ValueError("bonds have no types: give compute_bonds one sigma for each bond")
        if sigma is not None:
            sigma = (
                positive_numbers(sigma, "sigma")
                if np.ndim(sigma)
                else positive_number(sigma, "sigma")
            )
        if isinstance(sigma, np.ndarray) and len(sigma) != len(shells.vectors):
            raise ValueError(
                f"sigma has {len(sigma)} widths, but there are {len(shells.vectors)} bonds"
            )
        evaluate = gpu.evaluate_bonds if self.device == "gpu" else cpu.evaluate_bonds
        self._latest = Evaluation(self._method, evaluate(self._settings, shells, sigma))
        return self

    @property
    def _settings(self) -> Settings:
        return self._method.settings

    @property
    def groups(self) -> tuple[str, ...]:
        """The names of the groups, in the order of the results' columns."""
        return self._method.label_names

    @property
    def sigma(self) -> Sigma | None:
        """The Gaussian width; None with kappa, and until an automatic width is chosen."""
        sigma = self._settings.sigma
        return dict(sigma) if isinstance(sigma, dict) else sigma

    @property
    def kappa(self) -> float | None:
        return self._settings.kappa

    @property
    def neighbors(self) -> str | dict[str, Any]:
        return self._settings.neighbors.describe()

    @property
    def threads(self) -> int | None:
        return self._settings.threads

    @property
    def threshold(self) -> float:
        return self._settings.threshold

    @property
    def cluster_cutoff(self) -> float | None:
        return self._settings.cluster_cutoff

    @property
    def device(self) -> str:
        return self._settings.device

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting, fit for JSON. ``PGOP(**settings)`` is an equal calculator."""
        return self._settings.as_arguments()

    @property
    def particle_order(self) -> Floats:
        """(N, groups): the values. NaN for a point with no neighbours."""
        return self._result.rows("order")

    @property
    def orientations(self) -> Floats:
        """(N, groups, 4): quaternions (w, x, y, z) that turn the group's frame into the box's."""
        return self._result.rows("orientations")

    @property
    def mean(self) -> Floats:
        """(groups,): the mean over the points that have a value; NaN if none has."""
        return self._result.mean

    @property
    def num_neighbors(self) -> Ints:
        """(N,): the bonds of each point."""
        return self._result.rows("counts")

    @property
    def num_skipped(self) -> int:
        """The points that have no value."""
        return self._result.num_skipped

    @property
    def num_incomplete(self) -> int:
        """The points whose shell ran out of particles, or reached the limit, before it closed."""
        return self._result.num_incomplete

    @property
    def labels(self) -> Ints:
        """(N,): the column of the best group if it is above the threshold, else -1."""
        return self._result.rows("labels")

    @property
    def fractions(self) -> Floats:
        """(groups,): the share of the points that has each label. The rest is disordered."""
        return self._result.fractions

    @property
    def cluster_ids(self) -> Ints:
        """(N,): clusters of ordered points, from 0 for the largest; -1 for a disordered point."""
        return self._result.cluster_ids

    @property
    def largest_cluster(self) -> int:
        """The number of points in the largest cluster."""
        return self._result.largest_cluster

    def nth_highest(self, n: int) -> Floats:
        """(groups,): the n-th highest value, from n = 1; NaN if there are fewer values."""
        return self._result.nth_highest(n)

    @property
    def operator_names(self) -> tuple[tuple[str, ...], ...]:
        """For each group, the names of its operators other than the identity.

        Such as "C4^3[0 0 1]" or "sigma[1 -1 0]", with the axis or the normal in brackets.
        """
        return tuple(
            tuple(
                name for name, counted in zip(group.names, group._counted(), strict=True) if counted
            )
            for group in self._settings.operators
        )

    @property
    def operator_overlaps(self) -> tuple[Floats, ...]:
        """For each group, (N, operators): overlaps at the orientation. Needs `per_operator`."""
        result, settings = self._result, self._settings
        if not settings.per_operator:
            raise AttributeError("operator_overlaps needs PGOP(..., per_operator=True)")
        return result.rows("overlaps", lambda a: tuple(a[:, at] for at in settings.overlap_slices))

    def __repr__(self) -> str:
        width = f"sigma={self.sigma!r}" if self.kappa is None else f"kappa={self.kappa}"
        return f"PGOP({list(self.groups)}, {width}, neighbors={self.neighbors!r})"

    def __getstate__(self) -> dict[str, Any]:
        return {"version": _STATE_VERSION, "settings": self.settings}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_state("This PGOP", state, _STATE_VERSION)
        # A stored calculator opens on a machine without a GPU too.
        PGOP.__init__(self, **{**state["settings"], "device": "cpu"})
        self._method = PgopMethod(replace(self._settings, device=state["settings"]["device"]))
