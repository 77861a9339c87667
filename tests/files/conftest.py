import pytest
from mpi.conftest import mpirun  # noqa: F401 (a fixture)


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing takes most of a small run's time, and other tests cover it."""
    monkeypatch.setattr("hoomd_pgop._cli.overview.Overview.save_pictures", lambda *_: None)
