import importlib.util
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def paper():
    """The script that reproduces the paper, as a module."""
    path = Path(__file__).resolve().parents[2] / "examples" / "reproduce_paper.py"
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
