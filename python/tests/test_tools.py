"""The commands beside `run`, result files, and snapshots."""

import gzip
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from scipy import stats

import florust

SMALL = florust.Scenario(nodes=20, duration="3h", repeat=4)


def test_reading_floras_files_gives_their_lines(project):
    """Expected values: the text of the real FLoRa's files."""
    sca, vec = (
        project / f"tests/fixtures/result_files/flora-1.3.1/Adr-0.{kind}.gz"
        for kind in ("sca", "vec")
    )
    recorded = florust.read([sca, vec])
    sent = re.findall(r" sentPackets (\d+)", gzip.decompress(sca.read_bytes()).decode())
    assert recorded.scalars.query("name == 'sentPackets'")["value"].tolist() == [*map(int, sent)]
    samples = re.findall(
        r"(?m)^\d+\t\d+\t(\S+)\t(\S+)$", gzip.decompress(vec.read_bytes()).decode()
    )
    assert len(samples) > 100
    found = recorded.vectors[["time_s", "value"]].values.tolist()
    assert sorted(found) == sorted([float(time), float(value)] for time, value in samples)
    assert recorded.runs["configname"].tolist() == ["Adr"]
    names = sorted(set(recorded.vectors["name"]))[:2]
    assert sorted(set(florust.read(vec, vectors=names).vectors["name"])) == names


def test_verify_and_compare_pass_and_fail():
    first, second = (florust.run(SMALL, runs=0, output=name) for name in "ab")
    assert florust.verify(first) and florust.compare(first, second)

    sca = next(Path("b").glob("*.sca"))
    sca.write_text(sca.read_text().replace(" sentPackets ", " sentPackets 1", 1))
    for verdict in (florust.verify(second), florust.compare(first, second)):
        assert not verdict and "sentPackets" in repr(verdict)
    with pytest.raises(florust.InputError, match="absent"):
        florust.verify("absent.sca")


def test_a_statistical_comparison_has_scipys_interval():
    a, b = (florust.run(SMALL, set={"**.initialLoRaSF": sf}, output=f"sf{sf}") for sf in (7, 12))
    verdict = florust.compare(a, b, statistical=True)
    row = verdict.table.set_index("figure").loc["delivered_percent"]
    test = stats.ttest_rel(b.runs["delivered_percent"], a.runs["delivered_percent"])
    ends = (row["change"] - row["change_ci95"], row["change"] + row["change_ci95"])
    assert not verdict and ends == pytest.approx(tuple(test.confidence_interval()))


def test_check_names_a_trap_at_its_line():
    Path("trap.ini").write_text("[Config Trap]\n**.dataSize = 50B\ninclude omnetpp.ini\n")
    findings = florust.check("trap.ini", "Trap").findings
    assert findings.query("kind == 'data-size'")["line"].tolist() == [2]


def test_a_closed_form():
    """Expected value: Semtech's calculator, for 64 bytes at SF12 and 4/5."""
    row = florust.calc("airtime", sf=12, payload="64B").iloc[0]
    assert row["airtime_ms"] == pytest.approx(2793.472)


def test_results_maps_and_reports_show_themselves():
    result = florust.run(SMALL, output="out")
    assert f"<td>{result.runs['sent'][3]}</td>" in result._repr_html_()
    assert ElementTree.fromstring(florust.map(SMALL, grid=8)._repr_svg_()).tag.endswith("svg")
    report = florust.report(result)
    assert report._repr_html_().startswith('<iframe srcdoc="&lt;!')
    assert report.runs["delivered"].tolist() == result.runs["delivered"].tolist()


def test_a_snapshot_fails_until_it_is_accepted_and_again_when_results_move():
    def status(nodes, *flags):
        Path("test_study.py").write_text(
            "import florust\ndef test_it(florust_snapshot):\n"
            f"    florust_snapshot(florust.Scenario(nodes={nodes}, duration='1h'))\n"
        )
        call = [sys.executable, "-B", "-m", "pytest", "test_study.py", *flags]
        return subprocess.run(call, capture_output=True, check=False).returncode

    assert [status(5), status(5, "--florust-accept"), status(5), status(6)] == [1, 0, 0, 1]


def test_the_files_of_a_sweep_know_its_variables():
    swept = {"**.sigma": [0, 2.5], "sim-time-limit": ["9min"], "**.initialX": ["uniform(0m, 9m)"]}
    choices = {"runs": [0, 1], "set": swept, "adr": {"off": "off", "a ${b}, #c": "max"}}
    result = florust.run("omnetpp.ini", "Growth", output="out", **choices)
    assert result.runs.equals(florust.run("omnetpp.ini", "Growth", **choices).runs)
    runs = florust.report(result).runs
    assert len(runs) == 8 and "(folder)" not in runs and runs["adr"].nunique() == 2
    delivered = [own.groupby("sigma")["delivered"].sum().tolist() for own in (runs, result.runs)]
    assert delivered[0] == delivered[1]
    assert set(florust.read(result).runs["sim_time_limit"]) == {"9min"}
    assert florust.verify(result)


def test_a_swept_key_may_be_called_like_a_variable_of_the_study():
    Path("own.ini").write_text("[Config Own]\n**.sigma = ${sigma=1}\ninclude omnetpp.ini\n")
    lines = {"**.sigma": [2, 3], "sim-time-limit": "9min"}
    result = florust.run("own.ini", "Own", set=lines, output="out")
    assert florust.read(result).runs[["sigma", "sigma_"]].values.tolist() == [[1, 2], [1, 3]]
