"""`florust.run`. Expected values: the command's files, which the Rust tests hold to FLoRa."""

import pickle
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client
from pandas.testing import assert_frame_equal

import florust

SHORT = {"sim-time-limit": "8h", "warmup-period": "2h"}
SMALL = florust.Scenario(nodes=20, duration="2h", repeat=2)


def beside_file(table, file):
    expected = pd.read_csv(file)
    shared = table[[name for name in expected.columns if name in table.columns]]
    assert set(expected.columns) - set(shared.columns) <= {"closed_form_percent"}
    plain = shared.astype(dict.fromkeys(shared.select_dtypes("category").columns, "str"))
    return plain, expected[shared.columns]


@pytest.mark.parametrize("ini, config", [("omnetpp.ini", "Adr"), ("sites.ini", "Sites")])
def test_the_numbers_are_the_commands_and_nothing_is_written(folder, command, ini, config):
    before = set(folder.rglob("*"))
    result = florust.run(ini, config, runs=0, set=SHORT, tables="frames")
    assert set(folder.rglob("*")) == before

    flags = [f"--{key}={value}" for key, value in SHORT.items()]
    flags += ["--florust-tables=nodes frames", "--output-scalar-file=r/a.sca"]
    command("run", ini, "-c", config, "-r", "0", *flags)
    command("report", "r", "--runs", "-o", "runs.csv")
    assert len(result.frames) > 500
    for table, file in [(result.nodes, "r/a.nodes.csv"), (result.frames, "r/a.frames.csv")]:
        assert_frame_equal(*beside_file(table, file), check_exact=True, check_dtype=False)
    # A .sca keeps fourteen digits.
    assert_frame_equal(*beside_file(result.runs, "runs.csv"), rtol=1e-12, check_dtype=False)


def test_a_scenario_needs_no_file_and_saves_as_one_that_plays_alike(command):
    sites = pd.DataFrame(
        {"name": ["mast", "a", "b"], "role": ["gateway", "node", "node"]}
        | {"x": [0, 1e2 / 3, 90], "y": [0, 0, 0.125], "sf": [None, 7, 9]}
    )
    scenario = florust.Scenario(sites=sites, duration="6h", mean_interval_s=100)
    nodes = florust.run(scenario).nodes
    assert nodes[["node", "x_m", "final_sf"]].values.tolist() == [["a", 1e2 / 3, 7], ["b", 90, 9]]

    ini = scenario.save("saved")
    command("run", str(ini), "--florust-tables=nodes", "--output-scalar-file=a.sca")
    assert_frame_equal(*beside_file(nodes, "a.nodes.csv"), check_exact=True, check_dtype=False)


def test_lists_are_swept_and_each_point_equals_its_own_run():
    swept = florust.run(SMALL, set={"**.initialLoRaSF": [7, 12], "**.sigma": 2}, jobs=2)
    assert swept.runs[["initialLoRaSF", "repetition"]].values.tolist() == [
        [7, 0],
        [7, 1],
        [12, 0],
        [12, 1],
    ]
    alone = florust.run(SMALL, runs=1, set={"**.initialLoRaSF": 12, "**.sigma": 2}, jobs=1).nodes
    part = swept.nodes.query("initialLoRaSF == 12 and repetition == 1").reset_index(drop=True)
    assert_frame_equal(part[alone.columns], alone)


def test_an_error_has_its_file_line_and_cause():
    Path("bad.ini").write_text("[Config Bad]\n**.initialLoRaSF = 7s\ninclude omnetpp.ini\n")
    for call in (florust.run, florust.check, florust.map):
        with pytest.raises(florust.InputError) as caught:
            call("bad.ini", "Bad")
        error = pickle.loads(pickle.dumps(caught.value))
        assert (Path(error.path).name, error.line) == ("bad.ini", 2)
        assert "initialLoRaSF" in error.cause


def test_a_warning_is_pythons_and_points_at_the_caller():
    with pytest.warns(florust.FlorustWarning, match="has no effect") as caught:
        florust.run(SMALL, set={"**.sigmaa": 1})
    assert [own.filename for own in caught] == [__file__]


def test_scenarios_and_results_can_be_pickled():
    result = florust.run(pickle.loads(pickle.dumps(SMALL)), tables="frames")
    assert_frame_equal(pickle.loads(pickle.dumps(result)).frames, result.frames)
    assert_frame_equal(result.runs, florust.run(SMALL).runs)


def test_a_dask_cluster_gives_the_same_tables():
    class Lowest:
        def command(self, uplink):
            return (7, 14.0) if uplink.sf > 7 else None

    choices = {"adr": ["flora-max", Lowest], "set": {"**.sigma": [0, 3]}, "tables": "frames"}
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        remote = florust.run(SMALL, executor=client, **choices)
    assert_frame_equal(remote.frames, florust.run(SMALL, **choices).frames)


def test_two_runs_play_at_once_and_show_progress(capsys):
    both = threading.Barrier(2, timeout=60)

    class Meeting:
        def command(self, uplink):
            if not vars(self):
                self.place = both.wait()

    florust.run(SMALL, adr=Meeting, jobs=2, progress=True)
    assert "0/2" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_stops_runs_that_would_take_days():
    # The thread can print only if the runs have released the interpreter's lock.
    script = """
import florust, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
scenario = florust.Scenario(duration="1e7s", nodes=5000, mean_interval_s=10, repeat=8)
threading.Timer(1.0, print, ["playing"], {"flush": True}).start()
florust.run(scenario)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as child:
        try:
            assert child.stdout.readline() == "playing\n"
            time.sleep(0.5)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=120)[1].endswith("KeyboardInterrupt\n")
        finally:
            child.kill()


def test_numpys_and_pandass_values_play_as_plain_ones():
    def runs(interval, limit, sigma, adr):
        sites = pd.DataFrame({"role": "node", "x": [9, 70], "y": 0, "interval": [interval, None]})
        scenario = florust.Scenario(sites=sites, duration=limit, mean_interval_s=interval)
        return florust.run(scenario, set={"**.sigma": sigma}, adr=adr, tables=None).runs

    given = (pd.Timedelta("5min"), np.timedelta64(2 * 3600 * 10**9, "ns"), np.array(2.0))
    assert_frame_equal(runs(*given, np.array(["max", "off"])), runs(300, "2h", 2, ["max", "off"]))


def test_a_wrong_argument_is_named():
    for choice in ({"set": ["**.sigma=1"]}, {"jobs": -1}, {"adr": True}):
        with pytest.raises((TypeError, ValueError), match=next(iter(choice))):
            florust.run(SMALL, **choice)
    for choice in ({"gateways": 2}, {"gateways": (0, 0)}, {"sites": {"x": [1]}}):
        with pytest.raises(TypeError, match=next(iter(choice))):
            florust.Scenario(**choice)


def test_what_would_mix_up_results_is_refused(tmp_path):
    small = florust.Scenario(nodes=2, duration="1h")
    for _ in range(2):
        florust.run(small, set={"**.sigma": [0, 3]}, output=tmp_path)
    with pytest.raises(florust.InputError, match=r"1-sigma=3.*another sweep"):
        florust.run(small, set={"**.sigma": [0, 5]}, output=tmp_path)
    with pytest.raises(ValueError, match="own configuration"):
        florust.run(small, config="General")
