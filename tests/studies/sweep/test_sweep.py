"""Grids, tables, failures and resuming, in this process."""

import functools
import math
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import pytest
import xarray

import contin
from contin import InputError

# Hutchinson's equation: u = 1 is stable exactly while r*tau < pi/2.
MODEL = contin.Model({"u": "r*u*(1 - u(t-tau))"}, {"r": 1, "tau": 1}, guess={"u": 1})
sweep = functools.partial(contin.sweep, workers=1)


def product(source, scale=1):
    return scale * source.parameters["r"] * source.parameters["tau"]


class Counted:
    """A study that remembers its calls, and fails or is interrupted at one value of r."""

    def __init__(self):
        self._calls, self._fail, self._interrupt = [], None, None

    def __call__(self, source):
        self._calls.append(r := source.parameters["r"])
        if r == self._interrupt:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:  # as a verb does, to keep its part of a branch
                return {"twice": -1}
        return {"twice": 1 / 0 if r == self._fail else 2 * r}


def test_a_grid_and_its_conversions():
    result = sweep(MODEL, {"τ": [1, 2, 3]}, r=np.array([5, 7]), study=product, options={"scale": 2})
    assert pandas.DataFrame(result.to_columns()).iloc[3].to_dict() == {
        "tau": 2,
        "r": 7,
        "value": 28,
    }
    assert xarray.Dataset.from_dict(result.to_dataset())["value"].sel(tau=3, r=5) == 30
    assert result.to_json()["cells"][1]["values"] == {"value": 14}
    assert "Sweep of product (6 done)" in repr(result)


def test_a_list_fills_in_the_models_values():
    result = sweep(MODEL, [{"r": 2}, {"r": 3, "tau": 4}], study=product)
    assert result.to_columns()["value"].tolist() == [2, 12]


def test_nested_values_and_clashing_names():
    def study(source):
        return {"r": "text", "root": {"value": np.complex128(1j)}, "list": [1, np.float32(2)]}

    columns = sweep(MODEL, r=[3], study=study).to_columns()
    assert {name: column[0] for name, column in columns.items()} == {
        "r": 3,
        "r_": "text",
        "root.value": 1j,
        "list": (1, 2),
    }


def test_verbs_give_the_closed_form():
    steady = sweep(MODEL, r=[1, 2], tau=[0.7, 0.8, 1.6], study=contin.equilibria).to_columns()
    assert (steady["stable"] == (steady["r"] * steady["tau"] < math.pi / 2)).all()
    hopf = sweep(MODEL, r=[0.1, 1, 2], study=contin.branch, options={"vary": {"tau": (0, 3)}})
    assert hopf.to_columns()["hopf.tau"] == pytest.approx(
        [np.nan, np.pi / 2, np.pi / 4], nan_ok=True
    )
    assert hopf.cells[1].result.points()[0].omega == pytest.approx((1,))


def test_simulation_is_the_default_and_a_blow_up_is_a_failed_cell():
    options = {"until": 400, "initial": {"u": 1.1}, "engine": "exponential"}
    result = sweep(MODEL, [{"tau": 1}, {"tau": 2}, {"r": -1}], options=options)
    assert result.to_columns()["type"].tolist() == ["steady", "periodic", ""]
    assert [cell.status for cell in result.cells] == ["done", "done", "failed"]
    assert result.cells[0].result is None
    assert sweep(MODEL, tau=[1], options=options, keep=True).cells[0].result.t[-1] == 400


def test_failures_are_recorded_and_the_rest_go_on():
    with pytest.warns(contin.ContinWarning, match=r"2 cells \(first tau=-1, r=0\) failed"):
        result = sweep(MODEL, tau=[-1, 1], r=[0, 2], study=lambda model: 1 / product(model))
    errors = result.to_columns()["error"]
    assert "is negative" in errors[0]
    assert errors[2].startswith("ZeroDivisionError")
    assert result.cells[3].values == {"value": 0.5}


def test_warnings_of_verbs_inside_a_function_are_kept():
    idle = contin.Model({"u": "1 - u"}, {"unused": 1})
    result = sweep(MODEL, r=[1, 2], study=lambda model: len(contin.equilibria(idle)))
    assert result.warnings == (f"2 cells (first r=1) warned: {idle.warnings[0]}",)


def test_a_rerun_computes_only_what_is_missing(tmp_path):
    study = Counted()
    study._fail, study._interrupt = 2, 4
    first = sweep(MODEL, r=[1, 2, 3, 4, 5], study=study, out=tmp_path)
    assert [c.status for c in first.cells] == ["done", "failed", "done", "pending", "pending"]
    assert "interrupted: 2 of 5 cells" in first.warnings[0]
    study = Counted()
    second = sweep(MODEL.with_parameters(r=9), r=[6, 5, 4, 3, 2, 1], study=study, out=tmp_path)
    assert study._calls == [6, 5, 4, 2]
    assert second.to_columns()["twice"].tolist() == [12, 10, 8, 6, 4, 2]
    next((tmp_path / "cells").glob("*.contin")).write_bytes(b"PK")
    third = sweep(MODEL, r=[6, 5, 4, 3, 2, 1], study=study, out=tmp_path)
    assert len(study._calls) == 5
    assert contin.load(third.save(tmp_path / "all")).to_json() == second.to_json()


def scaled(factor):
    return lambda source, scale: factor * product(source, scale)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"source": MODEL.with_parameters(tau=2)}, "parameters.tau was 1.0 and is now 2.0"),
        ({"source": MODEL.with_guess(u=2)}, "guess.u"),
        ({"source": MODEL.truncate(1)}, "modes was automatic"),
        ({"source": contin.Model({"u": "r - tau*u"}, MODEL.parameters)}, "equations.u"),
        ({"options": {"scale": 3}}, "options.scale was 1 and is now 3"),
        ({"study": scaled(3)}, "factor was 2 and is now 3"),
        ({"study": lambda source, scale: 0}, "study.code has changed"),
    ],
)
def test_a_rerun_refuses_another_sweep(tmp_path, change, named):
    def run(source=MODEL, **more):
        settings = {"study": scaled(2), "options": {"scale": 1}} | more
        return sweep(source, r=[1], out=tmp_path, **settings).cells[0].values

    assert run() == {"value": 2}
    with pytest.raises(InputError, match=named):
        run(**change)
    assert run() == {"value": 2}


def test_what_a_function_writes_to_is_no_setting(tmp_path):
    log, counts, settings, total = [], {"calls": 0}, {"factor": 2}, 0

    def study(source):
        nonlocal total
        log.append(source)
        counts["calls"] += 1
        total += 1
        return settings["factor"]

    sweep(MODEL, r=[1], study=study, out=tmp_path)
    sweep(MODEL, r=[1, 2], study=study, out=tmp_path)
    assert len(log) == 2
    settings["factor"] = 3
    with pytest.raises(InputError, match="factor was 2"):
        sweep(MODEL, r=[1], study=study, out=tmp_path)


def test_a_study_of_the_model_file():
    onset = {"name": "onset", "verb": "branch", "vary": {"tau": [0, 3]}}
    studies = [onset, onset | {"name": "fixed", "set": {"r": 1}}]
    model = contin.Model(MODEL.equations, MODEL.parameters, guess=MODEL.guess, studies=studies)
    columns = sweep(model, r=[1, 2], study="onset").to_columns()
    assert columns["hopf.tau"] == pytest.approx([np.pi / 2, np.pi / 4])
    with pytest.raises(InputError, match="fixed sets r"):
        sweep(model, r=[1, 2], study="fixed")


def test_a_folder_of_failures_may_be_used_again(tmp_path):
    sweep(MODEL, r=[1], study=product, options={"scale": None}, out=tmp_path)
    assert sweep(MODEL, r=[1], study=product, out=tmp_path).cells[0].status == "done"


def test_the_users_executor_is_used_and_left_open():
    with ThreadPoolExecutor(2) as threads:
        result = contin.sweep(MODEL, r=range(50), study=product, workers=threads)
        assert threads.submit(abs, -1).result() == 1
    assert result.to_columns()["value"].tolist() == list(range(50))
    closed = contin.sweep(MODEL, r=[1], study=product, workers=threads)
    assert "takes no more work" in closed.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "name the parameters"),
        ({"tua": [1]}, "did you mean tau"),
        ({"r": [1], "until": 5}, "go in options="),
        ({"r": 1}, "must be a list"),
        ({"r": []}, "no values"),
        ({"r": [np.nan]}, "finite"),
        ({"r": range(2000), "tau": range(2000)}, "the limit"),
        ({"r": [1], "study": "simulate"}, "until"),
        ({"r": [1], "study": "brnch"}, "did you mean branch"),
        ({"r": [1], "options": {"scael": 1}}, "scael"),
        ({"r": [1, 2], "study": lambda model: object()}, "cannot store"),
        ({"r": [1], "workers": 0}, "workers must be"),
        ({"r": [1], "workers": "many"}, "workers must be"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(InputError, match=cause):
        sweep(MODEL, **{"study": product} | arguments)
