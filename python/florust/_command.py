"""Calling a subcommand. It gets a process of its own, which Ctrl-C can end at any point."""

import json
import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .__main__ import LAUNCH
from ._errors import InputError, warn
from ._plan import Runs, Study, filter_of, paths_of
from ._scenario import Scenario
from ._values import is_sweep, to_ini


def flags_of(choices: Mapping[str, Any]) -> list[str]:
    """Spell keyword arguments as flags. A list becomes values between commas."""
    flags = []
    for name, value in choices.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            flags.append(flag)
        elif name == "ned_folders":
            flags += [word for path in paths_of(value) for word in ("-n", as_argument(path))]
        elif is_sweep(value):
            flags.append(f"{flag}={','.join(map(str, value))}")
        elif value is not None and value is not False:
            flags.append(f"{flag}={value}")
    return flags


def as_argument(path: Path) -> str:
    """Spell a path so that it is not taken for a flag."""
    return f"./{path}" if str(path).startswith("-") else str(path)


@contextmanager
def study_arguments(
    ini: Study, config: str | None, runs: Runs, lines: Mapping[str, Any] | None
) -> Iterator[list[str]]:
    """Give the arguments that name a study. A scenario has a temporary file meanwhile."""
    flags = [f"--{key}={to_ini(value)}" for key, value in (lines or {}).items()]
    flags += [f"{flag}{own}" for flag, own in (("-c", config), ("-r", filter_of(runs))) if own]
    if not isinstance(ini, Scenario):
        yield [*map(as_argument, paths_of(ini)), *flags]
        return
    with tempfile.TemporaryDirectory() as folder:
        yield [str(ini.save(folder)), *flags]


def text_of(*arguments: str) -> str:
    """Return what a subcommand prints for people."""
    return _call(arguments).stdout


def document_of(*arguments: str) -> dict[str, Any]:
    """Return a subcommand's JSON. Its errors are raised, and its warnings given."""
    ended = _call([*arguments, "--json"])
    document = json.loads(ended.stdout) if ended.stdout.startswith("{") else {}
    if ended.returncode not in (0, 1):
        raise _error_in(document) or _error_in_text(ended.stderr)
    said = re.findall(r"^warning: (.*)", ended.stderr, re.MULTILINE)
    warn(map(_with_place, document.get("warnings", said)))
    return document


def _call(arguments: Any) -> subprocess.CompletedProcess[str]:
    command = [*LAUNCH, *arguments]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", errors="replace", check=False
    )


def _with_place(warning: str | Mapping[str, Any]) -> str:
    if isinstance(warning, str):
        return warning
    return str(InputError(warning["message"], warning["path"], warning["line"]))


def _error_in(document: Mapping[str, Any]) -> InputError | None:
    for part in (document, *document.get("files", []), *_runs_in(document)):
        if error := part.get("error"):
            return InputError(error["cause"], error.get("path", part.get("path")), error["line"])
    return None


def _runs_in(document: Mapping[str, Any]) -> list[Any]:
    runs = document.get("runs")
    return runs if isinstance(runs, list) else []


def _error_in_text(text: str) -> InputError:
    """Read an error that is told in one line, as `FILE:LINE: CAUSE` or with less."""
    told = re.search(r"^error: (.*)", text, re.MULTILINE)
    line = told[1] if told else text.strip() or "florust has ended without a message"
    placed = re.fullmatch(r"(.+?)(?::(\d+))?: (.*)", line)
    if placed and (placed[2] or Path(placed[1]).suffix or Path(placed[1]).exists()):
        return InputError(placed[3], placed[1], int(placed[2]) if placed[2] else None)
    return InputError(line)
