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
    duration: float | timedelta | str = "1d"
    warm_up: float | timedelta | str = 0
    mean_interval_s: float = 1000.0
    sf: int | str | None = None
    power_dbm: float = 14.0
    payload_bytes: int = 10
    repeat: int = 1
    set: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.sites, pd.DataFrame | str | os.PathLike | None):
            raise TypeError("sites takes a pandas DataFrame, or the path of a table")
        if not is_sweep(self.gateways) or not all(
            is_sweep(own) and len(own) == 2 for own in self.gateways
        ):
            raise TypeError("gateways takes the x and y of each, as in [(0, 0), (300, 0)]")
        if self.region is not None and self.mac != "lorawan":
            raise ValueError('a region is LoRaWAN\'s; add mac="lorawan"')
        values = {name: own for name, own in vars(self).items() if name != "gateways"}
        for name, value in {**values, **self.set}.items():
            if name not in ("sites", "set") and is_sweep(value):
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
        if not isinstance(self.sites, pd.DataFrame):
            return None
        has_names = self.sites.index.name is not None
        table = self.sites.copy()
        for name in table.select_dtypes("timedelta").columns:
            table[name] = table[name].map(to_ini, na_action="ignore")
        # Seventeen digits keep every number, and none then looks like one with thousands.
        return table.to_csv(index=has_names, lineterminator="\n", float_format="%.17g")

    def save(self, folder: PathLike) -> Path:
        """Write `scenario.ini` with its sites, for the `florust` command. Return its path."""
        ini, table = Path(folder, "scenario.ini"), Path(folder, "scenario.sites.csv")
        old = ini.read_bytes() if ini.exists() else None
        if old is not None and not old.startswith(_MARK.encode()):
            raise InputError("exists and is no saved Scenario; choose another folder", str(ini))
        text, sites = self.sites_as_csv(), ""
        if text is not None:
            if table.exists() and table.name.encode() not in (old or b""):
                raise InputError("exists and is of no saved Scenario; remove it", str(table))
            write_whole(table, text)
            sites = f'florust-sites = "{table.name}"\n'
        elif self.sites is not None:
            sites = f"florust-sites = {to_ini(Path(str(self.sites)))}\n"
        write_whole(ini, f"{_MARK}\n[General]\n{_core.DEFAULTS}{self.settings()}{sites}")
        return ini


def _seconds(time: float | timedelta | str) -> str:
    return to_ini(time) if isinstance(time, str | timedelta | np.timedelta64) else f"{time}s"
