"""A 20 by 20 sweep on real processes and a real Dask cluster, some of them killed on the way."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from functools import partial

import numpy as np
import psutil
import pytest

import contin
from contin._cli import main
from contin._studies.sweep import cluster as watching

MODEL = contin.Model({"u": "r*u*(1 - u(t-tau))"}, {"r": 1, "tau": 1})
TOML = '[equations]\nu = "r*u*(1 - u(t-tau))"\n[parameters]\nr = 1\ntau = 1\n'
GRID = {"r": range(20), "tau": range(20)}
TABLE = np.outer(range(20), range(20)).ravel().tolist()


def study_that_kills_its_worker(mark=None):
    """At one cell: once if there is a file to mark that in, else every time."""

    def study(model):
        r, tau = model.parameters.values()
        if (r, tau) == (10, 10) and not (mark and os.path.exists(mark)):
            if mark:
                open(mark, "w").close()
            psutil.Process().kill()
        return r * tau

    return study


def table(result):
    return [cell.values.get("value") for cell in result.cells]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_killed_local_worker_loses_nothing(tmp_path):
    study = study_that_kills_its_worker(tmp_path / "killed")
    result = contin.sweep(MODEL, GRID, study=study, workers=2)
    assert (tmp_path / "killed").exists()
    assert (table(result), result.warnings) == (TABLE, ())


def test_a_cell_that_always_kills_its_worker_fails_alone():
    result = contin.sweep(
        MODEL, r=[10], tau=[9, 10, 11], study=study_that_kills_its_worker(), workers=2
    )
    assert table(result) == [90, None, 110]
    assert ("died" if os.name == "nt" else "killed by signal 9") in result.cells[1].error


def test_a_broken_executor_leaves_cells_to_resume(tmp_path):
    settings = {"study": study_that_kills_its_worker(tmp_path / "killed"), "out": tmp_path}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        first = contin.sweep(MODEL, r=[10], tau=[9, 10, 11], workers=pool, **settings)
    assert [cell.status for cell in first.cells] == ["done", "pending", "pending"]
    assert "executor broke" in first.warnings[0]
    assert table(contin.sweep(MODEL, r=[10], tau=[9, 10, 11], workers=1, **settings)) == [
        90,
        100,
        110,
    ]


def test_what_cannot_be_sent_is_named():
    lock = threading.Lock()
    with pytest.raises(contin.InputError, match=r"cannot be sent.*lock"):
        contin.sweep(MODEL, r=[1], study=lambda model: lock.locked(), workers=2)


SCRIPT = """
import json, os, time
import contin

def study(model):
    r, tau = model.parameters.values()
    with open("calls", "a") as file:
        file.write(".")
    if r >= 10 and os.path.exists("hold"):
        time.sleep(300)
    return r * tau

model = contin.Model({"u": "r*u*(1 - u(t-tau))"}, {"r": 1, "tau": 1})
result = contin.sweep(model, r=range(20), tau=range(20), study=study, workers=2, out="out")
print(json.dumps(result.to_columns()["value"].tolist()))
"""


def test_a_script_without_a_guard_resumes_after_its_driver_is_killed(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "hold").touch()
    command = [sys.executable, "script.py"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as driver:
        try:
            wait_for(lambda: driver.poll() or len(list(tmp_path.glob("out/cells/*.contin"))) == 200)
        finally:
            driver.kill()
        driver.communicate(timeout=60)  # the pipe closes only when the workers have gone too
    (tmp_path / "hold").unlink()
    (tmp_path / "calls").unlink()
    rerun = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True, timeout=300)
    assert json.loads(rerun.stdout) == TABLE
    assert len((tmp_path / "calls").read_text()) == 200


@pytest.mark.skipif(os.name == "nt", reason="it signals a group of processes")
def test_ctrl_c_at_a_terminal_keeps_the_cells_and_shows_no_traceback(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT, encoding="utf-8")
    (tmp_path / "hold").touch()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "start_new_session": True}
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, **pipes) as driver:
        try:
            wait_for(lambda: driver.poll() or len(list(tmp_path.glob("out/cells/*.contin"))) == 200)
            os.killpg(driver.pid, signal.SIGINT)
            output, errors = driver.communicate(timeout=60)
        finally:
            driver.kill()
    assert json.loads(output)[:199] == TABLE[:199]
    assert b"interrupted" in errors and b"Traceback" not in errors and b"leak" not in errors


def test_a_sweep_runs_inside_a_spawned_worker_that_may_have_no_children():
    settings = {"study": "equilibria", "workers": 2}
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        result = pool.apply(contin.sweep, (MODEL.with_guess(u=1), {"tau": [1, 2]}), settings)
    assert [cell.values["stable"] for cell in result.cells] == [True, False]


def test_a_cell_that_dask_has_given_up_is_not_sent_again():
    distributed, sent = pytest.importorskip("distributed"), []

    class Scheduler(Executor):
        def submit(self, job, place):
            sent.append(place["r"])
            future = Future()
            future.set_exception(distributed.KilledWorker("cell", None, 3))
            return future

    (cell,) = contin.sweep(MODEL, r=[1], study="equilibria", workers=Scheduler()).cells
    assert (sent, cell.status) == ([1], "failed") and "died" in cell.error


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, with two workers that nothing restarts."""
    distributed = pytest.importorskip("distributed")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", str(tmp_path / "scheduler.json")]
    roles = [["scheduler", "--port", "0"]] + 2 * [["worker", "--nthreads", "1", "--no-nanny"]]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *role, *local], cwd=tmp_path)
        for role in roles
    ]
    try:
        wait_for((tmp_path / "scheduler.json").exists)
        with distributed.Client(scheduler_file=local[-1], set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_dask_cluster_survives_a_killed_worker_but_not_the_last(
    cluster, tmp_path, monkeypatch, capsys
):
    study = study_that_kills_its_worker(tmp_path / "killed")
    result = contin.sweep(MODEL, GRID, study=study, workers=cluster)
    assert (tmp_path / "killed").exists()
    assert (table(result), result.warnings) == (TABLE, ())

    # The command's model is given a study that kills the one worker that is left.
    monkeypatch.setattr(watching, "PATIENCE", 0.5)
    fatal = partial(contin.sweep, study=study_that_kills_its_worker())
    monkeypatch.setattr(
        "contin._studies.sweep", lambda *given, study, **more: fatal(*given, **more)
    )
    (tmp_path / "m.toml").write_text(TOML, encoding="utf-8")
    words = ["sweep", str(tmp_path / "m.toml"), "--study", "equilibria", "--json"]
    assert main([*words, "--vary", "r=10", "--vary", "tau=9,10,11", "--workers", cluster]) == 1
    output, errors = capsys.readouterr()
    result = json.loads(output)
    assert [cell["status"] for cell in result["cells"]] == ["done", "pending", "pending"]
    assert "no worker" in result["warnings"][0] and "waiting for a worker" in errors
