"""Positions on the device, taken from the host or from any `__cuda_array_interface__`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...._base.arrays import Floats, on_device
from .runtime import backend, default_device, using


@dataclass(frozen=True)
class View:
    """An array in device memory. `owner` keeps that memory alive."""

    address: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    dtype: np.dtype[Any]
    stream: int | None
    owner: Any

    @property
    def size(self) -> int:
        return self.shape[0]


def view_of(array: Any, name: str) -> View:
    """Describe a device array as it lies, or upload a host array."""
    if not on_device(array):
        host = np.ascontiguousarray(array)
        copy = backend().Bytes(host)
        return View(copy.address, host.shape, host.strides, host.dtype, None, copy)
    interface = array.__cuda_array_interface__
    if interface.get("mask") is not None:
        raise ValueError(f"{name} is a masked array; select points with centers= instead")
    if interface.get("stream") == 0:
        raise ValueError(f"{name} names stream 0, which __cuda_array_interface__ forbids")
    # HOOMD gives struct codes such as "d" in place of "<f8"; NumPy reads both.
    shape, dtype = tuple(interface["shape"]), np.dtype(interface["typestr"])
    dense = [dtype.itemsize * int(np.prod(shape[axis + 1 :])) for axis in range(len(shape))]
    address, strides = interface["data"][0], tuple(interface.get("strides") or dense)
    if not dtype.isnative or any(number % dtype.itemsize for number in (address, *strides)):
        raise ValueError(f"{name} is not aligned, or not in the machine's byte order")
    return View(address, shape, strides, dtype, interface.get("stream"), array)


class DevicePoints:
    """Our own copy of (N, 3) positions, in double precision.

    Args:
        tags: Unsigned 32-bit integers, the row of the copy for each point. If one is N or more,
            the copy is not `complete`.
        device: Where to put points that come from the host; else `default_device()`.
    """

    def __init__(
        self,
        points: Any,
        row_name: str,
        *,
        tags: Any = None,
        single: bool = False,
        device: int | None = None,
    ) -> None:
        gpu = backend()
        self.device: int = default_device() if device is None else device
        if on_device(points) and (view := view_of(points, "positions")).address:
            self.device = gpu.device_of(view)
            if device not in (None, self.device):
                raise ValueError(f"the arrays are on different GPUs, {device} and {self.device}")
        with using(self.device):
            view = _checked(view_of(points, "positions"))
            # Without a stream (HOOMD names none), the array may be in the making on any of them.
            gpu.wait_for(view.stream or 0)
            rows = None if tags is None else view_of(tags, "tags")
            self.buffer, not_finite, self.complete = gpu.copy_points(view, rows, single)
        if not_finite >= 0 and self.complete:
            value = np.asarray(self)[not_finite].tolist()
            raise ValueError(f"{row_name} {not_finite} is NaN or infinite: {value}")

    def __len__(self) -> int:
        return len(self.buffer)

    def same_as(self, other: "DevicePoints") -> bool:
        with using(self.device):
            return self.device == other.device and self.buffer.same_as(other.buffer)

    @property
    def __cuda_array_interface__(self) -> dict[str, Any]:
        data = (self.buffer.address, True)
        return {"shape": (len(self), 3), "typestr": "=f8", "data": data, "version": 3}

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        with using(self.device):
            return self.buffer.download().reshape(-1, 3)


def _checked(view: View) -> View:
    if view.shape == (0,):  # as HOOMD describes an empty array
        return View(0, (0, 3), (0, 0), np.dtype(np.float64), None, None)
    if len(view.shape) != 2 or view.shape[1] != 3:
        raise ValueError(f"positions must have the shape (N, 3), not {view.shape}")
    if view.dtype not in (np.float32, np.float64):
        raise TypeError(f"positions on a GPU must be float32 or float64, not {view.dtype}")
    return view
