"""Slotted ALOHA, whose throughput peaks at 1/e: `python examples/slotted_aloha.py`."""

import florust

NODES, SECONDS = 1000, 1800
# The airtime of 10 bytes on SF7.
SLOT_S = 0.061696


class Slotted:
    """Waits for the start of the next slot."""

    def before(self, attempt: florust.Attempt) -> florust.Choice:
        return florust.Choice(delay_s=-attempt.time_s % SLOT_S)


def throughput(load: float, policy: type[Slotted] | None) -> float:
    """Return the frames delivered in a slot, where `load` are sent."""
    cell = florust.Scenario(
        mac="lorawan",
        nodes=NODES,
        side_m=50,
        sf=7,
        mean_interval_s=NODES * SLOT_S / load,
        duration=SECONDS,
        set={"**.florust-channels": '"868.1MHz"', "**.alohaChannelModel": True, "**.sigma": 0},
    )
    return float(florust.run(cell, policy=policy).runs["delivered"].sum()) * SLOT_S / SECONDS


curves = {load: (throughput(load, None), throughput(load, Slotted)) for load in (0.5, 1, 1.5, 2)}
for load, (pure, slotted) in curves.items():
    print(f"load {load:3}: pure {pure:.3f}, slotted {slotted:.3f}")
