"""A Gymnasium environment, in which an agent chooses each frame's spreading factor.

It needs `pip install "florust[gym]"`. Importing it registers `florust/SpreadingFactor-v0`.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import gymnasium
import numpy as np
from numpy.typing import NDArray

from ._core import Choice
from ._errors import InputError
from ._plan import Study
from ._scenario import Scenario
from ._simulation import Simulation

Observation: TypeAlias = NDArray[np.float32]

_FURTHEST_KM = 1000.0
# The SNR that stands for none.
_SILENCE_DB = -40.0


class SpreadingFactorEnv(gymnasium.Env[Observation, np.int64 | int]):
    """Each step is one frame of one device, and an episode is one run.

    An action is a place in `sfs`. The observation is of the device whose frame is due: its
    distance from the nearest gateway in km, the spreading factor of its previous uplink (0 before
    the first), whether that was delivered, and the SNR in dB of its latest delivered one (-40
    before the first).

    An uplink earns one if it is delivered, less its airtime's price. That is known when it has
    ended, so a step's reward is that of all uplinks which have ended during the step.
    `info["frames"]` has their rows, each with its `reward`, and `info["node"]` the index of the
    device that is due.

    Args:
        study: A `Scenario` or an ini file, of LoRaWAN. By default 100 devices send for six hours.
        config, set: As for `florust.run`. Each episode sets its own `seed-set`.
        sfs: The spreading factors to choose from. By default they are those that the first node's
            region allows for its payload.
        airtime_price: What a second of airtime costs.

    Attributes:
        sfs: The spreading factor of each action.
        simulation: The present episode's run.
    """

    simulation: Simulation

    def __init__(
        self,
        study: Study | None = None,
        config: str | None = None,
        set: Mapping[str, Any] | None = None,
        sfs: Sequence[int] | None = None,
        airtime_price: float = 0.3,
    ) -> None:
        self._study = study or Scenario(mac="lorawan", duration="6h", mean_interval_s=300)
        self._config, self._set, self._price = config, set or {}, airtime_price
        self.sfs = list(sfs or _allowed(Simulation(self._study, config, set=self._set)))
        self._choices = [Choice(sf=sf) for sf in self.sfs]
        self._node: int | None = None
        self._previous: dict[int, tuple[float, float, float]] = {}
        self.action_space = gymnasium.spaces.Discrete(len(self._choices))
        self.observation_space = gymnasium.spaces.Box(
            np.array([0, 0, 0, _SILENCE_DB], np.float32),
            np.array([_FURTHEST_KM, 12, 1, -_SILENCE_DB], np.float32),
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin a run. A seed is its `seed-set`, and without one that is drawn."""
        super().reset(seed=seed)
        seed_set = int(self.np_random.integers(2**31)) if seed is None else seed % 2**31
        lines = {**self._set, "seed-set": seed_set}
        self.simulation, self._previous = Simulation(self._study, self._config, set=lines), {}
        self._node = self.simulation.advance_to_frame()
        if self._node is None:
            raise ValueError("no device makes a frame in this run")
        return self._observe(), {"node": self._node, "frames": []}

    def step(self, action: np.int64 | int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Send the frame that is due, and play up to the next. The run's end truncates."""
        if self._node is None:
            raise gymnasium.error.ResetNeeded("no frame is due; call `reset`")
        if not 0 <= action < len(self._choices):
            raise ValueError(f"an action is from 0 to {len(self._choices) - 1}, not {action}")
        self.simulation.choose(self._node, self._choices[action])
        self._node = self.simulation.advance_to_frame()
        frames = [row for row in self.simulation.new_frames() if row["direction"] == "up"]
        reward = sum(map(self._take, frames), 0.0)
        info = {"node": -1 if self._node is None else self._node, "frames": frames}
        return self._observe(), reward, False, self._node is None, info

    def _take(self, row: dict[str, Any]) -> float:
        """Note an uplink, and return its reward. Only a frame's first delivery has a latency."""
        is_delivered = row["fate"] == "delivered"
        snr_db = row["best_snr_db"] if is_delivered else self._of(row["node"])[2]
        snr_db = max(_SILENCE_DB, min(snr_db, -_SILENCE_DB))
        self._previous[row["node"]] = (row["sf"], is_delivered, snr_db)
        reward: float = (row["latency_s"] is not None) - self._price * (row["airtime_s"] or 0.0)
        row["reward"] = reward
        return reward

    def _of(self, node: int) -> tuple[float, float, float]:
        return self._previous.get(node, (0.0, 0.0, _SILENCE_DB))

    def _observe(self) -> Observation:
        if self._node is None:
            return np.array([0, 0, 0, _SILENCE_DB], np.float32)
        row = self.simulation.node(self._node)
        place = (row["x_m"], row["y_m"])
        metres = min((math.dist(place, own) for own in self.simulation.gateways), default=math.inf)
        return np.array([min(metres / 1e3, _FURTHEST_KM), *self._of(self._node)], np.float32)


def _allowed(simulation: Simulation) -> list[int]:
    """Return the spreading factors that the first node may use. Without any, raise the cause."""
    allowed = []
    for sf in range(12, 6, -1):
        try:
            simulation.choose(0, Choice(sf=sf))
            allowed.append(sf)
        except InputError:
            if sf == 7 and not allowed:
                raise
    return sorted(allowed)


gymnasium.register("florust/SpreadingFactor-v0", entry_point="florust.gym:SpreadingFactorEnv")
