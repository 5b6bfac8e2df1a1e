"""`florust omnetpp` from the wheel. Expected values: the engine's, which equal FLoRa's."""

import os
import shutil

import pytest

import florust

pytestmark = pytest.mark.skipif(
    not (shutil.which("opp_run") and "FLORA_ROOT" in os.environ),
    reason="it needs opp_run and FLORA_ROOT",
)


def test_the_command_runs_omnetpp_with_the_plugin(command):
    ended = command("omnetpp", "-u", "Cmdenv", "--sim-time-limit=10min", "--result-dir=real")
    assert "took over receiver" in ended.stdout + ended.stderr
    assert florust.verify("real")
