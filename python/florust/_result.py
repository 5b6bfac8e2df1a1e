"""What `run` returns."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._frames import frame_of, rows_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._core import _Columns, _Tables

_SHOWN = ["sent", "delivered", "delivered_percent", "mean_latency_s", "fairness", "energy_j"]


class Result:
    """The tables of one run or of a sweep.

    Attributes:
        files: What the runs wrote.
        output: The folder of those, unless nothing was written.
    """

    def __init__(
        self,
        keys: Sequence[Mapping[str, Any]],
        played: Sequence["_Tables"],
        has_frames: bool,
        output: Path | None,
    ) -> None:
        self._keys, self._played, self._has_frames = pd.DataFrame(keys), played, has_frames
        self.files = [path for tables in played for path in tables["files"]]
        self.output = output

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row for each run."""
        seeds = pd.Series([tables["seed_set"] for tables in self._played])
        totals = frame_of([tables["totals"] for tables in self._played])
        return _side_by_side(self._keys.assign(seed_set=seeds), totals)

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """One row for each node of each run."""
        return self._table([tables["nodes"] for tables in self._played])

    @cached_property
    def frames(self) -> pd.DataFrame:
        """One row for each transmission of each run, if `tables` asked for that."""
        if not self._has_frames:
            raise AttributeError('the frames were not kept; give `run` tables="frames"')
        return self._table([tables["frames"] for tables in self._played])

    def plot(self, **choices: Any) -> "Figure":
        """Draw the runs, as `florust.plot` does."""
        from ._charts import plot

        return plot(self.runs, **choices)

    def __fspath__(self) -> str:
        """Stand for its folder, in `read`, `report`, `verify` and `compare`."""
        if self.output is None:
            raise ValueError("this needs result files; give `run` a folder as `output`")
        return str(self.output)

    def __repr__(self) -> str:
        return repr(self._overview())

    def _repr_html_(self) -> str:
        return self._overview().to_html(max_rows=40, index=False, float_format="{:.4g}".format)

    def _overview(self) -> pd.DataFrame:
        return self.runs[[*self.runs.columns[: self._keys.shape[1]], *_SHOWN]]

    def _table(self, parts: Sequence["_Columns"]) -> pd.DataFrame:
        names = [
            {"node": own["node_names"], "gateway": own["gateway_names"]} for own in self._played
        ]
        texts = self._keys.select_dtypes(exclude="number").columns
        keys = self._keys.astype(dict.fromkeys(texts, "category"))
        keys = keys.take(np.repeat(np.arange(len(parts)), [rows_in(part) for part in parts]))
        return _side_by_side(keys.reset_index(drop=True), frame_of(parts, names))


def _side_by_side(keys: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """A variable that is called like a column gets a `$`, as in the command's table."""
    taken = {name: f"${name}" for name in keys.columns if name in table.columns}
    return pd.concat([keys.rename(columns=taken), table], axis=1)
