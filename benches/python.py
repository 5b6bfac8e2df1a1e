"""What Python costs beside the command, on a day of 1,000 nodes, and the environment's pace.

It needs the installed wheel, with the extra `gym`.
"""

import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import florust
from florust.gym import SpreadingFactorEnv

ROUNDS = 15
PROJECT = Path(__file__).parents[1]
INI = PROJECT / "benches/engine/cell.ini"


class FiveLines:
    def command(self, uplink: florust.Uplink) -> florust.Command | None:
        if not uplink.is_due:
            return None
        best = max(uplink.gateways, key=lambda gateway: gateway.snr_db)
        return uplink.step(statistics.fmean(best.recent_snr_db))


def seconds_of(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def steps_per_second(seed: int) -> float:
    """Play an episode of 100 devices, with its reset."""
    env, start, steps = SpreadingFactorEnv(), time.perf_counter(), 1
    env.reset(seed=seed)
    while not env.step(steps % 6)[3]:
        steps += 1
    return steps / (time.perf_counter() - start)


def main() -> None:
    warnings.simplefilter("ignore", florust.FlorustWarning)
    program = sys.argv[1] if len(sys.argv) > 1 else PROJECT / "target/release/florust"
    with tempfile.TemporaryDirectory() as folder:
        call = [program, "run", INI, "-c", "Cell", "-s", f"--result-dir={folder}"]
        call.append("--record-vector-results=false")
        jobs: dict[str, Callable[[], object]] = {
            "the command": lambda: subprocess.run(call, check=True, capture_output=True),
            "no rule": lambda: florust.run(INI, "Cell").nodes,
            "the table of frames": lambda: florust.run(INI, "Cell", tables="frames").frames,
            "a rule of five lines": lambda: florust.run(INI, "Cell", adr=FiveLines).nodes,
        }
        rounds = [[seconds_of(job) for job in jobs.values()] for _ in range(ROUNDS)]
    print("| job | time | over the command's |\n|---|---|---|")
    for place, name in enumerate(jobs):
        seconds = statistics.median(times[place] for times in rounds)
        ratio = statistics.median(times[place] / times[0] for times in rounds)
        print(f"| {name} | {seconds:.2f} s | {ratio:.2f} |")
    pace = statistics.median(map(steps_per_second, range(ROUNDS)))
    print(f"\nThe environment takes {pace:,.0f} steps a second.")


if __name__ == "__main__":
    main()
