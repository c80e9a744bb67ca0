"""Every verb gives the same answer in any units, and wherever a parameter has its zero."""

import re
from functools import cache

import numpy as np
import pytest
import zoo
from hypothesis import given, settings
from hypothesis import strategies as st
from units.rescaling import Units

import contin
from contin import Model

MODELS = {
    "neuron": zoo.NEURON,
    "two cells": zoo.TWO_CELLS,
    "holling": zoo.HOLLING_TANNER,
    "cusp": zoo.CUSP,
    "mackey-glass": zoo.MACKEY_GLASS,
    "hutchinson": zoo.HUTCHINSON,
    "brusselator": zoo.BRUSSELATOR,
    "cannibalism": contin.load_model("cannibalism"),
    "memory": contin.load_model("memory"),
    "kernel": zoo.cannibalism_with_kernel("(1 + 0.1*cos(x - y))/(l*pi)"),
    "habitat": Model(
        {"u": "d*laplace(u) + u*(1 + a*cos(x) - u(t-tau))"},
        {"d": 1, "a": 0.5, "tau": 1},
        length="pi",
    ),
    "ends": Model(
        {"u": "laplace(u) - q*dx(u) + u*(4 - u(t-tau) - v)", "v": "laplace(v) + u - v"},
        {"q": 0.3, "k": 1, "tau": 0.5},
        length=3,
        boundary={
            "u": {"left": "dx(u) = q*u", "right": "dn(u) = -k*u*v"},
            "v": {"left": "v = 0.5"},
        },
    ),
    "epidemic": Model(
        {"S": "m - b*S*I - m*S", "E": "b*S*I - (m + s)*E", "I": "s*E - (m + g)*I"},
        {"m": 0.02, "b": 3, "s": 2, "g": 1},
    ),
    "closed": Model(
        {"S": "g*I(t-tau) - b*S*I", "I": "b*S*I - g*I(t-tau)"},
        {"b": 2, "g": 1, "tau": 0.1},
        guess={"S": 0.5, "I": 0.5},
    ),
}
BRANCHES = {
    "neuron": {"a21": (0, 3)},
    "holling": {"h": (0.05, 0.12)},
    "mackey-glass": {"tau": (0.1, 2)},
    "hutchinson": {"a": (1, 3)},
    "brusselator": {"B": (2, 4)},
    "cannibalism": {"tau": (1, 20)},
    "memory": {"tau": (1, 8)},
    "kernel": {"tau": (0.5, 20)},
    "habitat": {"tau": (1, 2)},
    "ends": {"tau": (0.3, 1)},
    "epidemic": {"b": (0.5, 4)},
    "closed": {"b": (0.7, 3)},
}
DIAGRAMS = {
    "two cells": {"a": (0, 0.4), "c": (0.4, 0.9)},
    "holling": {"beta": (0.4, 0.6), "delta": (0.4, 0.8)},
    "cusp": {"q12": (1, 2.5), "e1": (-0.6, 0.6)},
    "brusselator": {"D": (0.2, 0.5), "B": (2, 4)},
    "cannibalism": {"tau": (6, 12), "d2": (0.2, 1)},
}
ORBITS = {
    "mackey-glass": {"tau": (0.4, 1.4)},
    "neuron": {"a21": (0.5, 1.2)},
    "cannibalism": {"tau": (7, 9)},
}
RUNS = {  # the time, and the history or None for the default
    "mackey-glass": ({"tau": 1}, 150, None),
    "neuron": ({"a21": 1.2}, 600, {"x1": 0.1, "x2": 0}),
    "epidemic": ({}, 1500, {"S": 1, "E": 0, "I": 0.001}),
    "brusselator": ({"B": 2.6}, 300, None),
}
WORDS = ("criticality", "kind", "unfolding", "stability", "direction", "torus")


def seeded(examples):
    return lambda test: settings(max_examples=examples)(given(seed=st.integers(0, 2**32))(test))


@cache
def original(verb, name):
    ranges = {"branch": BRANCHES, "diagram": DIAGRAMS, "orbits": ORBITS}.get(verb)
    return computed(verb, MODELS[name], ranges and ranges[name])


def computed(verb, model, ranges):
    options = {"depth": 0} if verb == "orbits" else {}
    return getattr(contin, verb)(model, *[ranges] * bool(ranges), **options)


def redone(verb, name, seed):
    """The original result, that in other units, and those. Odd seeds put a point at zero."""
    old = original(verb, name)
    point = old.points()[seed // 2 % len(old.points())]
    shifts = {p: point.parameters[p] for p in old.vary} if seed % 2 else {}
    units = Units.drawn(MODELS[name], seed, shifts)
    return old, computed(verb, units.model, units.ranges(old.vary)), units


def wordings(result):
    return sorted(re.sub(r"-?\d+(\.\d+)?(e[-+]?\d+)?", "#", text) for text in result.warnings)


def assert_same_state(old, new, units, tolerance=1e-8):
    factors = np.array([units.factors[name] for name in units.original.fields])
    assert np.abs(new * factors) == pytest.approx(
        np.abs(old), abs=tolerance * (1 + np.abs(old).max())
    )


def assert_same_points(old, new, units, tolerance=1e-8):
    def place(point, convert=lambda name, value: value):
        return [convert(name, point.parameters[name]) for name in old.vary]

    assert wordings(new) == wordings(old)
    assert sorted(p.type for p in new.points()) == sorted(p.type for p in old.points())
    for first in old.points():
        gaps = {
            p: np.abs(np.subtract(place(p, units.old), place(first))).max()
            for p in new.points(first.type)
        }
        second = min(gaps, key=gaps.get)
        assert gaps[second] < tolerance * (1 + np.abs(place(first)).max())
        assert second.modes == first.modes
        assert np.divide(second.omega, units.factors["t"]) == pytest.approx(first.omega, tolerance)
        if first.normal_form is not None:
            assert_same_state(first.state, second.state, units, 100 * tolerance)
            assert_same_form(first.normal_form, second.normal_form)


def assert_same_form(old, new):
    assert (new.pde is None) == (old.pde is None)
    assert [new.coefficients.get(key) for key in WORDS] == [
        old.coefficients.get(key) for key in WORDS
    ]
    for key in {"theta", "delta"} & old.coefficients.keys():
        assert new[key] == pytest.approx(old[key], rel=1e-6)
    lines = [[line["type"] for line in f.coefficients.get("lines", ())] for f in (old, new)]
    assert lines[0] == lines[1]


@pytest.mark.parametrize("name", MODELS)
@seeded(4)
def test_equilibria(name, seed):
    units = Units.drawn(MODELS[name], seed)
    old, new = original("equilibria", name), contin.equilibria(units.model)
    assert wordings(new) == wordings(old)
    assert [state.stable for state in new] == [state.stable for state in old]
    for first, second in zip(old, new, strict=True):
        assert_same_state(first.state, second.state, units)
        assert second.homogeneous == first.homogeneous
        leading = second.spectrum.roots[:1] / units.factors["t"]
        assert leading == pytest.approx(first.spectrum.roots[:1], rel=1e-7, abs=1e-10)


@pytest.mark.parametrize("name", BRANCHES)
@seeded(4)
def test_branch(name, seed):
    old, new, units = redone("branch", name, seed)
    assert_same_points(old, new, units)
    assert [end.reason for end in new.stops] == [end.reason for end in old.stops]
    runs = [b.stable[np.flatnonzero(np.diff(b.stable, prepend=2))].tolist() for b in (old, new)]
    assert runs[0] == runs[1]


@pytest.mark.parametrize("name", DIAGRAMS)
@seeded(4)
def test_diagram(name, seed):
    old, new, units = redone("diagram", name, seed)
    assert_same_points(old, new, units)
    curves = [
        sorted((c.type, c.mode, *sorted(s.reason for s in c.stops)) for c in d.curves())
        for d in (old, new)
    ]
    assert curves[0] == curves[1]


@pytest.mark.parametrize("name", ORBITS)
@seeded(3)
def test_orbits(name, seed):
    old, new, units = redone("orbits", name, seed)
    assert_same_points(old, new, units, 1e-6)
    ((parameter, (low, high)),) = old.vary.items()
    value = low + 0.9 * (high - low)
    before, after = old.at({parameter: value}), new.at({parameter: units.new(parameter, value)})
    assert [(o.stable, o.mode) for o in after] == [(o.stable, o.mode) for o in before] != []
    periods = [orbit.period * units.factors["t"] for orbit in after]
    assert periods == pytest.approx([orbit.period for orbit in before], rel=1e-7)


@cache
def original_run(name, engine):
    values, until, history = RUNS[name]
    return contin.simulate(
        MODELS[name].with_parameters(values), until, initial=history, engine=engine
    )


@pytest.mark.parametrize(
    ("name", "engine"),
    [*((name, "exponential") for name in RUNS), ("neuron", "jitcdde"), ("epidemic", None)],
)
@seeded(2)
def test_simulate(name, engine, seed):
    values, until, history = RUNS[name]
    old, units = original_run(name, engine), Units.drawn(MODELS[name].with_parameters(values), seed)
    initial = history and units.profiles(history)
    new = contin.simulate(units.model, units.new("t", until), initial=initial, engine=engine)
    assert (wordings(new), new.engine) == (wordings(old), old.engine)
    assert old.attractor.type == new.attractor.type != "undecided"
    assert new.attractor.modes == old.attractor.modes
    assert units.old("t", new.attractor.period or 0) == pytest.approx(
        old.attractor.period or 0, 1e-5
    )
    assert_same_state(old.states[-1], new.states[-1], units, 1e-3)


@pytest.mark.parametrize("name", ["brusselator", "habitat"])
@seeded(3)
def test_converge(name, seed):
    old, new, units = redone("branch", name, seed)
    first, second = (contin.converge(b.points()[0], modes=[2, 4, 8, 12]) for b in (old, new))
    assert wordings(second) == wordings(first)
    assert [track.found for track in second.tracks] == [track.found for track in first.tracks]
    parameter = next(iter(old.vary))
    found = [units.old(parameter, value) for value in second.tracks[0][parameter].values]
    assert found == pytest.approx(first.tracks[0][parameter].values, rel=1e-8)
    assert second.tracks[0]["mean.u"].sufficient == first.tracks[0]["mean.u"].sufficient


@seeded(3)
def test_sweep_run_and_export(seed, tmp_path_factory):
    """Hutchinson's equation about u = 0 loses stability at a = pi/2."""
    units = Units.drawn(zoo.HUTCHINSON, seed, {"a": np.pi / 2} if seed % 2 else {})
    model, (low, high) = units.model, units.ranges(BRANCHES["hutchinson"])["a"]
    swept = contin.sweep(model, a=[low, high], study="equilibria", workers=1)
    assert [cell.values["stable"] for cell in swept.cells] == [True, False]
    printed = {"omega": f"{np.pi / 2 * units.factors['t']:.6e}", "criticality": "supercritical"}
    report = contin.run(
        Model(
            model.equations,
            model.parameters,
            length=model.length,
            guess=model.guess,
            studies=[{"verb": "branch", "vary": {"a": [low, high]}}],
            claims=[{"point": "hopf", "modes": [0], "printed": printed}],
        )
    )
    assert [claim.verdict for claim in report.claims] == ["agrees"] * 2
    written = contin.export(report["branch"], "ddebiftool", tmp_path_factory.mktemp("export"))
    assert (wordings(swept), wordings(report), len(written.files)) == ([], [], 4)


@pytest.mark.parametrize("engine", ["exponential", "jitcdde"])
def test_a_delay_that_is_zero_but_for_rounding(engine):
    model = Model({"u": "-u(t - (a - b - c))"}, {"a": 0.3, "b": 0.1, "c": 0.2}, guess={"u": 0})
    run = contin.simulate(model, 1, initial={"u": 1}, engine=engine)
    assert run.values("u")[-1] == pytest.approx(np.exp(-1), rel=1e-5)
    (hopf,) = contin.branch(model, a=(0.3, 2)).points()
    assert hopf.parameters["a"] == pytest.approx(0.3 + np.pi / 2)


def test_a_point_where_a_field_has_fallen_twenty_decades():
    """w only follows, so u has Hutchinson's Hopf point, and w is exp(-30 tau) there."""
    model = Model({"u": "u*(1 - u(t-tau))", "w": "exp(-30*tau)*u - w"}, {"tau": 0.01})
    (hopf,) = (branch := contin.branch(model, tau=(0, 2))).points()
    assert hopf.parameters["tau"] == pytest.approx(np.pi / 2, rel=1e-10)
    assert hopf.mean["w"] == pytest.approx(np.exp(-15 * np.pi), rel=1e-8, abs=0)
    assert not branch.warnings
