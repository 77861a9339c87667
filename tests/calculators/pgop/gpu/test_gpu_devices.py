"""Which GPU does the work, and that the host cannot read a device's memory."""

import os
import subprocess
import sys

import pytest

START = """
import ctypes, numpy as np
from hoomd_pgop import PGOP, _core
gpu = _core.gpu
"""
# Prints each device that is selected. A new process, because a device stays in use for good.
WATCHED = """
select = gpu.use_device
gpu.use_device = lambda device: print(device) or select(device)
pgop = PGOP("Ci", 0.1, {"r_max": 1.2}, device="gpu")
"""
CALLS = {
    "frame": "assert pgop.compute(([1, 1, 1], [[0, 0, 0]])).particle_order[0, 0] > 0.999",
}


def run(script, **variables):
    command = [sys.executable, "-c", START + script]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


def devices_selected(script, **variables):
    ended = run(script, **variables)
    assert ended.returncode == 0, ended.stderr
    return [int(line) for line in ended.stdout.split()]


@pytest.fixture
def devices(gpu):
    if gpu.device_count() < 3 or gpu.RUNTIME == "HIP":
        pytest.skip("needs three GPUs, and a runtime that says which are in use")
    return gpu.device_count()


def test_the_host_cannot_read_device_memory(gpu):
    if gpu.RUNTIME == "HIP":
        pytest.skip("an AMD GPU's memory may be mapped on the host")
    script = "memory = gpu.Bytes(np.ones(8)); print('made', flush=True)\n"
    ended = run(script + "ctypes.string_at(memory.address, 8)")
    assert ended.stdout == "made\n"
    assert ended.returncode < 0


@pytest.mark.parametrize("call", CALLS)
def test_ranks_take_the_nodes_gpus_in_turn_and_leave_the_first_alone(devices, call):
    variables = {"OMPI_COMM_WORLD_LOCAL_RANK": str(devices + 2), "SLURM_LOCALID": "0"}
    assert set(devices_selected(WATCHED + CALLS[call], **variables)) == {2}


@pytest.mark.usefixtures("devices")
def test_a_gpu_that_the_simulation_chose_is_kept():
    script = "gpu.use_device(1)" + WATCHED + CALLS["frame"]
    assert devices_selected(script, OMPI_COMM_WORLD_LOCAL_RANK="2") == []
