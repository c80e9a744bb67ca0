"""Runs with boundary terms, against closed forms, reference values, cosines and scipy."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import contin
from contin._galerkin import Truncation
from contin._simulation import make_history

ENGINES = pytest.mark.parametrize("engine", ["jitcdde", "exponential"])
CASES = json.loads((Path(__file__).parents[1] / "ends" / "cases.json").read_text())["cases"]

# One model for many tests, since each is compiled.
LOGISTIC = contin.Model(
    {"u": "laplace(u) + r*u*(1 - u(t-tau))"},
    {"r": 3, "tau": 1.2, "k": 1e12, "L": 3},
    length="L",
    boundary={"u": "dn(u) = -k*u"},
)


def at_its_cycle(name):
    tables, values = CASES[name]["model"], CASES[name]["values"]
    model = contin.Model(
        tables["equations"],
        tables["parameters"] | values["cycle.at"],
        length=tables["domain"]["length"],
        boundary=tables["boundary"],
        guess=tables["guess"],
    )
    return model, values["cycle.period"]


@pytest.mark.parametrize(
    "name, engine, initial",
    [
        ("brusselator_dirichlet", None, None),
        ("river_danckwerts", None, {"u": 1}),
        ("river_danckwerts", "jitcdde", {"u": 1}),
    ],
)
def test_reference_periods(name, engine, initial):
    model, period = at_its_cycle(name)
    run = contin.simulate(model, 28 * period, initial=initial, engine=engine)
    assert run.attractor.period == pytest.approx(period, rel=1e-6)
    assert (run.attractor.modes[0], run.warnings) == (0, ())


def test_a_constant_history_between_hostile_ends():
    """The heat equation's sine series. Its first instants are no reason to warn, or to refine."""
    run = contin.simulate(LOGISTIC.with_parameters(r=0), 10, initial={"u": 1}, samples=21)
    k = np.pi / 3 * np.arange(1, 40, 2)
    exact = 4 / (3 * k) * np.exp(-np.outer(run.t[1:], k**2)) @ np.sin(np.outer(k, run.x))
    assert run.values("u")[1:] == pytest.approx(exact, abs=1e-7)
    assert (run.system.modes, run.warnings) == (16, ())


def test_a_layer_that_stays_is_not_excused():
    run = contin.simulate(LOGISTIC.with_parameters(L=300, tau=0).truncate(16), 20, initial={"u": 1})
    assert any("under-resolved" in text for text in run.warnings)


def test_robins_end_tends_to_dirichlets():
    model, period = at_its_cycle("hutchinson_dirichlet")
    robin = LOGISTIC.with_parameters(r=2, tau=model.parameters["tau"], L=np.pi, k=1e8)
    run = contin.simulate(robin, 250, initial={"u": 1}, lyapunov=2)
    assert run.attractor.period == pytest.approx(period, rel=1e-6)
    assert abs(run.lyapunov.exponents[0]) < 0.01 < -run.lyapunov.exponents[1]
    place = run.attractor.to_json()["amplitude_at"]
    late = run.values("u", place)[1000:]
    assert run.attractor.amplitude["u"] == pytest.approx(np.ptp(late) / 2, rel=1e-3)
    assert np.ptp(run.plot("series").lines[0].get_ydata()) > 1
    again = contin.simulate(run, 5 * period)
    assert again.states[-1] == pytest.approx(run.states[-1], abs=1e-5)


def test_with_no_leak_it_is_the_run_on_cosines_and_each_continues_the_other():
    closed = LOGISTIC.with_parameters(k=0, r=1, L=10)
    cosines = contin.Model({"u": "laplace(u) + u*(1 - u(t-1.2))"}, length=10)
    past = {"u": "1 + 0.5*cos(pi*x/5)"}
    whole = contin.simulate(cosines, 4, initial=past, rtol=1e-9)
    for first, second in ((closed, cosines), (cosines, closed)):
        half = contin.simulate(first, 2, initial=past, rtol=1e-9)
        rest = contin.simulate(second, 2, initial=half, rtol=1e-9)
        assert rest.values("u", whole.x)[-1] == pytest.approx(whole.values("u")[-1], abs=1e-7)
        assert 2 in rest.attractor.modes and 1 not in rest.attractor.modes


def test_the_default_history_excites_the_modes_and_keeps_the_ends():
    system = LOGISTIC.truncate(24)
    history = make_history(system, None, lambda: np.zeros((24, 1)))
    x, weights = np.polynomial.legendre.leggauss(60)
    values = system._space.profiles(history.states[-1], (x + 1) / 2)[:, 0]
    n = np.arange(1, 9)
    amounts = np.sin(np.pi * np.outer(n, x + 1) / 2) @ (weights * values)
    assert amounts / amounts[0] == pytest.approx(n**-2.0, rel=1e-6)


EVERYTHING = contin.Model(
    {
        "u": "dx((0.2 + u^2/9)*dx(u) - 0.1*u*dx(v)) + u*(1 - w)",
        "v": "0.1*laplace(v) + integral(exp(-(x - y)^2)*u(y, t-a)) - v",
        "w": "v(t-1) - w",
    },
    {"a": 1},
    length=3,
    boundary={
        "u": {"left": "u + u^3 = 1 + v", "right": "dx(u) = -v(t-a)*u"},
        "v": {"left": "dx(v) = v - mean(u)", "right": "v = u(t-1)/2"},
    },
)
BEAM = contin.Model(
    {"u": "-0.1*laplace(laplace(u)) - dx(u)*u(t-a) + x*log(x)"},
    {"a": 1},
    length=3,
    boundary={"u": {"left": ["u = 0", "dx(u) = 0"], "right": ["u = u(t-1)", "laplace(u) = 0"]}},
)


@pytest.mark.parametrize(
    "model, modes, engine",
    [(EVERYTHING, 9, "exponential"), (EVERYTHING, 3, "jitcdde"), (BEAM, 10, "exponential")],
)
@pytest.mark.parametrize("delay", [0, 1])
def test_every_kind_of_condition_against_scipy(model, modes, engine, delay):
    """Until the shortest positive delay has passed, the system is an ODE."""
    system = model.with_parameters(a=delay).truncate(modes)
    past = dict.fromkeys(system.fields, "0.8 + 0.1*x + 0.02*t")
    dde, history = Truncation.of(system), make_history(system, past, None, 1e-12)

    def readings(t, state):
        return np.where(dde.memory.lags[:, None] > 0, dde.recall(history, t), state)

    run = contin.simulate(system, 0.5, initial=past, engine=engine, rtol=1e-9)
    assert run.stop.complete
    other = solve_ivp(
        lambda t, state: dde.rhs(readings(t, state)),
        (0, 0.5),
        history(0.0).ravel(),
        "LSODA",
        jac=lambda t, state: dde.jacobian(readings(t, state))[dde.memory.instant].sum(axis=0),
        rtol=1e-10,
        atol=1e-11,
    )
    assert run.states[-1].ravel() == pytest.approx(other.y[:, -1], abs=1e-7)


FLUX = "(0.2 + u/9)*dx(u) - q*u*(1 - u(t-1)/4)"
POND = contin.Model(
    {"u": f"dx({FLUX})", "T": "1"},
    {"q": 1, "dose": 0},
    length=2,
    boundary={"u": {"left": f"{FLUX} = -100*dose*(T > 5)*(T < 5.01)", "right": f"{FLUX} = 0"}},
).truncate(12)


@ENGINES
def test_zero_total_flux_conserves_mass_to_rounding(engine):
    run = contin.simulate(POND, 4, initial={"u": 1, "T": "t"}, engine=engine, rtol=1e-4)
    assert np.ptp(run.values("u")[-1]) > 1
    assert run.states[:, 0, 0] == pytest.approx(1, abs=1e-12)


@ENGINES
def test_a_pulse_in_a_condition_is_not_stepped_over(engine):
    """The layers that its two jumps start are no reason to warn."""
    system = POND.with_parameters(q=0, dose=0.1)
    run = contin.simulate(system, 10, initial={"u": 1, "T": "t"}, engine=engine)
    assert run.states[-1, 0, 0] == pytest.approx(1.05, rel=1e-7)
    assert not run.warnings


def test_a_delayed_flux_needs_a_history_that_meets_the_conditions():
    model = contin.Model({"u": "laplace(u + u(t-1)/2)"}, length="pi", boundary={"u": "u = 0"})
    assert not contin.simulate(model, 3, initial={"u": "sin(x)"}).warnings
    run = contin.simulate(model, 3, initial={"u": 1})
    assert any("misses the condition for u on the left" in text for text in run.warnings)


def test_jitcdde_refuses_what_would_take_it_hours():
    with pytest.raises(contin.InputError, match=r"explicit.*Use the engine exponential"):
        contin.simulate(LOGISTIC.truncate(64), 1000, initial={"u": 1}, engine="jitcdde")


def test_errors_that_grow_ahead_of_a_front_are_seen():
    model = LOGISTIC.with_parameters(L=100, tau=0).truncate(128)
    run = contin.simulate(model, 12, initial={"u": "exp(-(x - 20)^2/9)"})
    assert any("errors of the series" in text for text in run.warnings)
