"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import gsd.hoomd
import pytest
from lattices import DATA

from hoomd_pgop import PGOP

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples_of(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.S | re.M))


@pytest.mark.parametrize("page", filter(examples_of, PAGES), ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    script = examples_of(page)
    if re.search(r"^import hoomd$", script, re.M) and find_spec("hoomd") is None:
        pytest.skip("HOOMD-blue is not installed")
    with (
        gsd.hoomd.open(DATA / "lj_nucleation.gsd") as whole,
        gsd.hoomd.open(tmp_path / "run.gsd", "w") as short,
    ):
        short.extend(whole[::8])
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stderr.decode()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_calculators_docstring():
    example = doctest.DocTestParser().get_doctest(PGOP.__doc__, {"PGOP": PGOP}, "PGOP", None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert (outcome.failed, outcome.attempted) == (0, 2)
