"""Array types, and the checks that many arguments share."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def on_device(array: Any) -> bool:
    return hasattr(array, "__cuda_array_interface__")


def real_array(value: Any, name: str) -> Floats:
    """`value` as float32 or float64, copied only if it is neither."""
    if on_device(value):
        raise TypeError(f"{name} must be on the host, but this array is on a GPU")
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "fiuO":
            raise TypeError(f"its type is {array.dtype}")
        usable = array.dtype in (np.float32, np.float64) and array.flags.aligned
        return array if usable else array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be an array of real numbers: {error}") from None


def finite_vectors(value: Any, name: str, row_name: str, ids: Ints | None = None) -> Floats:
    """`value` as an (N, 3) array; a row that is not finite is refused by its number."""
    array = real_array(value, name)
    if array.shape == (0,):
        array = array.reshape(0, 3)
    if array.ndim != 2 or array.shape[1] != 3:
        raise ValueError(f"{name} must have the shape (N, 3), not {array.shape}")
    if not np.isfinite(array).all():
        row = int(np.argmin(np.isfinite(array).all(axis=1)))
        number = row if ids is None else ids[row]
        raise ValueError(f"{row_name} {number} is NaN or infinite: {array[row].tolist()}")
    return array


def real_number(value: Any, name: str) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    return float(value)


def positive_number(value: Any, name: str) -> float:
    number = real_number(value, name)
    if not 0 < number < math.inf:
        raise ValueError(f"{name} must be positive and finite, not {number}")
    return number


def positive_numbers(value: Any, name: str) -> Floats:
    array = np.array(real_array(value, name), dtype=np.float64)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {array.shape}")
    bad = np.flatnonzero(~((array > 0) & np.isfinite(array)))
    if len(bad):
        raise ValueError(
            f"{name} must be positive and finite, but entry {bad[0]} is {array[bad[0]]}"
        )
    return read_only(array)


def positive_integer(value: Any, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < 1:
        raise ValueError(f"{name} must be at least 1, not {value}")
    return int(value)


def run_starts(counts: Ints) -> Ints:
    """Where each of consecutive runs of these lengths begins."""
    return np.cumsum(counts, dtype=np.int64) - counts


def rows_of_runs(starts: Ints, counts: Ints) -> Ints:
    """The rows of the given runs, one run after another."""
    return np.repeat(starts - run_starts(counts), counts) + np.arange(counts.sum())
