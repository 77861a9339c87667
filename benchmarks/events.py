"""Measure the detectors: cost, memory, false events, and how soon they find a nucleation.

python benchmarks/events.py [--only PART ...]
"""

import argparse
import gc
import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import lfilter
from scipy.special import log_ndtr
from scipy.stats import gumbel_r

from hoomd_pgop import PGOP, EventDetector, NucleusDetector, read

DATA = Path(__file__).resolve().parents[1] / "tests" / "data"


def recorded_runs(name):
    """Each run's averages and solid fractions."""
    with np.load(DATA / name) as file:
        runs = sorted({key.split("/")[0] for key in file})
        return [(file[f"{run}/mean"], file[f"{run}/solid_fraction"]) for run in runs]


def noise(samples, correlation, seed):
    """Two independent, stationary AR(1) features of unit variance."""
    kicks = np.random.default_rng(seed).normal(size=(samples, 2))
    kicks[1:] *= np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], kicks, axis=0)


def events_in(signal):
    detector = EventDetector()
    return list(filter(None, (detector.update(*sample) for sample in enumerate(signal))))


def cost():
    """CPU time of each update, with a PGOP evaluation timed between every few."""
    frames = list(read(DATA / "lj_nucleation.gsd"))
    pgop = PGOP(["Oh", "D3h"], sigma=0.075, threads=1).compute(frames[0])
    events_in(np.arange(40) // 20)  # dupin's first call imports more of SciPy

    def seconds(function, *arguments):
        start = time.process_time()
        function(*arguments)
        return time.process_time() - start

    signals = {
        "recorded runs": [mean for mean, _ in recorded_runs("lj_signals.npz")],
        "noise, full window": [noise(3_000, 0.9, seed=0)],
        "an event every 50 samples": [
            noise(1_000, 0.0, seed=0) + 30 * (np.arange(1_000) // 50 % 2)[:, None]
        ],
    }
    print(f"{'signal':26} {'update, ms':>10} {'longest':>8} {'PGOP, ms':>9} {'ratio':>6}")
    for name, runs in signals.items():
        updates, evaluations = [], []
        for run in runs:
            detector = EventDetector()
            for step, values in enumerate(run):
                updates.append(seconds(detector.update, step, values))
                if len(updates) % 50 == 0:
                    frame = frames[7 * len(evaluations) % len(frames)]
                    evaluations.append(seconds(pgop.compute, frame))
        update, evaluation = 1e3 * np.mean(updates), 1e3 * np.mean(evaluations)
        print(
            f"{name:26} {update:10.2f} {1e3 * max(updates):8.0f} {evaluation:9.1f} "
            f"{update / evaluation:6.3f}"
        )


def memory():
    """Python's live allocations along 100,000 samples, with an event in every 5,000."""
    samples = 100_000
    signal = noise(samples, 0.5, seed=0) + 30 * ((np.arange(samples) + 2_500) // 5_000 % 2)[:, None]
    events_in(signal[2_400:2_600])
    detector, events = EventDetector(), 0
    tracemalloc.start()
    for step, values in enumerate(signal, 1):
        events += detector.update(step, values) is not None
        if step in (10_000, 50_000, samples):
            gc.collect()
            held = tracemalloc.get_traced_memory()[0]
            print(f"after {step:6} samples and {events:2} events: {held / 1e3:.0f} kB")
    tracemalloc.stop()


def false_events():
    """Many short runs, because a detector is most easily fooled while its window fills."""
    runs, samples = 25, 2_000
    for correlation in (0.0, 0.5, 0.9, 0.99, 0.999):
        count = sum(len(events_in(noise(samples, correlation, seed))) for seed in range(runs))
        print(
            f"correlation {correlation:5}: {count} in {runs * samples} samples, "
            f"{1e4 * count / (runs * samples):.1f} per 10,000"
        )


def nucleations():
    """The first event of each recorded run, against the solid fraction. Times are in samples."""
    for name in ("lj_signals.npz", "signals.npz"):
        delays, offsets, reaches, liquid, false, missed = [], [], [], 0, 0, 0
        for mean, solid in recorded_runs(name):
            events = events_in(mean)
            half = int(np.argmax(solid > 0.5)) if solid.max() > 0.5 else None
            start = (
                len(solid) if half is None else max(np.flatnonzero(solid[:half] < 0.05), default=0)
            )
            early = sum(event.detected_step < start for event in events)
            liquid, false = liquid + start, false + early
            if half is not None and len(events) == early:
                missed += 1
            elif half is not None:
                event = events[early]
                delays.append(event.detected_step - half)
                offsets.append(event.step - start)
                reaches.append(event.detected_step - event.step)
        print(f"{name}: {len(delays)} found, {missed} missed, {false} false in {liquid} of liquid")
        for label, values in (
            ("detected, after half is solid", delays),
            ("onset, after the last sample below 5% solid", offsets),
            ("detected, after the onset", reaches),
        ):
            print(f"  {label}: {min(values)} to {max(values)}, median {np.median(values):g}")


def cluster_runs():
    with np.load(DATA / "cluster_sizes.npz") as file:
        names = sorted({key.split("/")[0] for key in file}, key=lambda n: (int(n.split("-")[0]), n))
        keys = ("particles", "step", "size", "birth")
        return {name: [file[f"{name}/{key}"] for key in keys] for name in names}


def nuclei_in(steps, sizes, particles):
    detector = NucleusDetector()
    return list(filter(None, map(detector.update, steps, sizes, [particles] * len(steps))))


def nuclei():
    """NucleusDetector on each recorded run, at several periods and in four phases of each."""
    print("steps from the birth to the onset, and to the event; from a lasting 100 to the event")
    for name, (particles, steps, sizes, birth) in cluster_runs().items():
        recorded = steps[1] - steps[0]
        grows = birth >= 0 or sizes[-2:].min() >= 200
        smooth = median_filter(sizes, 1_000 // recorded + 1, mode="nearest")
        passed = steps[np.flatnonzero(smooth <= 100)[-1] + 1] if grows else None
        print(f"{name}: {steps[-1] - steps[0]} steps", "" if grows else "of liquid")
        for period in sorted({recorded, 250, 1_000, 2_500}):
            stride = period // recorded
            found = [
                nuclei_in(steps[first::stride], sizes[first::stride], particles)
                for first in range(0, stride, -(-stride // 4))
            ]
            line = f"  every {period:4}: events {[len(events) for events in found]}"
            if grows and (first := [events[0] for events in found if events]):
                onsets, ends = np.array([(event.step, event.detected_step) for event in first]).T
                spans = [onsets - birth, ends - birth] * int(birth >= 0) + [ends - passed]
                line += "".join(f"; {span.min()} to {span.max()}" for span in spans)
            print(line)


def million():
    """Carry the tail of the largest embryo over to larger boxes, as that of independent parts.

    The largest of k parts that each follow Gumbel's law is larger by the law's scale times ln k.
    """
    for name in ("13824-kT0.775", "13824-kT0.71"):
        particles, steps, sizes, _ = cluster_runs()[name]
        sizes = sizes[steps >= 4_000][:: 250 // (steps[1] - steps[0])]  # once they have formed
        mode, scale = gumbel_r.fit(sizes)
        memory = np.corrcoef(sizes[1:], sizes[:-1])[0, 1]
        print(f"{name}: mode {mode:.0f}, scale {scale:.1f}, correlation {memory:.2f} at 250 steps")
        for box in (particles, 64_000, 1_000_000):
            median = mode + scale * np.log(box / particles / np.log(2))
            normal = noise(40_000, memory, seed=0)[:, 0]
            largest = np.round(median - scale * np.log(-log_ndtr(normal) / np.log(2))).clip(0)
            largest[:8] = np.round(largest[:8] * np.arange(8) / 8)  # from a hot melt
            false = nuclei_in(250 * np.arange(len(largest)), largest, box)
            print(
                f"  {box:7} particles: usual {median:.0f}, largest {largest.max():.0f}, "
                f"{len(false)} false events in 10 million steps"
            )


PARTS = {part.__name__: part for part in (nuclei, million, cost, nucleations, false_events, memory)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    for name in parser.parse_args().only:
        print(f"\n{name}")
        PARTS[name]()
