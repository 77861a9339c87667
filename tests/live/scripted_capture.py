"""Scripted signals for the tests of Capture, and ways to look at what it wrote."""

import gsd.hoomd
import numpy as np

SAMPLE, FRAME = 10, 2  # the steps between samples, and between frames


def steps_in(path):
    with gsd.hoomd.open(path) as trajectory:
        return [int(frame.configuration.step) for frame in trajectory]


def every_frame(first, last):
    return list(range(first, last + 1, FRAME))


def jumps_at(*steps):
    return lambda step: np.random.default_rng(step).normal() + 40 * sum(step >= s for s in steps)


def run_job(start, values, first, last, **settings):
    """One job of a chain: it ends, and closes its files, before the next begins."""
    simulation, capture = start(values, step=first, **settings)
    simulation.run(last - first)
    simulation.operations.writers.clear()
    return capture.events
