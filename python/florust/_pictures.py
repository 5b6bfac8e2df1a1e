"""Maps and reports, which show themselves in a notebook."""

import html
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ._command import as_argument, document_of, flags_of, study_arguments
from ._plan import Runs, Study, paths_of
from ._values import PathLike


@dataclass(frozen=True, repr=False)
class Map:
    """What a further node would find on each spot.

    Attributes:
        svg: The picture.
        grid: Each cell's `x_m`, `y_m` and value.
        shares: How much of the area reaches each of some levels.
    """

    svg: str
    grid: pd.DataFrame
    shares: pd.DataFrame

    def __repr__(self) -> str:
        return repr(self.shares)

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True, repr=False)
class Report:
    """Result files as one page.

    Attributes:
        html: The page.
        points: The means at each point of a sweep, with their intervals.
        runs: One row for each run, which `florust.plot` takes.
    """

    html: str
    points: pd.DataFrame
    runs: pd.DataFrame

    def __repr__(self) -> str:
        return repr(self.points)

    def _repr_html_(self) -> str:
        # In a frame, the page's styles stay out of the notebook's.
        page = html.escape(self.html)
        return f'<iframe srcdoc="{page}" style="width:100%;height:720px;border:0"></iframe>'


def map(
    ini: Study,
    config: str | None = None,
    runs: Runs = None,
    set: Mapping[str, Any] | None = None,
    *,
    output: PathLike | Sequence[PathLike] | None = None,
    **flags: Any,
) -> Map:
    """Draw a study's coverage, as `florust map` does with these flags.

    `output` names files to write too: `.png`, `.svg`, `.csv` or `.geojson`.
    """
    with tempfile.TemporaryDirectory() as folder, study_arguments(ini, config, runs, set) as study:
        svg, csv = Path(folder, "map.svg"), Path(folder, "map.csv")
        document = document_of("map", *study, *flags_of(flags), *_outputs([svg, csv], output))
        return Map(svg.read_text("utf-8"), pd.read_csv(csv), pd.DataFrame(document["shares"]))


def report(
    files: PathLike | Sequence[PathLike],
    *,
    output: PathLike | Sequence[PathLike] | None = None,
    **flags: Any,
) -> Report:
    """Turn result files or folders into a page, as `florust report` does with these flags.

    `output` names files to write too: `.html`, `.svg`, or `.csv` for the table of runs.
    """
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "report.html")
        named = [as_argument(path) for path in paths_of(files)]
        chosen = flags_of({**flags, "runs": True})
        document = document_of("report", *named, *chosen, *_outputs([page], output))
        points = pd.DataFrame(document["points"])
        runs = pd.DataFrame(document["rows"], columns=document["columns"])
        return Report(page.read_text("utf-8"), points, runs)


def _outputs(own: list[Path], users: PathLike | Sequence[PathLike] | None) -> list[str]:
    return [f"--output={path}" for path in (*own, *(paths_of(users) if users else ()))]
