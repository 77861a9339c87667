"""From the command's options to the files that it reads."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import numpy as np

from .._files.options import Options
from .._files.series import Series
from .._system.boxes import box_of_vectors


def open_source(args: Namespace) -> Series:
    box = args.box
    if box is not None and len(box) == 9:
        box = box_of_vectors(np.reshape(box, (3, 3)))
    periodic, columns = (words and " ".join(words) for words in (args.periodic, args.columns))
    return Series(
        args.files,
        Options.checked(args.dimensions, args.atom_style, box, periodic, args.topology, columns),
    )


def input_settings(args: Namespace, series: Series) -> dict[str, Any]:
    """Return the input's part of settings.json, without the options that were not used."""
    paths = [str(path.absolute()) for path in series.paths]
    periodic, columns = series.options.periodic, series.options.columns
    settings = {
        "input": paths[0],
        "inputs": paths if len(paths) > 1 else None,
        "topology": series.topology and str(series.topology.absolute()),
        "box": args.box,
        "periodic": periodic and list(periodic),
        "columns": columns and list(columns),
    }
    return {key: value for key, value in settings.items() if value is not None}
