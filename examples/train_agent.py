"""A small agent learns the spreading factor for each distance: `python examples/train_agent.py`."""

from collections.abc import Callable

import numpy as np

from florust.gym import SpreadingFactorEnv

RING_KM, RINGS = 0.025, 20

env, rng = SpreadingFactorEnv(), np.random.default_rng(0)
tries, earned = np.full((RINGS, 6), 1e-9), np.zeros((RINGS, 6))


def play(seed: int, choose: Callable[[int], int], learns: bool = False) -> float:
    """Return an episode's mean reward, where `choose` has the action for each ring."""
    (observation, info), rings, rewards, is_over = env.reset(seed=seed), {}, [], False
    while not is_over:
        ring = rings[info["node"]] = min(int(observation[0] / RING_KM), RINGS - 1)
        observation, reward, _, is_over, info = env.step(choose(ring))
        rewards.append(reward)
        for frame in info["frames"] if learns else []:
            tries[rings[frame["node"]], frame["sf"] - 7] += 1
            earned[rings[frame["node"]], frame["sf"] - 7] += frame["reward"]
    return float(np.mean(rewards))


def best(ring: int) -> int:
    return int(np.argmax(earned[ring] / tries[ring]))


for seed in range(10):
    play(seed, lambda ring: int(rng.integers(6)) if rng.random() < 0.3 else best(ring), learns=True)

agents = {f"SF{7 + own}": lambda _, own=own: own for own in range(6)} | {"agent": best}
scores = {name: np.mean([play(seed, own) for seed in (100, 101)]) for name, own in agents.items()}
print("\n".join(f"{name:6} {score:.3f}" for name, score in scores.items()))
