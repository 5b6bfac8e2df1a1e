"""Reading result files, from OMNeT++ or florust."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

import pandas as pd

from . import _core
from ._errors import InputError, warn
from ._frames import frame_of
from ._plan import paths_of
from ._values import PathLike, from_ini


@dataclass(frozen=True, repr=False)
class Recorded:
    """The contents of result files. Each result has its `module`, its `name` and its `run`.

    Attributes:
        runs: Each run's `id`, iteration variables and attributes. `run` is its row here.
        parameters: Each with its `value`, as text.
        scalars: Each with its `value`.
        statistics: A row for each `field` and each bin, with its `value`.
        vectors: A row for each sample, with its `time_s`, `event` and `value`.
    """

    runs: pd.DataFrame
    parameters: pd.DataFrame
    scalars: pd.DataFrame
    statistics: pd.DataFrame
    vectors: pd.DataFrame

    def __repr__(self) -> str:
        rows = (f"{name}: {len(table)} rows" for name, table in vars(self).items())
        return f"Recorded({', '.join(rows)})"


def read(files: PathLike | Sequence[PathLike], vectors: str | Sequence[str] = "*") -> Recorded:
    """Read `.sca` and `.vec` files, as text or SQLite and plain or gzipped, or folders of them.

    Only the vectors whose names match a pattern in `vectors` are kept, at 48 bytes a sample.
    """
    found = []
    for path in paths_of(files):
        endings = (".sca", ".vec", ".sca.gz", ".vec.gz")
        inside = (own for own in path.rglob("[!.]*") if own.name.lower().endswith(endings))
        own_files = sorted(inside) if path.is_dir() else [path]
        if not own_files:
            raise InputError("holds no .sca or .vec file", str(path))
        found += own_files
    patterns = [vectors] if isinstance(vectors, str) else list(vectors)
    contents = _core.read_results(
        found, lambda name: any(fnmatchcase(name, own) for own in patterns)
    )
    warn(contents["warnings"])
    runs = [
        {name: from_ini(value) for name, value in (*variables, *attributes)} | {"id": run_id}
        for run_id, attributes, variables in contents["runs"]
    ]
    return Recorded(
        pd.DataFrame(runs).rename_axis("run"),
        frame_of([contents["parameters"]]),
        frame_of([contents["scalars"]]),
        frame_of([contents["statistics"]]),
        frame_of([contents["vectors"]]),
    )
