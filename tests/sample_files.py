"""Small files for the tests of the reader and the command."""

import csv
import warnings
from pathlib import Path

import freud
import gsd.hoomd
import numpy as np
import pytest
from lattices import OTHERS_FILES

from hoomd_pgop import PGOP

TESTS = Path(__file__).resolve().parent
NUCLEATION = TESTS / "data" / "lj_nucleation.gsd"
INPUTS = NUCLEATION.parent / "inputs"


def public_file(name):
    path = OTHERS_FILES / name
    if not path.exists():
        pytest.skip(f"{name} is other people's data, and is not here")
    return path


def fcc(cells=3, noise=0.0, seed=0):
    """Return the side of the cube and the points in [0, side), for cells of side 1."""
    _, points = freud.data.UnitCell.fcc().generate_system(cells)
    return cells, points + cells / 2 + np.random.default_rng(seed).normal(0, noise, points.shape)


def dump_text(points, bounds=((0, 3),) * 3, step=0, ids=None, types=None, flags="pp pp pp"):
    ids = range(1, len(points) + 1) if ids is None else ids
    types = [1] * len(points) if types is None else types
    lines = ["ITEM: TIMESTEP", step, "ITEM: NUMBER OF ATOMS", len(points)]
    lines += [f"ITEM: BOX BOUNDS {flags}", *(" ".join(map(str, row)) for row in bounds)]
    lines += ["ITEM: ATOMS id type x y z"]
    lines += [f"{i} {t} {_numbers(p)}" for i, t, p in zip(ids, types, points, strict=True)]
    return "".join(f"{line}\n" for line in lines)


def xyz_text(points, cell=None, names=None, info=""):
    names = ["Ar"] * len(points) if names is None else names
    lattice = "" if cell is None else f'Lattice="{_numbers(np.ravel(cell))}" '
    lines = [len(points), f"{lattice}Properties=species:S:1:pos:R:3 {info}"]
    lines += [f"{name} {_numbers(point)}" for name, point in zip(names, points, strict=True)]
    return "".join(f"{line}\n" for line in lines)


def fcc_frame(step=0, cells=3, noise=0.02):
    side, points = fcc(cells, noise, seed=step)
    frame = gsd.hoomd.Frame()
    frame.configuration.step = step
    frame.configuration.box = [side, side, side, 0, 0, 0]
    frame.particles.N = len(points)
    frame.particles.position = points - side / 2
    return frame


def write_gsd(path, frames):
    with gsd.hoomd.open(path, "w") as file:
        for frame in frames:
            file.append(frame)
            file.flush()
    return path


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def table(folder, name="frames.csv"):
    with (folder / name).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    return {name: [float(row[name]) for row in rows] for name in rows[0]}


def _numbers(values):
    return " ".join(f"{value:.10f}" for value in values)


def needs(*modules):
    """Return the last of these optional modules, or skip."""
    with warnings.catch_warnings(action="ignore"):
        return [pytest.importorskip(name, exc_type=ImportError) for name in modules][-1]


def names_in(system):
    return [system.types[index] for index in system.typeid]


def best_value(system):
    """Return the mean of the better of Oh and D3h, which is 1 for the crystals here."""
    return PGOP(["Oh", "D3h"]).compute(system).mean.max()
