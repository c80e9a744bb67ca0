import json
import math

import pytest

import contin
from contin._cli import main

MODEL = '[equations]\nu = "r*u*(1 - u(t-tau))"\n[parameters]\nr = 1\ntau = 1\n[guess]\nu = 1\n'


@pytest.fixture
def command(tmp_path, capsys):
    (tmp_path / "model.toml").write_text(MODEL)

    def run(words):
        status = main(["sweep", str(tmp_path / "model.toml"), "--json", *words.split()])
        return status, json.loads(capsys.readouterr().out)

    return run


def test_simulations_on_local_processes(command, tmp_path):
    words = f"--vary τ=1:2:2 --until 400 --initial u=1.1 --engine exponential --out {tmp_path}"
    status, data = command(words)
    assert status == 0
    assert [cell["values"]["type"] for cell in data["cells"]] == ["steady", "periodic"]
    assert contin.load(tmp_path / "sweep.contin").to_json() == data
    assert [file.name for file in tmp_path.glob("*.csv")] == ["sweep.csv"]
    assert command(f"{words} --workers 1") == (0, data)
    status, data = command(f"{words} --set r=2")
    assert (status, "parameters.r was 1.0" in data["error"]) == (2, True)


def test_a_study_with_its_own_range(command):
    _, data = command("--study branch --vary r=0.6:0.8:3 --vary tau=0:3 --workers 1")
    assert [cell["parameters"]["r"] for cell in data["cells"]] == [0.6, 0.7, 0.8]
    assert data["cells"][2]["values"]["hopf.tau"] == pytest.approx(math.pi / 1.6)


def test_lists_and_exit_statuses(command):
    status, data = command("--study equilibria --at r=1,tau=2 --at tau=-1 --workers 1")
    assert (status, [cell["status"] for cell in data["cells"]]) == (0, ["done", "failed"])
    assert command("--study equilibria --vary tau=-1,-2 --workers 1")[0] == 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--vary r=1:2:3", "needs --until"),
        ("--vary r=1:2 --until 5", "lacks a count"),
        ("--vary r=1:2:0.1 --until 5", "no step"),
        ("--vary r=1:2:1e12 --until 5", "the limit"),
        ("--until 5", "needs either"),
        ("--vary r=1,2 --study branch", "needs exactly --vary p=a:b"),
        ("--vary r=1,2 --study equilibria --until 5", "belongs to --study simulate"),
        ("--vary r=1,2 --until 5 --workers 0", "workers must be"),
        ("--vary r=1,2 --until 5 --initial w=1 --workers 1", "unknown field"),
    ],
)
def test_bad_input(command, words, cause):
    status, data = command(words)
    assert status == 2
    assert cause in data["error"]
