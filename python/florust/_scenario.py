"""A scenario that needs no file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import _core
from ._errors import InputError
from ._values import PathLike, is_sweep, to_ini, write_whole

_MARK = "# A florust.Scenario"
# Its tables, each with the key that names a file of it.
_TABLES = {
    "sites": "florust-sites",
    "tracks": "**.florust-track",
    "schedule": "**.florust-schedule",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenario:
    """Nodes and gateways on FLoRa's stock network, with its log-normal path loss.

    Attributes:
        mac: "flora", or "lorawan" for LoRaWAN 1.0.4.
        region: LoRaWAN's "EU868", "US915", "AU915" or "AS923". The default is the first.
        nodes: How many stand at random in a square around the origin.
        side_m: That square's side.
        gateways: The x and y of each, in metres.
        sites: A table of sites, or the path of one. It takes the place of `nodes` if it has any,
            and of `gateways` likewise, and its cells go before the settings below.
        tracks: Under LoRaWAN, the same for the ways of the devices and gateways that move.
        schedule: Under LoRaWAN, the same for the nodes' frames, in place of random ones.
        duration: In seconds, as a timedelta, or with a unit as in "2d".
        warm_up: The same for the time that the counts leave out.
        mean_interval_s: The mean of the exponential waits between a node's frames.
        sf: The spreading factor that nodes start with, or "lowest" for the lowest that reaches.
            The default is the highest that they may use.
        power_dbm: The power that they start with.
        payload_bytes: The application's bytes in each frame.
        repeat: How many runs there are, each with a seed of its own.
        set: Further lines of an ini file, by their keys. They come first.
    """

    mac: str = "flora"
    region: str | None = None
    nodes: int = 100
    side_m: float = 500.0
    gateways: Sequence[tuple[float, float]] = ((0.0, 0.0),)
    sites: pd.DataFrame | PathLike | None = field(default=None, repr=False)
    tracks: pd.DataFrame | PathLike | None = field(default=None, repr=False)
    schedule: pd.DataFrame | PathLike | None = field(default=None, repr=False)
    duration: float | timedelta | str = "1d"
    warm_up: float | timedelta | str = 0
    mean_interval_s: float = 1000.0
    sf: int | str | None = None
    power_dbm: float = 14.0
    payload_bytes: int = 10
    repeat: int = 1
    set: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in _TABLES:
            if not isinstance(getattr(self, name), pd.DataFrame | str | os.PathLike | None):
                raise TypeError(f"{name} takes a pandas DataFrame, or the path of a table")
        if self.schedule is not None and self.mac != "lorawan":
            raise ValueError('a schedule is LoRaWAN\'s; add mac="lorawan"')
        if not is_sweep(self.gateways) or not all(
            is_sweep(own) and len(own) == 2 for own in self.gateways
        ):
            raise TypeError("gateways takes the x and y of each, as in [(0, 0), (300, 0)]")
        if self.region is not None and self.mac != "lorawan":
            raise ValueError('a region is LoRaWAN\'s; add mac="lorawan"')
        values = {name: own for name, own in vars(self).items() if name != "gateways"}
        for name, value in {**values, **self.set}.items():
            if name not in (*_TABLES, "set") and is_sweep(value):
                raise TypeError(f"{name} takes one value; for a sweep, give `run` a list in `set`")

    def settings(self) -> str:
        """Return its configuration, as a section of an ini file."""
        around = f"uniform({-self.side_m / 2}m, {self.side_m / 2}m)"
        wait = f"exponential({_seconds(self.mean_interval_s)})"
        own = {
            "florust-mac": None if self.mac == "flora" else self.mac,
            "**.florust-region": self.region,
            "sim-time-limit": _seconds(self.duration),
            "warmup-period": _seconds(self.warm_up),
            "repeat": self.repeat,
            "**.numberOfNodes": self.nodes,
            "**.numberOfGateways": len(self.gateways),
            "**.loRaNodes[*].**.initialX": around,
            "**.loRaNodes[*].**.initialY": around,
            "**.timeToFirstPacket": wait,
            "**.timeToNextPacket": wait,
            "**.florust-initial-sf" if self.sf == "lowest" else "**.initialLoRaSF": self.sf,
            "**.initialLoRaTP": f"{self.power_dbm}dBm",
            "**.dataSize": f"{self.payload_bytes}B",
        }
        own = {key: value for key, value in own.items() if value is not None}
        for index, (x, y) in enumerate(self.gateways):
            own[f"**.loRaGW[{index}].**.initialX"] = f"{x}m"
            own[f"**.loRaGW[{index}].**.initialY"] = f"{y}m"
        lines = [
            f"{key} = {to_ini(value)}\n" for key, value in {**self.set, **own, **self.set}.items()
        ]
        return "cmdenv-config-name = Scenario\n\n[Config Scenario]\n" + "".join(lines)

    def sites_as_csv(self) -> str | None:
        """Return the text of its sites, if they are a data frame."""
        return self.tables().get("sites")

    def tables(self) -> dict[str, str]:
        """Return the texts of those of its sites, tracks and schedule that are data frames."""
        given = {name: getattr(self, name) for name in _TABLES}
        return {name: _as_csv(own) for name, own in given.items() if isinstance(own, pd.DataFrame)}

    def lines_of_files(self) -> str:
        """Return the ini lines for those that are files."""
        given = {key: getattr(self, name) for name, key in _TABLES.items()}
        files = {key: own for key, own in given.items() if isinstance(own, str | os.PathLike)}
        return "".join(f"{key} = {to_ini(Path(path))}\n" for key, path in files.items())

    def save(self, folder: PathLike) -> Path:
        """Write `scenario.ini` with its tables, for the `florust` command. Return its path."""
        ini, lines = Path(folder, "scenario.ini"), self.lines_of_files()
        old = ini.read_bytes() if ini.exists() else None
        if old is not None and not old.startswith(_MARK.encode()):
            raise InputError("exists and is no saved Scenario; choose another folder", str(ini))
        texts = self.tables()
        files = {name: Path(folder, f"scenario.{name}.csv") for name in texts}
        for table in files.values():
            if table.exists() and table.name.encode() not in (old or b""):
                raise InputError("exists and is of no saved Scenario; remove it", str(table))
        for name, table in files.items():
            write_whole(table, texts[name])
            lines += f'{_TABLES[name]} = "{table.name}"\n'
        write_whole(ini, f"{_MARK}\n[General]\n{_core.DEFAULTS}{self.settings()}{lines}")
        return ini


def _as_csv(table: pd.DataFrame) -> str:
    table = table.reset_index(drop=table.index.names == [None])
    for name in table.select_dtypes("timedelta").columns:
        table[name] = table[name].map(to_ini, na_action="ignore")
    # Seventeen digits keep every number, and none then looks like one with thousands.
    return table.to_csv(index=False, lineterminator="\n", float_format="%.17g")


def _seconds(time: float | timedelta | str) -> str:
    return to_ini(time) if isinstance(time, str | timedelta | np.timedelta64) else f"{time}s"
