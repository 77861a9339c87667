"""Ball, nearest, RAD and SANN neighbours, from the C++ cell list."""

from collections.abc import Iterator
from typing import Any

from .. import _core
from .._system import Selection
from .rules import Rule
from .shells import Shells, coincident_particles, too_many_neighbors

INCOMPLETE, TOO_MANY, COINCIDENT = 1, 2, 3  # Status in cpp/neighbors/shells.h
_FIRST_CHUNK = 2048
_BONDS_PER_CHUNK = 400_000


def shell_error(selection: Selection, status: int, row: Any, twin: Any) -> ValueError:
    if status == COINCIDENT:
        return coincident_particles(selection.system, row, twin)
    return too_many_neighbors(selection.name_of(row))


def cell_list_shells(selection: Selection, rule: Rule, threads: int) -> Iterator[Shells]:
    system, remaining = selection.system, selection.rows()
    cells = _core.CellList(system, system.points, selection.candidates)
    size = _FIRST_CHUNK
    while len(remaining):
        rows, remaining = remaining[:size], remaining[size:]
        vectors, particles, counts, statuses, twins, reach, shortest, _ = cells.shells(
            selection.points(), rows, selection.query_points is None, rule, threads
        )
        worst = statuses.argmax()
        if statuses[worst] > INCOMPLETE:
            raise shell_error(selection, statuses[worst], rows[worst], twins[worst])
        incomplete = int((statuses == INCOMPLETE).sum())
        yield Shells(vectors.reshape(-1, 3), counts, shortest, reach, particles, None, incomplete)
        size = max(_FIRST_CHUNK, _BONDS_PER_CHUNK // max(12, len(particles) // len(rows)))
