"""A bandit on each device chooses its spreading factor: `python examples/bandit.py`."""

import florust


class Bandit:
    """Mostly takes the spreading factor that has earned the most so far."""

    def __init__(self) -> None:
        self.tries: dict[int, int] = {}
        self.mean: dict[int, float] = {}

    def before(self, attempt: florust.Attempt) -> florust.Choice:
        if attempt.rng.random() < 0.05:
            sf = attempt.rng.choice(attempt.sfs)
        else:
            sf = max(attempt.sfs, key=lambda sf: self.mean.get(sf, 1.0))
        return florust.Choice(sf=sf, confirmed=True)

    def after(self, feedback: florust.Feedback) -> None:
        sf, reward = feedback.sf, feedback.is_acknowledged - 2 * feedback.energy_j
        self.tries[sf] = self.tries.get(sf, 0) + 1
        mean = self.mean.get(sf, 0.0)
        self.mean[sf] = mean + (reward - mean) / self.tries[sf]


town = florust.Scenario(
    mac="lorawan", nodes=30, sf=7, mean_interval_s=1800, duration="10d", warm_up="2d", repeat=3
)
runs = florust.run(town, policy={"SF7": None, "bandit": Bandit}).runs
print(runs.groupby("policy")[["delivered_percent", "energy_per_frame_mj"]].mean())
