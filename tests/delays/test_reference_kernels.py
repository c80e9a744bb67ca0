"""Models with kernels in time, against values that were computed outside contin."""

import functools
import json
from pathlib import Path

import pytest
from pytest import approx

import contin
from contin._model import model_from_dict

CASES = json.loads(Path(__file__).with_name("cases.json").read_text(encoding="utf-8"))["cases"]
CYCLES = [name for name, case in CASES.items() if "cycle.at" in case["values"]]


@functools.cache
def hopf_points(name):
    model, values = model_from_dict(CASES[name]["model"], name), CASES[name]["values"]
    vary = values["vary"]
    last = values.get(f"hopf2.{vary}", values[f"hopf1.{vary}"])
    branch = contin.branch(model, {vary: (model.parameters.get("tau1", 0), 1.03 * last)})
    assert not branch.warnings
    return sorted(branch.points("hopf"), key=lambda point: point.parameters[vary])


@functools.cache
def cycle(name):
    ((vary, end),) = CASES[name]["values"]["cycle.at"].items()
    point = hopf_points(name)[0]
    found = contin.orbits(point, {vary: (0.99 * point.parameters[vary], end)}, depth=0, step=0.2)
    return found.branches[0].orbits[-1]


@pytest.mark.parametrize("name", CASES)
def test_hopf_points_by_both_routes(name):
    values = CASES[name]["values"]
    for number, point in enumerate(hopf_points(name)[: 1 + ("hopf2.mode" in values)], 1):
        own = {key[6:]: value for key, value in values.items() if key[:5] == f"hopf{number}"}
        vary, form = values["vary"], point.normal_form
        assert point.modes == (own["mode"],)
        assert (point.parameters[vary], *point.omega) == approx((own[vary], own["omega"]), rel=1e-9)
        for route in (form.coefficients, form.pde):
            assert route["c1"] == approx(complex(*own["c1"]), rel=1e-8)
            assert route["dlambda"][vary] == approx(complex(*own["dlambda"]), rel=1e-6)


@pytest.mark.parametrize("name", CYCLES)
def test_periods_by_continuation(name):
    assert cycle(name).period == approx(CASES[name]["values"]["cycle.period"], rel=1e-7)


@pytest.mark.parametrize("name", CYCLES)
def test_periods_by_simulation(name):
    run = contin.simulate(cycle(name), 25 * cycle(name).period, lyapunov=0)
    assert run.attractor.period == approx(CASES[name]["values"]["cycle.period"], rel=1e-6)
