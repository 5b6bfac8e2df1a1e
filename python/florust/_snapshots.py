"""Holding a study to the results that it had."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from . import _core
from ._errors import warn
from ._plan import Plan, Policies, Rules, Runs, Study, filter_of, sweep
from ._running import do_all
from ._values import PathLike, write_whole


def snapshot(
    ini: Study,
    path: PathLike,
    *,
    accept: bool = False,
    config: str | None = None,
    runs: Runs = None,
    set: Mapping[str, Any] | None = None,
    adr: Rules = None,
    policy: Policies = None,
    flora: str | None = None,
) -> None:
    """Play a study, and compare its results with the snapshot at `path`.

    With `accept` it stores them there instead. The other arguments are those of `run`.

    Raises:
        AssertionError: A result has moved, or there is no snapshot yet.
    """
    __tracebackhide__ = True
    base = Plan.of(ini, config=config, runs=filter_of(runs), flora=flora)
    plans = sweep(base, set or {}, adr, policy)
    batches = [_core.Batch(plan) for plan in plans]
    warn(message for batch in batches for message in batch.warnings)
    tasks = [
        partial(batch.snapshot, place, "".join(f"{key}={own} " for key, own in plan.point.items()))
        for plan, batch in zip(plans, batches, strict=True)
        for place in range(len(batch.runs))
    ]
    file = Path(path)
    text, moved = _core.compare_snapshots(file if file.exists() else None, do_all(tasks, batches))
    remedy = "run pytest with --florust-accept, or give accept=True"
    if accept and moved:
        write_whole(file, text)
    elif not file.exists():
        raise AssertionError(f"{file}: there is no snapshot yet; {remedy}")
    elif moved:
        count = f"{len(moved)} of {max(len(tasks), len(moved))} runs moved"
        raise AssertionError(f"{file}: {count}\n{moved[0]}\nIf this is meant, {remedy}.")
