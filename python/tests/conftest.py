import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import matplotlib
import pytest

import florust

PROJECT = Path(__file__).parents[2]
matplotlib.use("agg")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test works outside the checkout, in a copy of the town."""
    town = PROJECT / "examples/town"
    shutil.copytree(town, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("results"))
    monkeypatch.chdir(tmp_path)
    warnings.simplefilter("ignore", florust.FlorustWarning)
    return tmp_path


@pytest.fixture
def project():
    return PROJECT


@pytest.fixture
def command():
    """The `florust` that pip has installed."""

    def call(*arguments):
        program = shutil.which("florust", path=Path(sys.executable).parent)
        return subprocess.run([program, *arguments], capture_output=True, text=True, check=True)

    return call
