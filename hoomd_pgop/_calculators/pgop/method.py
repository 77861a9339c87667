"""PGOP under the calculators' contract, on either device."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..._base.arrays import Floats, on_device, positive_number
from ..._neighbors import find_shells
from ..._neighbors.shells import Shells
from ..._ranks.collectives import Ranks
from ..._ranks.sweep import Mask, Patch, Sweep
from ..._system import Selection
from .. import quantities as offer
from ..contract import Columns, Method
from ..quantities import Quantity
from . import cpu
from .gpu import evaluate as gpu
from .gpu.result import on_host
from .settings import Settings
from .widths import width_lookup

_SIGMA_PER_MEDIAN_BOND = 0.07


class PgopMethod(Method):
    def __init__(self, settings: Settings) -> None:
        self.settings, self.threads = settings, settings.threads
        self.halo, self.cluster_cutoff = settings.neighbors.reach, settings.cluster_cutoff
        self.label_names = tuple(operators.name for operators in settings.operators)
        self._one_width = not isinstance(settings.sigma, dict | np.ndarray)
        self.wants_device_points = settings.device == "gpu" and self._one_width

    @property
    def unsettled(self) -> bool:
        return self.settings.sigma is None and self.settings.kappa is None

    def adopt_width(self, lengths: Floats, ranks: Ranks) -> None:
        """Choose it from these bond lengths, if there are any. Collective."""
        if (median := ranks.median(lengths)) is not None:
            sigma = _SIGMA_PER_MEDIAN_BOND * positive_number(median, "the median bond length")
            self.settings = replace(self.settings, sigma=sigma)

    def check_query_points(self) -> None:
        if self.settings.neighbors.method == "voronoi":
            raise ValueError("fixed query points have no Voronoi cells; use other neighbors")

    def prepare(self, sweep: Sweep, threads: int) -> Callable[[Selection], Columns]:
        frame, on_gpu = sweep.selection, self.settings.device == "gpu"
        if on_gpu:
            rule = gpu.require_support(self._neighbors(frame))
        elif on_device(frame.system.points) or on_device(frame.query_points):
            raise TypeError('these points are on a GPU: use device="gpu", or copy them to the host')
        kept = self._choose_width(sweep, threads) if self.unsettled else []
        widths = width_lookup(self.settings.sigma, frame.system)

        def evaluate(selection: Selection) -> Columns:
            sigma = widths(selection.system)
            if on_gpu:
                return gpu.evaluate_frame(self.settings, gpu.to_device(selection), sigma, rule)
            chunks = kept or self._shells(selection, threads)
            return cpu.evaluate_frame(self.settings, selection, sigma, chunks, threads)

        return evaluate

    def _neighbors(self, selection: Selection) -> object:
        return self.settings.neighbors if selection.neighbors is None else selection.neighbors

    def _shells(self, selection: Selection, threads: int) -> Iterator[Shells]:
        return find_shells(selection, self._neighbors(selection), self.settings.weighted, threads)

    def _choose_width(self, sweep: Sweep, threads: int) -> list[Shells]:
        """Return the shells if they are Voronoi's, which are too dear to find twice."""
        lengths: list[Floats] = [np.empty(0, np.float32)]
        kept: list[Shells] = []

        def measure(patch: Patch) -> Mask:
            selection = patch.selection
            if self.settings.device == "gpu":
                selection = on_host(gpu.to_device(selection))
            chunks: Iterable[Shells] = self._shells(selection, threads)
            is_voronoi = getattr(self._neighbors(selection), "method", None) == "voronoi"
            if is_voronoi and selection is sweep.selection:
                kept.extend(chunks := list(chunks))
            settled, first = np.zeros(len(selection), bool), 0
            for shells in chunks:
                rows = slice(first, first + len(shells.counts))
                settled[rows], first = patch.settled(shells.reach, first), rows.stop
                lengths.append(shells.lengths()[np.repeat(settled[rows], shells.counts)])
            return settled

        sweep.run(measure)
        lengths[:] = [np.concatenate(lengths)]  # frees the pieces
        self.adopt_width(lengths[0], sweep.ranks)
        return kept

    def quantities(self, highest: tuple[int, ...]) -> dict[str, Quantity]:
        offered: dict[str, Quantity] = {}
        slices = self.settings.overlap_slices
        for index, (group, operators) in enumerate(zip(self.label_names, slices, strict=True)):
            offered |= {
                f"{group}_mean": offer.mean(index),
                f"{group}_fraction": offer.fraction(index),
                **{f"{group}_highest_{n}": offer.highest(n, index) for n in highest},
                f"{group}_order": offer.column("order", index, np.nan, default=True),
                f"{group}_orientation": offer.column("orientations", index, np.nan),
            }
            # GSD and HDF5 cannot store an array without columns, which C1 would give.
            if self.settings.per_operator and operators.stop > operators.start:
                offered[f"{group}_overlaps"] = offer.column("overlaps", operators, np.nan)
        offered |= {
            "label": offer.LABEL,
            "cluster_id": offer.CLUSTER_ID,
            "neighbor_count": Quantity(lambda found: found.rows("counts"), 0),
            "largest_cluster": offer.LARGEST_CLUSTER,
            "num_skipped": offer.NUM_SKIPPED,
            "num_incomplete": Quantity(lambda found: found.num_incomplete),
        }
        if self.settings.kappa is None and self._one_width:
            offered["sigma"] = Quantity(lambda _: self.settings.sigma or np.nan)
        return offered
