"""Policies on the device, tracks and schedules, stepping, and the Gymnasium environment."""

import math
import runpy
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import gymnasium
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env

import florust
from florust import Choice, Scenario, Simulation
from florust.gym import SpreadingFactorEnv

EXAMPLES = Path(__file__).parents[2] / "examples"
CELL = Scenario(mac="lorawan", nodes=10, side_m=100, duration="2h", mean_interval_s=300)


def example(name):
    assert len((EXAMPLES / name).read_text().splitlines()) < 40
    return runpy.run_path(str(EXAMPLES / name))


class Dice:
    def before(self, attempt):
        return Choice(sf=attempt.rng.choice(attempt.sfs))


def test_slotted_aloha_peaks_at_one_over_e():
    """Expected values: G exp(-2G) and G exp(-G)."""
    curves = example("slotted_aloha.py")["curves"]
    for load, found in curves.items():
        expected = (load * math.exp(-2 * load), load * math.exp(-load))
        assert found == pytest.approx(expected, abs=0.01)
    assert max(curves, key=lambda load: curves[load][1]) == 1


def test_the_bandit_delivers_more_than_the_sf_that_it_starts_on():
    delivered = example("bandit.py")["runs"].groupby("policy")["delivered_percent"].mean()
    assert delivered["bandit"] > delivered["SF7"] + 30


def test_the_agent_beats_every_fixed_sf_on_new_seeds():
    scores = example("train_agent.py")["scores"]
    assert scores.pop("agent") > max(scores.values()) + 0.02


def test_each_device_has_its_own_generator_and_runs_repeat():
    def factors(scenario):
        frames = florust.run(scenario, policy=Dice, tables="frames").frames
        return frames.groupby("node")["sf"].agg(tuple).to_dict()

    first, larger = factors(CELL), factors(replace(CELL, nodes=11))
    assert len({own[:8] for own in first.values()}) == 10
    assert first == {node: larger[node] for node in first}


@pytest.mark.parametrize(
    ("answer", "error", "words"),
    [
        (lambda: Choice(power_dbm=20), florust.InputError, "EU868's power limit"),
        (lambda: 9, TypeError, "florust.Choice"),
        (lambda: 1 / 0, ZeroDivisionError, "division"),
    ],
)
def test_a_faulty_policy_ends_the_run_with_its_cause(answer, error, words):
    policy = type("Faulty", (), {"before": lambda self, attempt: answer()})
    with pytest.raises(error, match=words):
        florust.run(CELL, policy=policy)


def test_a_policy_needs_lorawan_and_a_class():
    with pytest.raises(florust.InputError, match="needs `florust-mac = lorawan`"):
        florust.run(Scenario(nodes=1), policy=Dice)
    with pytest.raises(TypeError, match="takes a class"):
        florust.run(CELL, policy=Dice())


@pytest.mark.parametrize("is_saved", [False, True])
def test_tracks_and_a_schedule_are_data_frames(is_saved, tmp_path):
    """Expected values by hand: 1 m/s from x = 10 m."""
    tracks = pd.DataFrame({"node": [1, 1], "time": [0, 100], "x": [10, 110], "y": [5, 5]})
    times = pd.to_timedelta([20, 50], unit="s")
    schedule = pd.DataFrame({"node": [1, 1], "time": times, "payload": [7, 30]})
    scenario = replace(CELL, tracks=tracks, schedule=schedule)
    frames = florust.run(scenario, tables="frames", output=tmp_path if is_saved else None).frames
    found = frames[["node", "time_s", "x_m", "y_m", "bytes"]].to_numpy().tolist()
    assert found == [[1, 20, 30, 5, 20], [1, 50, 60, 5, 43]]


def test_a_stepped_run_equals_one_in_one_go():
    whole, run = florust.run(CELL, policy=Dice, tables="frames"), Simulation(CELL, policy=Dice)
    rows = []
    for time_s in range(0, 7000, 777):
        run.advance_to(time_s)
        rows += run.new_frames()
        assert run.time_s == time_s
        assert len(run.so_far().frames) == len(rows)
    stepped = run.finish()
    for name in ("runs", "nodes", "frames"):
        pd.testing.assert_frame_equal(getattr(stepped, name), getattr(whole, name))
    assert [row["time_s"] for row in rows] == list(whole.frames["time_s"][: len(rows)])
    with pytest.raises(ValueError, match="finished"):
        run.advance_to(8000)


def test_a_stepped_run_goes_on_in_another_thread():
    run = Simulation(CELL)
    run.advance_to(600)
    with ThreadPoolExecutor(1) as pool:
        stepped = pool.submit(run.finish).result()
    pd.testing.assert_frame_equal(stepped.nodes, florust.run(CELL).nodes)


def test_a_stepped_run_takes_changes_by_a_sites_name():
    sites = pd.DataFrame({"name": ["a", "b"], "role": ["node", "gateway"], "x": [9, 0], "y": 0})
    run = Simulation(replace(CELL, sites=sites, mean_interval_s=1e9))
    run.choose("a", Choice(sf=8))
    run.send("a", 20)
    run.advance_to(10)
    run.move_gateway("b", 1e5, 0)
    run.send("a")
    run.advance_to(20)
    found = [(row["sf"], row["bytes"], row["fate"]) for row in run.new_frames()]
    assert found == [(8, 33, "delivered"), (8, 23, "no gateway")]
    with pytest.raises(KeyError, match="no node 'c'"):
        run.send("c")


def test_the_environment_passes_gymnasiums_check():
    env = gymnasium.make("florust/SpreadingFactor-v0", study=CELL).unwrapped
    assert isinstance(env, SpreadingFactorEnv)
    check_env(env)


def test_the_environment_offers_the_regions_sfs_and_refuses_a_policy():
    assert SpreadingFactorEnv(replace(CELL, region="US915")).sfs == [7, 8, 9, 10]
    with pytest.raises(florust.InputError, match="has a policy"):
        SpreadingFactorEnv(CELL, set={"**.florust-policy": "bandit"})


def test_each_frame_takes_its_own_action_however_long_it_waits():
    busy = replace(CELL, nodes=1, mean_interval_s=60, set={"**.florust-duty-cycle": "etsi"})
    env, chosen, sent = SpreadingFactorEnv(busy), [], []
    env.reset(seed=1)
    for step in range(100):
        chosen.append(7 + step % 6)
        sent += env.step(step % 6)[4]["frames"]
    assert max(row["latency_s"] for row in sent) > 60
    assert [row["sf"] for row in sent] == chosen[: len(sent)]
