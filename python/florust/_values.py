"""Between Python's values and the texts of an ini file."""

import json
import os
import re
import tempfile
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

PathLike: TypeAlias = str | os.PathLike[str]


def to_ini(value: Any) -> str:
    """Spell a value for an ini file. A text is taken to be spelled so already."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return to_ini(value[()])
    if isinstance(value, np.timedelta64):
        return f"{value / np.timedelta64(1, 's')}s"
    if isinstance(value, timedelta):
        return f"{value.total_seconds()}s"
    if isinstance(value, os.PathLike):
        return json.dumps(os.path.abspath(value), ensure_ascii=False)
    if not isinstance(value, str | int | float | np.number):
        raise TypeError(f"{value!r} is no value for an ini file; give a text, a number or a truth")
    return str(value)


def from_ini(text: str) -> int | float | str:
    """Read a plain number as one, and a text without its quotes."""
    if re.fullmatch(r"-?\d{1,18}", text):
        return int(text)
    if re.fullmatch(r"-?(\d+\.\d*|\.\d+|\d+)([eE][-+]?\d+)?", text):
        return float(text)
    return text[1:-1].replace('\\"', '"') if re.fullmatch(r'".*"', text) else text


def is_sweep(value: Any) -> bool:
    """Tell whether a value stands for several."""
    is_single = isinstance(value, str | bytes) or getattr(value, "ndim", None) == 0
    return not is_single and hasattr(value, "__iter__")


def write_whole(path: Path, text: str) -> None:
    """Write a file whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".florust-") as folder:
        draft = Path(folder, path.name)
        draft.write_bytes(text.encode())
        draft.replace(path)
