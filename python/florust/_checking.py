"""`check`, `verify`, `compare` and `calc`. Further keyword arguments are the commands' flags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ._command import as_argument, document_of, flags_of, study_arguments, text_of
from ._plan import Runs, Study, paths_of
from ._values import PathLike


@dataclass(frozen=True, repr=False)
class Check:
    """What a study really sets.

    Attributes:
        settings: Each value that matters, with its `module`, `name`, `path` and `line`.
        findings: Each trap, with its `kind`, `message`, `path` and `line`.
        document: All that `florust check --json` prints.
    """

    settings: pd.DataFrame
    findings: pd.DataFrame
    document: dict[str, Any]

    def __repr__(self) -> str:
        counts = f"{self.document['nodes']} nodes, {self.document['gateways']} gateways"
        return f"Check({self.document['config']}: {counts}, {len(self.findings)} findings)"


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of `verify` or `compare`. It is true if all agrees, so it can be asserted.

    Attributes:
        document: All that the command's `--json` prints.
    """

    document: dict[str, Any]
    _arguments: tuple[str, ...]

    @property
    def agrees(self) -> bool:
        """Whether something was compared, and nothing differs."""
        return bool(self.document["status"] == "agrees")

    @property
    def table(self) -> pd.DataFrame:
        """The rows of a statistical comparison, with each change and its interval."""
        return pd.DataFrame(self.document.get("rows", []))

    @cached_property
    def _text(self) -> str:
        return text_of(*self._arguments).strip()

    def __bool__(self) -> bool:
        return self.agrees

    def __repr__(self) -> str:
        is_telling = not self.agrees or "rows" in self.document
        return self._text if is_telling else "Verdict(all agrees)"


def check(
    ini: Study,
    config: str | None = None,
    runs: Runs = None,
    set: Mapping[str, Any] | None = None,
    **flags: Any,
) -> Check:
    """Show what a study sets, and warn of each trap in it. The arguments are those of `run`."""
    with study_arguments(ini, config, runs, set) as study:
        document = document_of("check", *study, *flags_of(flags))
    findings = pd.DataFrame(document["warnings"], columns=["kind", "message", "path", "line"])
    return Check(pd.DataFrame(document["settings"]), findings, document)


def verify(files: PathLike | Sequence[PathLike], **flags: Any) -> Verdict:
    """Check FLoRa's traces and result files, or folders of them, against the model."""
    return _verdict("verify", *map(as_argument, paths_of(files)), *flags_of(flags))


def compare(a: PathLike, b: PathLike, **flags: Any) -> Verdict:
    """Compare two files or folders: exactly, or over their seeds with `statistical=True`."""
    return _verdict("compare", as_argument(Path(a)), as_argument(Path(b)), *flags_of(flags))


def calc(subject: str, **values: Any) -> pd.DataFrame:
    """Answer a planning question by a closed form, with a row for each combination of values.

    >>> calc("airtime", sf=[7, 12], payload="51B")["sf"].tolist()
    [7, 12]
    """
    spots = values.pop("at", None) or []
    places = [f"--at={own}" for own in ([spots] if isinstance(spots, str) else spots)]
    return pd.DataFrame(document_of("calc", subject, *flags_of(values), *places)["rows"])


def _verdict(*arguments: str) -> Verdict:
    return Verdict(document_of(*arguments), arguments)
