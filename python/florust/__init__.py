"""LoRa networks as FLoRa simulates them, or as LoRaWAN: with tables and your own algorithms.

>>> import florust
>>> result = florust.run(florust.Scenario(nodes=20, duration="1h"))
>>> len(result.nodes)
20
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._core import VERSION, Attempt, Choice, Command, Feedback, Reception, Sensed, Uplink
from ._errors import FlorustWarning, InputError

if TYPE_CHECKING:
    from ._charts import plot
    from ._checking import Check, Verdict, calc, check, compare, verify
    from ._files import Recorded, read
    from ._pictures import Map, Report, map, report
    from ._plan import AdrRule, DevicePolicy
    from ._result import Result
    from ._running import run
    from ._scenario import Scenario
    from ._simulation import Simulation
    from ._snapshots import snapshot

__version__ = VERSION
__all__ = [
    "AdrRule",
    "Attempt",
    "Check",
    "Choice",
    "Command",
    "DevicePolicy",
    "Feedback",
    "FlorustWarning",
    "InputError",
    "Map",
    "Reception",
    "Recorded",
    "Report",
    "Result",
    "Scenario",
    "Sensed",
    "Simulation",
    "Uplink",
    "Verdict",
    "calc",
    "check",
    "compare",
    "map",
    "plot",
    "read",
    "report",
    "run",
    "snapshot",
    "verify",
]

# These modules import pandas, for which the `florust` command should not wait.
_LATE = {
    "_charts": ["plot"],
    "_checking": ["Check", "Verdict", "calc", "check", "compare", "verify"],
    "_files": ["Recorded", "read"],
    "_pictures": ["Map", "Report", "map", "report"],
    "_plan": ["AdrRule", "DevicePolicy"],
    "_result": ["Result"],
    "_running": ["run"],
    "_scenario": ["Scenario"],
    "_simulation": ["Simulation"],
    "_snapshots": ["snapshot"],
}


def __getattr__(name: str) -> Any:
    for module, names in _LATE.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module 'florust' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
