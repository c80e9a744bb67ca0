"""The benchmark's command and its check of fairness. No time is asserted."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture
def compare(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return importlib.import_module("compare")


def test_it_runs_without_the_peer():
    command = [sys.executable, BENCHMARKS / "compare.py", "--no-peer", "--cases", "plain"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    (row,) = (line.split("|") for line in output.splitlines() if "Mackey-Glass" in line)
    assert int(row[3]) >= 41


# What DDE-BifTool cc05297 gives.
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("a16", [8.1470833, 0.26420067, -0.00314615087, 10.6186615, 0.15507235, -0.0204333968]),
        ("b16", [8.1470833, 0.3499377, 0.22141944, 0.26420067, 1.03450513, 2.24116116]),
        ("c8", [31.569231948, 0.8272194]),
    ],
)
def test_our_side_passes_the_check_and_an_unfair_one_fails(compare, name, values):
    case, cases = compare.CASES[name], importlib.import_module("cases")
    points, found = cases.STUDIES[case.study["verb"]](cases.system_of(case), case.study)()
    mine, peer = {"points": points, "values": found}, {"points": 20, "values": values}
    assert compare.check(case, mine, peer)[1] == []
    assert compare.check(case, mine, peer | {"points": points + 1})[1]
    assert compare.check(case, mine, peer | {"values": [values[0] * 1.000001, *values[1:]]})[1]
    assert compare.check(case, mine, peer | {"values": values[:1]})[1]
