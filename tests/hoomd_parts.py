"""Parts that a build of HOOMD-blue may lack."""

import pytest


@pytest.fixture(scope="session")
def hpmc():
    """`hoomd.hpmc`. A test that asks for it skips where there is none."""
    hoomd = pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
    if not hoomd.version.hpmc_built:
        pytest.skip("this HOOMD-blue was built without HPMC")
    return hoomd.hpmc
