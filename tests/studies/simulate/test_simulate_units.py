"""A run does not depend on the units of the fields, of time or of length."""

import re

import numpy as np
import pytest

import contin

ENGINES = pytest.mark.parametrize("engine", ["jitcdde", "exponential"])

# Equations in a = u/A, b = v/B and c = w/C; the end time, the history, and the number of modes.
MODELS = {
    "cycle": (["a*(1 - a1) - a*b/5", "a^2 - b"], 260, None, 0),
    "from zero": (["-3*a*b + c/5", "3*a*b - b", "b1 - c/5"], 150, [1, 1e-4, 0], 0),
    "invasion": (["a*(1 - a - b)", "b*(2*a1 - 1.5)"], 120, None, 0),
    "relay": (["-a - sign(b1)", "3*(a - b)"], 60, [0, 0.5], 0),
    "blow-up": (["a^2 + b1", "a - b"], 10, [0.5, 0], 0),
    "pattern": (["laplace(a)*L^2/50 + a - a^3 - b/2", "laplace(b)*L^2 + a1 - b"], 40, None, 6),
}
GUESSES = {"cycle": [0.85, 0.7], "invasion": [1, 0], "pattern": [0, 0]}


def run_in(units, name, **options):
    equations, until, history, modes = MODELS[name]
    scales = dict(zip("ABCSL", units, strict=True))
    fields = "uvw"[: len(equations)]

    def rescaled(match):
        field = "uvw"["abc".index(match[1])]
        return f"({field}{'(t-2*S)' * bool(match[2])}/{match[1].upper()})"

    model = contin.Model(
        {
            field: unit + "/S*(" + re.sub(r"\b([abc])(1?)\b", rescaled, text) + ")"
            for field, unit, text in zip(fields, "ABC", equations, strict=False)
        },
        scales,
        length="3*L" if modes else None,
        guess={f: g * u for f, g, u in zip(fields, GUESSES.get(name, []), units, strict=False)},
    )
    initial = history and {f: h * u for f, h, u in zip(fields, history, units, strict=False)}
    source = model.truncate(modes) if modes else model
    return contin.simulate(source, until * scales["S"], initial=initial, **options)


def without_numbers(texts):
    return [re.sub(r"-?\d[\d.e+-]*", "#", text) for text in texts]


def some_units(count):
    yield from ([1e-12, 1e12, 1e-12, 1e12, 1e-12], [1e12, 1e-12, 1, 1e-12, 1e12])
    yield from 10 ** np.random.default_rng(1).uniform(-12, 12, (count, 5))


@ENGINES
@pytest.mark.parametrize("name", MODELS)
def test_the_same_run(name, engine, count=1):
    usual = run_in(np.ones(5), name, engine=engine)
    for units in some_units(count):
        run = run_in(units, name, engine=engine)
        found, expected = run.attractor, usual.attractor
        assert (found.type, found.modes) == (expected.type, expected.modes)
        assert run.stop.reason == usual.stop.reason
        assert without_numbers(run.warnings) == without_numbers(usual.warnings)
        assert run.t[-1] / units[3] == pytest.approx(usual.t[-1], rel=1e-6)
        assert (found.period or 0) / units[3] == pytest.approx(expected.period or 0, rel=1e-6)
        states = run.states[:1900] / units[: len(run.system.fields)]
        assert states == pytest.approx(usual.states[:1900], rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("name", ["cycle", "from zero", "pattern"])
def test_the_same_engine_and_exponents(name):
    usual = run_in(np.ones(5), name, lyapunov=2)
    for units in some_units(0):
        run = run_in(units, name, lyapunov=2)
        assert run.engine == usual.engine
        assert run.lyapunov.exponents * units[3] == pytest.approx(
            usual.lyapunov.exponents, abs=1e-4
        )


@ENGINES
def test_a_given_atol_is_in_the_users_units(engine):
    model = contin.Model({"u": "-v", "v": "u"})
    errors = []
    for atol in (1e-15, 1e-22):
        run = contin.simulate(model, 30, initial={"u": 1e-12, "v": 0}, engine=engine, atol=atol)
        assert run.atol == atol
        errors.append(np.abs(run.values("u") * 1e12 - np.cos(run.t)).max())
    assert errors[1] < 1e-5 < errors[0] < 0.3
