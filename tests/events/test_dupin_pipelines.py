import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import dupin
import gsd.hoomd
import numpy as np
import ruptures

from hoomd_pgop import PGOP

TESTS = Path(__file__).parents[1]


def test_pgop_is_a_descriptor_in_an_offline_pipeline():
    pgop = PGOP(["Oh", "D3h"], sigma=0.075, threads=1)
    descriptor = dupin.data.freud.FreudDescriptor(pgop, {"particle_order": pgop.groups})
    aggregator = dupin.data.aggregate.SignalAggregator(
        descriptor.pipe(dupin.data.reduce.Percentile([50, 90]))
    )
    with gsd.hoomd.open(TESTS / "data" / "lj_nucleation.gsd") as trajectory:
        for frame in trajectory[:96:3]:
            aggregator.accumulate(frame)
    table = aggregator.to_dataframe()

    assert set(table) == {"50%_Oh", "90%_Oh", "50%_D3h", "90%_D3h"}
    assert abs(table["50%_D3h"].iloc[-1] - np.median(pgop.particle_order[:, 1])) < 1e-3
    search = ruptures.Dynp(custom_cost=dupin.detect.CostLinearFit(), jump=1)
    points = dupin.detect.SweepDetector(search, max_change_points=5).fit(table)
    assert any(abs(3 * point - 61) <= 9 for point in points)  # half is solid by frame 61


def test_everything_that_dupin_imports_is_a_declared_dependency():
    """dupin's wheel declares nothing, so an empty environment gets only what we ask for."""
    project = tomllib.loads((TESTS.parent / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w-]+", entry)[0].lower() for entry in project["dependencies"]}
    imported = set()
    for source in Path(dupin.__file__).parent.rglob("*.py"):
        for node in ast.parse(source.read_text()).body:  # optional imports sit deeper, in `try`
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                imported.add(node.module.split(".")[0])
    providers = packages_distributions()
    needed = {providers[name][0].lower() for name in imported - sys.stdlib_module_names}
    assert "ruptures" in needed
    assert needed <= declared
