"""From the native part's columns of bytes to data frames."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

if TYPE_CHECKING:
    from ._core import _Columns

_EMPTY = np.iinfo(np.int64).min


def frame_of(
    parts: Sequence["_Columns"], names: Sequence[Mapping[str, list[str]]] | None = None
) -> pd.DataFrame:
    """Join tables that have the same columns.

    `names` has for each part the names of its nodes and of its gateways, by the columns' kinds.
    """
    columns: dict[str, Any] = {}
    for name, (kind, _, _) in parts[0].items():
        dtype = np.float64 if kind == "real" else np.int64
        arrays = [np.frombuffer(part[name][1], dtype) for part in parts]
        texts = [own.get(kind, []) for own in names or []]
        if kind == "text":
            texts = [part[name][2] for part in parts]
        if kind == "text" or any(texts):
            columns[name] = union_categoricals([*map(_as_texts, arrays, texts)])
            continue
        values = np.concatenate(arrays)
        if kind == "flag":
            values = values.astype(bool)
        elif kind != "real" and (values == _EMPTY).any():
            # As pandas reads the same column from a CSV file.
            values = np.where(values == _EMPTY, np.nan, values)
        columns[name] = values
    return pd.DataFrame(columns, copy=False)


def _as_texts(codes: np.ndarray, texts: list[str]) -> "pd.Categorical[str]":
    texts = texts or [str(index) for index in range(codes.max(initial=-1) + 1)]
    return pd.Categorical.from_codes(np.maximum(codes, -1), pd.Index(texts, dtype=str))


def rows_in(part: "_Columns") -> int:
    """Count a table's rows."""
    return len(next(iter(part.values()))[1]) // 8
