"""A 20 by 20 sweep on real processes and a real Dask cluster, some of them killed on the way."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import contin

MODEL = contin.Model({"u": "r*u*(1 - u(t-tau))"}, {"r": 1, "tau": 1})
GRID = {"r": range(20), "tau": range(20)}
TABLE = np.outer(range(20), range(20)).ravel().tolist()


def study_that_kills_its_worker(mark=None):
    """At one cell: once if there is a file to mark that in, else every time."""

    def study(model):
        r, tau = model.parameters.values()
        if (r, tau) == (10, 10) and not (mark and os.path.exists(mark)):
            if mark:
                open(mark, "w").close()
            os.kill(os.getpid(), signal.SIGKILL)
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
    assert "killed by signal 9" in result.cells[1].error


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


def test_a_dask_cluster_survives_a_killed_worker(cluster, tmp_path):
    study = study_that_kills_its_worker(tmp_path / "killed")
    result = contin.sweep(MODEL, GRID, study=study, workers=cluster)
    assert (tmp_path / "killed").exists()
    assert (table(result), result.warnings) == (TABLE, ())
