"""The differentiable PGOP, as users meet it."""

from collections.abc import Mapping
from typing import Any

from ..._base.arrays import Floats, positive_integer, positive_number, read_only, real_number
from ..._base.rotations import unit_quaternion
from ..._base.versions import check_state
from ..._symmetry.groups import as_operators
from ..._symmetry.operators import Operators
from ..._system import Selection, as_system
from ..calculator import Calculator
from .method import SmoothColumns, SmoothMethod

_STATE_VERSION = 1
# Single precision resolves no finer detail than this share of a bond.
_FINEST = 1e-4


class SmoothPGOP(Calculator):
    """A PGOP with a gradient, to use as the collective variable of a `Restraint` or `Metadynamics`.

    It sums over all pairs of bonds where `PGOP` takes the best match, fades bonds out between two
    radii, and keeps the orientation Q fixed. With bonds r_j from centre i::

        w(r) = 1 - t^2 (3 - 2 t),   t = (r - r_on) / (r_max - r_on), clipped to [0, 1]
        s_i  = mean over the operators S, except the identity, of
               sum_jk w_j w_k exp(-|Q S Q^T r_j - r_k|^2 / (8 sigma^2)) / sum_j w_j

    A centre without neighbours has 0. A perfect shell has 1, or more if its Gaussians overlap.
    Results are read-only, good to about six digits, and the same on any number of threads. A pickle
    holds the settings, not the results. The default lengths suit dense Lennard-Jones particles.

    Args:
        group: One point group's name, or an `Operators`. Oh has a kernel of its own; for others,
            time grows with the number of operators.
        sigma: The Gaussian width: about a tenth of the nearest-neighbour distance.
        r_on: Bonds up to this length count fully.
        r_max: Bonds from this length on do not count. Use the first minimum of g(r).
        orientation: The quaternion (w, x, y, z) that turns the group's frame into the box's.
        threads: If left out, OMP_NUM_THREADS, else 1 under MPI, else the cores available.

    Example:
        >>> smooth = SmoothPGOP("Oh", sigma=0.1, r_on=1.1, r_max=1.3)
        >>> round(smooth.compute(([1, 1, 1], [[0, 0, 0]])).value, 4)
        1.0
    """

    __module__ = "hoomd_pgop"
    _method: SmoothMethod
    _RESULTS = ("value", "particle_order")

    def __init__(
        self,
        group: str | Operators,
        sigma: float = 0.11,
        r_on: float = 1.25,
        r_max: float = 1.5,
        orientation: Any = (1, 0, 0, 0),
        threads: int | None = None,
    ) -> None:
        if orientation is None:
            raise ValueError(
                "SmoothPGOP does not search for an orientation, which would have no gradient: "
                "give a quaternion (w, x, y, z)"
            )
        self._named = isinstance(group, str)
        self._method = SmoothMethod(
            _one_group(group),
            *_lengths(sigma, r_on, r_max),
            unit_quaternion(orientation, "orientation"),
            None if threads is None else positive_integer(threads, "threads"),
        )

    def compute(self, system: Any, *, centers: Any = None, candidates: Any = None) -> "SmoothPGOP":
        """Evaluates one frame.

        Args:
            system: Anything that `PGOP.compute` takes.
            centers: The particles to average over, as indices or a mask.
            candidates: The particles that may be neighbours, as indices or a mask.
        """
        self._evaluate(Selection.of(as_system(system), None, centers, candidates))
        return self

    @property
    def value(self) -> float:
        """The mean over the centres; NaN if there is none."""
        return float(self._result.mean[0])

    @property
    def particle_order(self) -> Floats:
        """(centres,): each centre's own value."""
        return self._result.rows("order", lambda order: order[:, 0])

    @property
    def gradient(self) -> Floats:
        """(N, 3): d value / d position, for every particle, whether it is a centre or not."""
        return self._mean_of("gradient")

    @property
    def virial(self) -> Floats:
        """(3, 3): d value / d e[a, b], as the box and the particles go from r to (1 + e) r.

        It need not be symmetric, because turning the system changes the value.
        """
        return self._mean_of("virial")

    def _mean_of(self, name: str) -> Floats:
        result = self._result
        assert isinstance(result.columns, SmoothColumns)
        summed = getattr(result.columns.sums, name)
        return result.once(name, lambda: read_only(summed / max(result.size, 1)))

    @property
    def group(self) -> str:
        """The group's name."""
        return self._method.operators.name

    @property
    def sigma(self) -> float:
        """The Gaussian width."""
        return self._method.sigma

    @property
    def r_on(self) -> float:
        """The length at which a bond starts to fade."""
        return self._method.r_on

    @property
    def r_max(self) -> float:
        """The length at which a bond has faded."""
        return self._method.r_max

    @property
    def orientation(self) -> tuple[float, ...]:
        """The group's orientation, as a unit quaternion."""
        return self._method.orientation

    @property
    def threads(self) -> int | None:
        """The number of threads that was asked for."""
        return self._method.threads

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting, fit for JSON. ``SmoothPGOP(**settings)`` is an equal calculator."""
        return {
            "group": self.group if self._named else self._method.operators._spelled_out(),
            "sigma": self.sigma,
            "r_on": self.r_on,
            "r_max": self.r_max,
            "orientation": list(self.orientation),
            "threads": self.threads,
        }

    def __repr__(self) -> str:
        return (
            f"SmoothPGOP({self.group!r}, sigma={self.sigma}, r_on={self.r_on}, "
            f"r_max={self.r_max}, orientation={self.orientation})"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {"version": _STATE_VERSION, "settings": self.settings}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_state("This SmoothPGOP", state, _STATE_VERSION)
        SmoothPGOP.__init__(self, **state["settings"])


def _one_group(group: Any) -> Operators:
    if isinstance(group, Mapping):
        group = Operators(**group)
    if not isinstance(group, str | Operators):
        raise TypeError(f"group must be one point group's name or an Operators, not {group!r}")
    operators = as_operators(group)
    if not operators._counted().any():
        raise ValueError(f"{operators.name} has no operator but the identity, so it has no value")
    return operators


def _lengths(sigma: Any, r_on: Any, r_max: Any) -> tuple[float, float, float]:
    sigma, r_max = positive_number(sigma, "sigma"), positive_number(r_max, "r_max")
    r_on = real_number(r_on, "r_on")
    if not 0 <= r_on <= r_max * (1 - _FINEST):
        raise ValueError(
            f"r_on must be at least 0 and below r_max = {r_max:g}, not {r_on:g}: bonds fade out "
            "between the two, and without that the value would jump"
        )
    if not _FINEST * r_max <= sigma <= r_max / _FINEST:
        raise ValueError(
            f"sigma = {sigma:g} is out of all proportion to r_max = {r_max:g}: give both in the "
            "positions' unit, with sigma about a tenth of the nearest-neighbour distance"
        )
    return sigma, r_on, r_max
