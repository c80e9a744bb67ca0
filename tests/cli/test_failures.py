import importlib
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import contin

BAD = {
    "": "required",
    "brnch fear": "did you mean branch",
    "branch": "MODEL",
    "branch nothing --vary a=0:1": "no model file",
    "branch fear": "exactly --vary p=a:b",
    "diagram fear --vary tau=0:1": "--vary q=c:d",
    "branch fear --vary tau": "tau=0:20",
    "branch fear --vary tau=0:": "two numbers",
    "branch fear --vary tau=0:1:2": "two numbers",
    "branch fear --vary tau=1:1": "empty",
    "branch fear --vary tau=-1:1": "negative",
    "branch fear --vary tua=0:1": "did you mean tau",
    "diagram fear --vary tau=0:1 --vary τ=0:2": "twice",
    "equilibria fear --set k=0,3": "0,3",
    "equilibria fear --set k=1e999": "k",
    "equilibria fear --modes 1000000": "2048",
    "equilibria fear --modes 0": "from 1",
    "equilibria fear --modes many": "--modes",
    "equilibria fear --mode 3": "unrecognized",
    "simulate fear": "--until",
    "simulate fear --until -5": "positive",
    "simulate fear --until 5 --engine euler": "euler",
    "orbits fear --vary tau=0:5 --at 9": "outside",
    "converge fear --modes 2,x": "whole numbers",
    "converge fear --modes 4,4": "nothing to compare",
    "converge fear --modes 2,99999": "2048",
    "converge fear --study plain": "unknown study",
    "run cannibalism --study plain": "did you mean plane",
    "models feer": "did you mean fear",
}


@pytest.mark.parametrize(("line", "words"), BAD.items())
def test_bad_input(command, line, words):
    done = command(line)
    assert (done.status, done.out) == (2, "")
    assert words in done.err
    done = command(line, "--json")
    assert done.status == 2
    assert done.json["error"] in done.err
    assert not list(Path().iterdir())


def test_failed_computation(command):
    Path("none.toml").write_text('[equations]\nu = "1 + u^2"\n')
    done = command("equilibria none.toml --json")
    assert done.status == 1
    assert "no equilibrium" in done.json["error"]


def failing(error):
    def fail(*arguments, **options):
        raise error

    return fail


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (MemoryError(), 1, "out of memory"),
        (OSError(28, "No space left on device"), 1, "No space"),
        (ZeroDivisionError("x"), 1, "internal error"),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_no_exception_gets_out(command, monkeypatch, error, status, words):
    monkeypatch.setattr("contin._studies.equilibria", failing(error))
    done = command("equilibria fear --json")
    assert done.status == status
    assert words in done.json["error"]


def test_the_folder_is_checked_before_computing(command, monkeypatch):
    monkeypatch.setattr("contin._studies.equilibria", failing(AssertionError()))
    Path("file").touch()
    done = command("equilibria fear --out file/below")
    assert done.status == 2
    assert "a file is in the way" in done.err


def test_a_result_that_cannot_be_written_is_shown_and_saved(command, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    Path("out/equilibria.contin").mkdir(parents=True)
    done = command("equilibria fear --out out --json")
    assert done.status == 1
    (rescued,) = tmp_path.glob("contin-*/result.contin")
    assert str(rescued) in done.json["warnings"][-1]
    assert contin.load(rescued)[0].mean == done.json["equilibria"][0]["mean"]


def test_run_falls_back_on_a_temporary_folder(command, logistic, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    Path("contin-out").touch()
    done = command("run --study delay-1", logistic)
    (page,) = tmp_path.glob("contin-out-*/report.html")
    assert done.status == 0
    assert str(page) in done.err


def test_a_failing_study_fails_the_run_but_not_the_rest(command):
    Path("m.toml").write_text(
        'name = "../a b"\n[equations]\nu = "a - u^2"\n[parameters]\na = 4\n'
        '[[studies]]\nverb = "equilibria"\nset = { a = -1 }\n[[studies]]\nverb = "equilibria"\n'
    )
    done = command("run m.toml --json --quiet")
    first, second = done.json["studies"]
    assert (done.status, done.err) == (1, "")
    assert "no equilibrium" in first["error"]
    assert second["result"]["equilibria"][0]["mean"]["u"] == pytest.approx(2)
    assert Path("contin-out/a-b/report.html").is_file()


@pytest.fixture
def interrupt_in_second_stretch(monkeypatch):
    module = importlib.import_module("contin._studies.steady.branch")
    survey, calls = module.survey, []

    def interrupting(*arguments):
        calls.append(None)
        if len(calls) == 2:
            signal.raise_signal(signal.SIGINT)
        return survey(*arguments)

    monkeypatch.setattr(module, "survey", interrupting)


def test_ctrl_c_keeps_the_branch(command, logistic, interrupt_in_second_stretch):
    done = command("branch --vary tau=0:4 --step 0.005 --out out --json", logistic)
    assert done.status == 130
    branch = contin.load("out/branch.contin")
    assert branch.stops[1].reason == "interrupted"
    assert 0 < branch.values[-1] < 4
    assert branch.values.tolist() == done.json["branch"]["parameters"]["tau"]


def test_ctrl_c_ends_a_run_and_keeps_its_studies(command, logistic, interrupt_in_second_stretch):
    with logistic.open("a") as file:
        file.write('[[studies]]\nverb = "branch"\nvary = { tau = [0, 4] }\nstep = 0.005\n')
        file.write('[[studies]]\nverb = "equilibria"\n')
    assert command("run --out out", logistic).status == 130
    first, second = contin.load("out/report.contin").studies
    assert len(first.result.values) > 10
    assert "interrupted" in second.error


def python(*words, **options):
    return subprocess.run([sys.executable, *words], stderr=subprocess.PIPE, text=True, **options)


def test_help_loads_nothing_slow():
    done = python("-X", "importtime", "-m", "contin", "--help", stdout=subprocess.PIPE)
    assert done.returncode == 0
    assert "diagram" in done.stdout
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "contin._cli" in loaded
    assert not loaded & {"matplotlib", "jitcdde"}


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    done = python("-m", "contin", "models", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")


def test_one_thread_unless_the_user_chose(command, monkeypatch):
    seen, equilibria = [], contin.equilibria

    def note(source):
        seen.append(os.environ.get("OPENBLAS_NUM_THREADS"))
        return equilibria(source)

    monkeypatch.setattr("contin._studies.equilibria", note)
    for name in [name for name in os.environ if name.endswith("_THREADS")]:
        monkeypatch.delenv(name)
    command("equilibria memory")
    assert "OPENBLAS_NUM_THREADS" not in os.environ
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "3")
    command("equilibria memory")
    assert seen == ["1", "3"]
