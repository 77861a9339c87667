"""One colour for each structure, wherever it is drawn. Those that OVITO knows keep its colours."""

from collections.abc import Iterable
from itertools import cycle

Color = tuple[float, float, float]  # red, green and blue, from 0 to 1

_GREEN, _RED, _BLUE = (0.4, 1.0, 0.4), (1.0, 0.4, 0.4), (0.4, 0.4, 1.0)
_PURPLE, _SKY, _ORANGE = (0.63, 0.08, 1.0), (0.07, 0.63, 1.0), (1.0, 0.54, 0.0)
_KNOWN: dict[str, Color] = {
    "fcc": _GREEN,
    "hcp": _RED,
    "bcc": _BLUE,
    "sc": _PURPLE,
    "cubic_diamond": _SKY,
    "hex_diamond": _ORANGE,
    "triangular": _GREEN,
    "square": _PURPLE,
    "honeycomb": _ORANGE,
    "Oh": _GREEN,
    "D3h": _RED,
}
_SPARE: tuple[Color, ...] = (
    (0.95, 0.8, 0.2), (0.0, 0.6, 0.55), (0.95, 0.35, 0.8),
    (0.55, 0.35, 0.15), (0.45, 0.5, 0.05), (0.1, 0.15, 0.45),
)  # fmt: skip
UNNAMED: Color = (0.55, 0.55, 0.55)  # ordered, but of no structure that was asked for


def colors_of(names: Iterable[str]) -> list[Color]:
    spare = cycle(_SPARE)
    return [_KNOWN.get(name) or next(spare) for name in names]
