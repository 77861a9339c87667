"""Device arrays, what returns to the host, the first-call check, and refusals."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from lattices import cubic

from hoomd_pgop import PGOP
from hoomd_pgop._calculators.pgop.gpu import evaluate, runtime
from hoomd_pgop._calculators.pgop.gpu.result import DeviceResult

BOX, POINTS = cubic("fcc", 3, noise=0.02)
POINTS = POINTS.astype(np.float32)


def device_array(gpu, whole, part=lambda array: array, **entries):
    """`part(whole)`, as a view into a device copy of `whole`."""
    memory, view = gpu.Bytes(whole), part(whole)
    interface = {
        "shape": view.shape,
        "typestr": view.dtype.str,
        "data": (memory.address + view.ctypes.data - whole.ctypes.data, True),
        "strides": None if view.flags.c_contiguous else view.strides,
        "version": 3,
    }
    return SimpleNamespace(__cuda_array_interface__=interface | entries, memory=memory)


def fixed(device):
    return PGOP("Oh", 0.05, orientation=[1, 0, 0, 0], device=device)


def test_strides_and_types_of_device_arrays(gpu):
    padded = np.column_stack([POINTS, np.full(len(POINTS), np.nan)])
    expected = fixed("cpu").compute((BOX, POINTS)).particle_order
    for array in (
        device_array(gpu, POINTS),
        device_array(gpu, padded, lambda a: a[:, :3], typestr="d", version=2),  # as HOOMD's
        device_array(gpu, POINTS.T.copy(), lambda a: a.T),
        device_array(gpu, POINTS[::-1].copy(), lambda a: a[::-1]),
    ):
        for system, queries in (((BOX, array), None), ((BOX, POINTS), array)):
            found = fixed("gpu").compute(system, query_points=queries).particle_order
            np.testing.assert_allclose(found, expected, atol=2e-5)


def test_an_empty_array_as_hoomd_describes_it(gpu):
    empty = device_array(gpu, POINTS, shape=(0,), strides=(0,), data=(0, True))
    assert fixed("gpu").compute((BOX, empty)).particle_order.shape == (0, 1)


@pytest.mark.parametrize(("stream", "awaited"), [(None, 0), (1, 1), (2, 2)])
def test_the_producers_stream_is_awaited(gpu, monkeypatch, stream, awaited):
    calls, wait_for = [], gpu.wait_for
    monkeypatch.setattr(gpu, "wait_for", lambda handle: calls.append(handle) or wait_for(handle))
    fixed("gpu").compute((BOX, device_array(gpu, POINTS, stream=stream)))
    assert calls == [awaited]


def test_after_the_first_call_only_sums_return_until_arrays_are_read(gpu, monkeypatch):
    pgop, array = fixed("gpu").compute((BOX, POINTS)), device_array(gpu, POINTS)
    downloads, download = [], DeviceResult._download
    monkeypatch.setattr(
        DeviceResult, "_download", lambda *given: downloads.append(given[1]) or download(*given)
    )
    monkeypatch.delattr(gpu.Positions, "download")
    pgop.compute((BOX, array))
    assert (pgop.mean[0] > 0.5, pgop.fractions[0], pgop.num_skipped, downloads) == (True, 1, 0, [])
    assert (len(pgop.particle_order), downloads) == (108, ["order"])


@pytest.mark.parametrize("orientation", [None, [1, 0, 0, 0]])
def test_a_device_that_computes_wrongly_is_caught(gpu, monkeypatch, orientation):
    search = evaluate._search
    monkeypatch.setattr(evaluate, "_search", lambda s, sigma, weighted: search(s, 0.0502, weighted))
    pgop = PGOP("Oh", 0.05, orientation=orientation, device="gpu")
    for _ in range(2):
        with pytest.raises(RuntimeError, match=r'disagree at point .*device="cpu"'):
            pgop.compute((BOX, POINTS))


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"mask": object()}, "masked"),
        ({"stream": 0}, "stream 0"),
        ({"typestr": "<i4"}, "float32 or float64"),
        ({"typestr": ">f4"}, "byte order"),
        ({"strides": (13, 4)}, "not aligned"),
        ({"shape": (81, 4)}, r"shape \(N, 3\)"),
    ],
)
def test_unusable_device_arrays_are_refused(gpu, entries, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fixed("gpu").compute((BOX, device_array(gpu, POINTS, **entries)))


def test_bad_positions_get_the_cpus_errors(gpu):
    points = POINTS.copy()
    points[90] = points[5]
    with pytest.raises(ValueError, match="particles 5 and 90 are at the same position"):
        fixed("gpu").compute((BOX, device_array(gpu, points)))
    points[[70, 99], 1] = np.nan
    with pytest.raises(ValueError, match="particle 70 is NaN"):
        fixed("gpu").compute((BOX, device_array(gpu, points)))
    with pytest.raises(ValueError, match="more than 1024 neighbours"):
        fixed("gpu").compute((BOX, POINTS), {"r_max": 50}, centers=[0])


def test_what_the_gpu_lacks_names_the_way_out(gpu):
    for call in (
        lambda: PGOP("Oh", neighbors="voronoi", device="gpu"),
        lambda: fixed("gpu").compute((BOX, POINTS), "voronoi"),
        lambda: PGOP("Oh", 0.1, weighted=True, device="gpu").compute((BOX, POINTS)),
    ):
        with pytest.raises(ValueError, match='device="cpu"'):
            call()
    with pytest.raises(TypeError, match='use device="gpu"'):
        fixed("cpu").compute((BOX, device_array(gpu, POINTS)))


def test_without_a_build_or_a_device_there_is_no_fallback():
    try:
        runtime.backend()
    except RuntimeError:
        cause = "no usable GPU" if runtime.built_for() in ("CUDA", "HIP") else "HOOMD_PGOP_GPU=CUDA"
    else:
        pytest.skip("this machine has a working GPU")
    with pytest.raises(RuntimeError, match=f'{cause}.*device="cpu"'):
        fixed("gpu")
    stored = pickle.loads(pickle.dumps(fixed("cpu")).replace(b"cpu", b"gpu"))
    assert stored.device == "gpu"
    with pytest.raises(RuntimeError, match=cause):
        stored.compute((BOX, POINTS))


def test_work_follows_the_array_and_the_callers_gpu_stays_current(gpu):
    if gpu.device_count() < 3:
        pytest.skip("needs three GPUs")
    gpu.use_device(2)
    array = device_array(gpu, POINTS)
    gpu.use_device(1)
    try:
        found = fixed("gpu").compute((BOX, array)).particle_order
        assert gpu.current_device() == 1
    finally:
        gpu.use_device(0)
    np.testing.assert_allclose(found, fixed("cpu").compute((BOX, POINTS)).particle_order, atol=2e-5)
