"""The fixture `florust_snapshot`, which pytest finds by itself."""

import re
from collections.abc import Callable
from typing import Any

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    """Add the flag that stores snapshots."""
    parser.addoption("--florust-accept", action="store_true", help="store florust's snapshots")


@pytest.fixture
def florust_snapshot(request: pytest.FixtureRequest) -> Callable[..., None]:
    """Hold a study to a snapshot in `florust_snapshots/`, beside the test's file."""
    folder = request.path.parent / "florust_snapshots" / request.path.stem
    name = re.sub(r"[^\w.=\[\]-]", "_", request.node.nodeid.partition("::")[2])
    calls = 0

    def compare(ini: Any, **choices: Any) -> None:
        from ._snapshots import snapshot

        __tracebackhide__ = True
        nonlocal calls
        calls += 1
        path = folder / (f"{name}.snapshot" if calls == 1 else f"{name}-{calls}.snapshot")
        snapshot(ini, path, accept=request.config.getoption("--florust-accept"), **choices)

    return compare
