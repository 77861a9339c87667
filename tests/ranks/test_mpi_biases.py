import pytest
from test_mpi_runs import HERE, assert_all_pass, hoomd_with_mpi  # noqa: F401 (a fixture)


@pytest.mark.thorough
@pytest.mark.usefixtures("hoomd_with_mpi")
@pytest.mark.parametrize("ranks", [1, 2, 4])
def test_biases_equal_a_serial_run(mpirun, ranks):
    assert_all_pass(mpirun, ranks, HERE / "checks_of_biases.py")
