"""ADR rules in Python."""

import traceback
from collections import Counter

import pytest
from pandas.testing import assert_frame_equal

import florust

BUSY = florust.Scenario(
    nodes=30, gateways=[(-90, 0), (90, 0)], duration="6h", mean_interval_s=200, sf=10, repeat=2
)
# The SNR that each spreading factor needs, from Semtech's SX1276 data sheet.
NEEDED_DB = {7: -7.5, 8: -10, 9: -12.5, 10: -15, 11: -17.5, 12: -20}


class Max:
    """`florust-adr = max`, as docs/physics.md states it."""

    def command(self, uplink):
        if not uplink.is_due:
            return None
        return uplink.step(max(max(own.recent_snr_db) for own in uplink.gateways))


def test_a_built_in_rule_written_again_gives_equal_results():
    own, built_in = (florust.run(BUSY, adr=rule, tables="frames") for rule in (Max, "max"))
    assert own.nodes["final_sf"].nunique() > 3
    for table in ("runs", "nodes", "frames"):
        assert_frame_equal(getattr(own, table), getattr(built_in, table), check_exact=True)


def test_each_run_has_an_instance_that_is_asked_once_for_each_delivered_frame():
    """Expected values: the tables of the same runs."""
    instances = []

    class Listener:
        def __init__(self):
            self.seen = []
            instances.append(self)

        def command(self, uplink):
            self.seen.append(uplink)

    result = florust.run(BUSY, adr=Listener, tables="frames", jobs=1)
    assert len(instances) == 2
    for run, listener in enumerate(instances):
        frames = result.frames.query(f"run == {run} and fate == 'delivered' and direction == 'up'")
        frames = frames.set_index(["node", "counter"])
        nodes = result.nodes.query(f"run == {run}").set_index("node")
        assert Counter((own.node, own.counter) for own in listener.seen) == Counter(frames.index)
        for uplink in listener.seen[:200]:
            frame, node = frames.loc[uplink.node, uplink.counter], nodes.loc[uplink.node]
            assert (uplink.x_m, uplink.y_m, uplink.sf) == (node.x_m, node.y_m, frame.sf)
            assert 0 < uplink.time_s - frame.time_s < 3
            assert len(uplink.gateways) == frame.gateways
            if frame.gateways == 2:
                best = max(uplink.gateways, key=lambda own: own.rssi_dbm)
                assert best.gateway == frame.gateway
                assert best.rssi_dbm == pytest.approx(frame.best_rssi_dbm)
                assert best.snr_db == pytest.approx(frame.best_snr_db)


def test_an_exception_ends_the_run_with_its_own_traceback(folder):
    class Broken:
        def command(self, uplink):
            return {}[uplink.sf]

    with pytest.raises(KeyError) as caught:
        florust.run(BUSY, adr=Broken, output="out", tables="nodes")
    assert traceback.extract_tb(caught.tb)[-1].line == "return {}[uplink.sf]"
    assert "of node" in caught.value.__notes__[0]
    assert [path.name for path in folder.glob("out/**/*") if path.is_file()] == ["scenario.ini"]


@pytest.mark.parametrize(
    "answer, error", [((13, 14), ValueError), (7, TypeError), ((7, float("nan")), ValueError)]
)
def test_an_impossible_command_is_refused(answer, error):
    class Rule:
        def command(self, uplink):
            return answer

    with pytest.raises(error):
        florust.run(BUSY, adr=Rule)


def test_an_instance_is_refused_since_runs_would_share_its_state():
    with pytest.raises(TypeError, match="class"):
        florust.run(BUSY, adr=Max())


@pytest.mark.parametrize(
    "lines", [{"**.florust-adr": "min"}, {"**.adrMethod": '"avg"', "**.evaluateADRinServer": True}]
)
def test_the_rule_that_is_asked_for_goes_before_the_studys(lines):
    rules = ["flora-max", "flora-avg", "max"]
    lines = {**lines, "**.evaluateADRinNode": True}
    expected = florust.run(BUSY, runs=0, adr=rules).runs
    assert expected["energy_j"].nunique() == 3
    assert_frame_equal(florust.run(BUSY, runs=0, adr=rules, set=lines).runs, expected)
    assert florust.run(BUSY, runs=0, adr="off", set=lines).runs["downlinks_made"].item() == 0
    with pytest.raises(ValueError, match="cannot sweep"):
        florust.run(BUSY, adr="max", set={"**.florust-adr": ["min", "avg"]})


def test_a_rule_of_ones_own_steers_lorawan_devices():
    """The expected values are the rule's own command, and US915's slowest rate without one."""

    class Fixed:
        def command(self, uplink):
            return 9, 20

    cell = florust.Scenario(mac="lorawan", region="US915", nodes=5, side_m=60, duration="6h")
    assert set(florust.run(cell).nodes.final_sf) == {10}
    steered = florust.run(cell, adr=Fixed).nodes
    assert set(zip(steered.final_sf, steered.final_power_dbm, strict=True)) == {(9, 20)}
    assert florust.run(cell, adr="chirpstack").nodes.final_sf.min() == 7
    with pytest.raises(ValueError, match="LoRaWAN"):
        florust.Scenario(region="US915")
