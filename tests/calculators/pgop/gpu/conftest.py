import pytest

from hoomd_pgop._calculators.pgop.gpu import check, runtime


@pytest.fixture(params=["kernels on the host", pytest.param("device", marks=pytest.mark.gpu)])
def gpu(request, monkeypatch):
    """The back end: once with its kernels run on the host, and once on a real device."""
    if request.param != "device":
        if runtime.built_for() != "HOST":
            pytest.skip("needs a build with HOOMD_PGOP_GPU=HOST")
        monkeypatch.setenv(runtime.HOST_SWITCH, "1")
    monkeypatch.setattr(check, "_passed", set())
    try:
        return runtime.backend()
    except RuntimeError:
        if request.config.getoption("--require-gpu"):
            raise
        pytest.skip("needs a CUDA or HIP build and a device")
