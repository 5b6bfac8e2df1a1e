"""Playing a study, on this machine's cores or on an executor's workers."""

import os
import sys
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from tqdm import tqdm

from . import _core
from ._errors import warn
from ._plan import (
    Plan,
    Policies,
    Rules,
    Runs,
    Study,
    filter_of,
    refuse_other_points,
    sweep,
    writing_to,
)
from ._result import Result
from ._scenario import Scenario
from ._values import PathLike, from_ini

if TYPE_CHECKING:
    from ._core import _Tables

T = TypeVar("T")

# A worker's latest batch, which its next runs are likely to be of too.
_opened: dict[uuid.UUID, _core.Batch] = {}


def run(
    ini: Study,
    config: str | None = None,
    runs: Runs = None,
    set: Mapping[str, Any] | None = None,
    tables: str | Iterable[str] | None = (),
    adr: Rules = None,
    jobs: int | None = None,
    *,
    policy: Policies = None,
    output: PathLike | None = None,
    executor: Any = None,
    progress: bool | None = None,
    flora: str | None = None,
    as_stock: bool = False,
    ned_folders: Sequence[PathLike] = (),
) -> Result:
    """Play a study as `florust run` does, and return its tables.

    Args:
        ini: An ini file, several of them, or a `Scenario`.
        config: The configuration, as for `-c`.
        runs: A run's number, several, or a text as for `-r`. By default all are played.
        set: Values by their keys, as for `--KEY=VALUE`. A list of values is swept.
        tables: "frames" keeps that table too.
        adr: A rule's class; FLoRa's "flora-max" or "flora-avg"; a value of `florust-adr`; or "off".
            A list or a dict of them is swept. A rule switches ADR on, if the study has it off.
        jobs: How many runs to play at once. By default there is one on each core.
        policy: For LoRaWAN's devices: a policy's class, or a value of `florust-policy`. A list or
            a dict of them is swept.
        output: A folder for the result files and the `tables`. Without it nothing is written.
        executor: A Dask client or an `Executor`, to play the runs in place of this process.
        progress: Whether to show a bar. By default a sweep does, in a terminal or a notebook.
        flora: The release to behave like, as for `--flora`.
        as_stock: As for `--as-stock`.
        ned_folders: As for `-n`.

    Raises:
        InputError: A file or a setting cannot be used, or FLoRa would abort. The first error, or
            a rule's exception, ends all runs.
    """
    wanted = (
        tables.replace(",", " ").split()
        if isinstance(tables, str)
        else list(() if tables is None else tables)
    )
    if unknown := [name for name in wanted if name not in ("runs", "nodes", "frames")]:
        raise ValueError(f"the tables are runs, nodes and frames, not {unknown}")
    if jobs is not None and jobs < 0:
        raise ValueError(f"`jobs` is a number of runs, or None for all cores; not {jobs}")
    if isinstance(ini, Scenario) and config not in (None, "Scenario"):
        raise ValueError("a Scenario is its own configuration; leave `config` out")
    folder = None if output is None else Path(output)
    base = Plan.of(
        ini.save(folder) if folder and isinstance(ini, Scenario) else ini,
        config=config,
        runs=filter_of(runs),
        flora=flora,
        as_stock=as_stock,
        ned_folders=tuple(map(Path, ned_folders)),
    )
    plans = sweep(base, set or {}, adr, policy)
    if folder:
        refuse_other_points(folder, plans)
        written = " ".join(name for name in wanted if name != "runs")
        lines = {"florust-tables": written} if written else {}
        plans = [
            writing_to(folder, plan.with_lines(lines), number) for number, plan in enumerate(plans)
        ]
    batches = [_core.Batch(plan) for plan in plans]
    keys: list[dict[str, Any]] = []
    tasks: list[Callable[[], _Tables]] = []
    for plan, batch in zip(plans, batches, strict=True):
        if folder:
            batch.check_files()
        play = batch.play if executor is None else partial(_play, plan.for_other_processes())
        for place, (number, variables) in enumerate(batch.runs):
            own = [pair for pair in variables if pair[0] not in plan.point_variables]
            keys.append(key_of(batch.config, number, own, plan.point))
            tasks.append(partial(play, place, folder is not None, "frames" in wanted))
    warn(message for batch in batches for message in batch.warnings)
    played = do_all(tasks, batches, jobs, executor, progress)
    warn(message for own in played for message in own["warnings"])
    return Result(keys, played, "frames" in wanted, folder)


def do_all(
    tasks: Sequence[Callable[[], T]],
    batches: Sequence[_core.Batch],
    jobs: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> list[T]:
    """Do the tasks at once. This thread only waits, so Ctrl-C reaches it and stops the batches."""
    pool: Executor
    if executor is None:
        pool = ThreadPoolExecutor(jobs or _cores())
    else:
        pool = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
    if progress is None:
        progress = len(tasks) > 1 and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    futures: list[Future[T]] = []
    try:
        futures.extend(map(pool.submit, tasks))
        with tqdm(total=len(tasks), unit="run", leave=False, disable=not progress) as bar:
            for future in as_completed(futures):
                future.result()
                bar.update()
    except BaseException:
        for future in futures:
            future.cancel()
        for batch in batches:
            batch.stop()
        raise
    finally:
        if executor is None:
            pool.shutdown()
    return [future.result() for future in futures]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def key_of(
    config: str, number: int, variables: list[tuple[str, str]], point: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the columns that tell a run from the others."""
    own = {name: from_ini(value) for name, value in variables}
    repetition, taken = own.pop("repetition"), ["config", "run", "seed_set", *point]
    named = {f"${name}" if name in taken or name.isdigit() else name: own[name] for name in own}
    return {"config": config, "run": number, **point, **named, "repetition": repetition}


def _play(plan: Plan, place: int, writes: bool, with_frames: bool) -> "_Tables":
    """Play a run on an executor's worker."""
    batch = _opened.get(plan.token)
    if batch is None:
        batch = _core.Batch(plan)
        _opened.clear()
        _opened[plan.token] = batch
    return batch.play(place, writes, with_frames)
