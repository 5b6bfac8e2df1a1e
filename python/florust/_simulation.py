"""A run of LoRaWAN that is advanced a part at a time."""

from collections.abc import Mapping
from datetime import timedelta
from functools import cached_property
from typing import Any

from . import _core
from ._errors import warn
from ._plan import Plan, Policy, Rule, Study, filter_of, sweep
from ._result import Result
from ._running import key_of


class Simulation:
    """A run that can be advanced to a time, looked at, changed and continued.

    If nothing is changed, its result is that of `florust.run`.
    A node or a gateway is given by its index, or by its site's name.

    Args:
        ini, config, set, adr, policy: As for `florust.run`, without lists.
        run: The run's number. By default it is the first.
        frames: Whether to keep the table of frames.
    """

    def __init__(
        self,
        ini: Study,
        config: str | None = None,
        run: int | None = None,
        set: Mapping[str, Any] | None = None,
        adr: Rule = None,
        *,
        policy: Policy = None,
        frames: bool = True,
    ) -> None:
        plans = sweep(Plan.of(ini, config=config, runs=filter_of(run)), set or {}, adr, policy)
        if len(plans) > 1:
            raise ValueError("a Simulation is one run, so it takes no list of values")
        batch = _core.Batch(plans[0])
        warn(batch.warnings)
        self._key = key_of(batch.config, *batch.runs[0], plans[0].point)
        self._core, self._has_frames, self._frames_seen = batch.start(0, frames), frames, 0

    @property
    def time_s(self) -> float:
        """The time that it has reached."""
        return self._core.time_s()

    @property
    def is_done(self) -> bool:
        """Whether nothing is left to happen before its end."""
        return self._core.is_done()

    @property
    def gateways(self) -> list[tuple[float, float]]:
        """The x and y at which each is now."""
        return self._core.gateways()

    def advance_to(self, time: float | timedelta) -> None:
        """Play all that happens up to this time in seconds, or up to the run's end."""
        self._core.advance_to(time.total_seconds() if isinstance(time, timedelta) else time)

    def advance_to_frame(self) -> int | None:
        """Play until a node is about to make a frame, and return its index. None at the end."""
        return self._core.advance_to_frame()

    def so_far(self) -> Result:
        """Return the tables up to now. A frame counts once its device is done with it."""
        return Result([self._key], [self._core.tables(self._has_frames)], self._has_frames, None)

    def node(self, node: int | str) -> dict[str, Any]:
        """Return a node's row up to now, with its present place."""
        return self._core.node(self._index(node, "node"))

    def new_frames(self) -> list[dict[str, Any]]:
        """Return the rows of the transmissions whose fates became known since the last call."""
        if not self._has_frames:
            raise ValueError("the frames are not kept; leave `frames=False` out")
        rows = self._core.frames_from(self._frames_seen)
        self._frames_seen += len(rows)
        return rows

    def choose(self, node: int | str, choice: _core.Choice) -> None:
        """Set how a node without a policy transmits the frames that it makes from now on."""
        self._core.choose(self._index(node, "node"), choice)

    def move_node(self, node: int | str, x_m: float, y_m: float) -> None:
        """Put a node somewhere, where it then stands."""
        self._core.move_node(self._index(node, "node"), x_m, y_m)

    def move_gateway(self, gateway: int | str, x_m: float, y_m: float) -> None:
        """Put a gateway somewhere, where it then stands."""
        self._core.move_gateway(self._index(gateway, "gateway"), x_m, y_m)

    def send(self, node: int | str, payload_bytes: int | None = None) -> None:
        """Have a node's application make a further frame now."""
        self._core.send(self._index(node, "node"), payload_bytes)

    def send_message(self, node: int | str) -> None:
        """Have the server's application queue a message for a node now."""
        self._core.send_message(self._index(node, "node"))

    def finish(self) -> Result:
        """Play the rest of the run, and return its tables."""
        tables = self._core.finish()
        warn(tables["warnings"])
        return Result([self._key], [tables], self._has_frames, None)

    @cached_property
    def _indices(self) -> dict[tuple[str, str], int]:
        tables = self._core.tables(False)
        names = {"node": tables["node_names"], "gateway": tables["gateway_names"]}
        return {(kind, name): place for kind in names for place, name in enumerate(names[kind])}

    def _index(self, device: int | str, kind: str) -> int:
        index = self._indices.get((kind, device), -1) if isinstance(device, str) else device
        if index < 0:
            raise KeyError(f"there is no {kind} {device!r}")
        return index
