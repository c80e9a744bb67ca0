"""The attractor's type, and the figures that go with it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

import contin

MACKEY_GLASS = contin.Model(
    {"u": "beta*u(t-tau)/(1 + u(t-tau)^n) - gamma*u"},
    {"beta": 0.2, "gamma": 0.1, "n": 10, "tau": 17},
    guess={"u": 1},
)
HUTCHINSON = contin.Model({"u": "u*(1 - u(t-tau))"}, {"tau": 1}, guess={"u": 1})
# The radius obeys r' = mu r - r³, and the angle turns at the rate w.
LANDAU = contin.Model(
    {"a": "mu*a - w*b - a*(a^2 + b^2)", "b": "w*a + mu*b - b*(a^2 + b^2)"}, {"mu": 0.25, "w": 2}
)


def simulate(source, until, **options):
    return contin.simulate(source, until, **{"engine": "exponential"} | options)


def fear(**values):
    return contin.load_model("fear").with_parameters(values)


@pytest.mark.parametrize(
    "tau, kind, period",
    [(1, "steady", None), (52, "steady", None), (15, "periodic", 107.7), (70, "periodic", 125.7)],
)
def test_the_stability_switches_of_fear(tau, kind, period):
    attractor = simulate(fear(tau=tau), 20_000).attractor
    assert (attractor.type, attractor.homogeneous) == (kind, True)
    assert attractor.period == (period and pytest.approx(period, abs=0.15))


@pytest.mark.parametrize("tau, until", [(15, 4000), (15, 5000), (15, 7000), (70, 8500), (70, 9000)])
def test_a_deep_trough_or_a_spiral_approach_does_not_hide_a_cycle(tau, until):
    attractor = simulate(fear(tau=tau), until).attractor
    assert (attractor.type, attractor.homogeneous) == ("periodic", True)


def test_a_torus_in_fear():
    system = fear(k=1.345, tau=59.5).truncate(8)
    run = simulate(system, 100_000)
    assert (run.attractor.type, run.attractor.frequencies) == ("quasiperiodic", 2)
    assert run.lyapunov.exponents[2] < -10 * run.lyapunov.errors[2]
    assert simulate(system, 30_000).attractor.type == "undecided"


def test_three_oscillators_make_a_3_torus():
    equations = {"a": "a*(1 - a(t-1.8))", "b": "b*(1 - b(t-2.13))", "c": "c*(1 - c(t-1.633))"}
    run = simulate(contin.Model(equations), 10_000, initial={"a": 2, "b": 0.5, "c": 1.4})
    assert (run.attractor.type, run.attractor.frequencies) == ("quasiperiodic", 3)


@pytest.mark.parametrize("engine", ["jitcdde", "exponential"])
def test_mackey_glass_is_chaotic(engine):
    run = simulate(MACKEY_GLASS, 20_000, engine=engine)
    assert run.to_json()["attractor"]["type"] == "chaotic"
    assert run.lyapunov.exponents[0] > 5 * run.lyapunov.errors[0]
    assert abs(run.lyapunov.exponents[1]) < 3 * run.lyapunov.errors[1]


@given(st.floats(500, 8000), st.floats(0.3, 1.4))
def test_chaos_is_never_called_regular(until, start):
    run = simulate(MACKEY_GLASS, until, initial={"u": start + 1e-3}, lyapunov=0)
    assert run.attractor.type == "undecided"


@pytest.mark.parametrize("tau, loops", [(10, 1), (14, 2), (16, 4), (16.4, 8)])
def test_a_doubled_cycle_gets_its_full_period(tau, loops):
    run = simulate(MACKEY_GLASS.with_parameters(tau=tau), 20_000)
    period, times = run.attractor.period, run.t[-1] - np.linspace(0, tau, 20)
    assert period / (3 * tau) == pytest.approx(loops, rel=0.05)
    assert run.at(times) == pytest.approx(run.at(times - period), abs=1e-5)
    assert np.abs(run.at(times) - run.at(times - period / 2)).max() > 1e-3


@pytest.mark.parametrize("engine", ["jitcdde", "exponential"])
def test_a_slowly_growing_oscillation_is_not_periodic(engine):
    model = contin.load_model("harvesting").with_parameters(tau=6.3)
    start = {name: value + 0.001 for name, value in contin.equilibria(model)[0].mean.items()}
    assert simulate(model, 5000, initial=start, engine=engine).attractor.type == "undecided"


@given(st.floats(-6, -3.3), st.sampled_from([-1, 1]), st.floats(-5, -2.5))
def test_slow_transients_are_undecided(exponent, sign, size):
    model = LANDAU.with_parameters(mu=sign * 10**exponent)
    if abs(model.parameters["mu"] / 10 ** (2 * size) - 1) > 0.5:  # not on the cycle from the start
        assert simulate(model, 1000, initial={"a": 10**size, "b": 0}).attractor.type == "undecided"


@pytest.mark.parametrize("engine", ["jitcdde", "exponential"])
def test_a_tiny_perturbation_of_an_unstable_state_is_not_lost(engine):
    model, past = HUTCHINSON.with_parameters(tau=1.7), {"u": 1 + 1e-9}
    assert simulate(model, 2000, initial=past, engine=engine).attractor.type == "periodic"
    early = simulate(model, 50, initial=past, engine=engine).attractor
    assert early.type == "undecided"
    assert "unstable" in early.reason


def test_a_cycle_from_which_a_pattern_is_growing_is_undecided():
    system = contin.load_model("cannibalism").with_parameters(tau=18.7, d2=0.34).truncate(8)
    cycle = simulate(system, 8000, initial={"u": 8, "v": 5})
    times = np.linspace(-20, 0, 2001)
    u, v = cycle.at(8000 + times)[:, 0].T
    run = simulate(
        system,
        500,
        initial={"u": lambda x, t: np.interp(t, times, u) + 1e-11 * np.cos(x), "v": v[-1]},
    )
    assert run.attractor.type == "undecided"
    assert "mode 1" in run.attractor.reason


def test_a_cycle_that_is_unstable_to_an_absent_mode_is_undecided():
    """Floquet multipliers put the loss of stability to mode 1 at tau = 6.289694."""
    past = {"u": "0.590608 + 0.001*cos(x/l)"}
    system = contin.load_model("harvesting").with_parameters(tau=6.2905).truncate(4)
    attractor = simulate(system, 200_000, initial=past).attractor
    assert attractor.type == "undecided"
    assert "unstable to mode 1" in attractor.reason


def test_a_steady_pattern_and_its_modes():
    """Turing's instability in the Brusselator, whose critical wavenumber is near 0.84."""
    equations = {"u": "laplace(u) + 2 - 4.5*u + u^2*v", "v": "8*laplace(v) + 3.5*u - u^2*v"}
    run = simulate(contin.Model(equations, length=30), 1000)
    assert (run.attractor.type, run.attractor.homogeneous) == ("steady", False)
    assert run.attractor.modes[0] == 8
    assert run.attractor.mean["u"] == pytest.approx(2)  # the sum of the equations says so
    assert not run.warnings


def test_exponents_of_a_steady_state_are_the_real_parts_of_its_roots():
    found = simulate(HUTCHINSON, 2000, lyapunov=4).lyapunov
    roots = [lambertw(-1, k).real for k in (0, 0, 1, 1)]
    assert found.exponents == pytest.approx(roots, abs=2e-3)
    assert np.all(np.abs(found.exponents - roots) < 3 * found.errors)


def test_exponents_of_the_lorenz_attractor():
    lorenz = contin.Model({"a": "10*(b - a)", "b": "a*(28 - c) - b", "c": "a*b - 8/3*c"})
    run = simulate(lorenz, 300, initial={"a": 1, "b": 1, "c": 1})
    assert run.attractor.type == "chaotic"
    assert run.lyapunov.exponents[0] == pytest.approx(0.9056, abs=0.03)  # Sprott (2003)
    assert run.lyapunov.exponents.sum() == pytest.approx(-41 / 3, abs=1e-3)  # the divergence


def test_figures_of_a_known_cycle():
    run = simulate(LANDAU, 200, initial={"a": 0.01, "b": 0}, lyapunov=2, samples=4001, rtol=1e-9)
    assert run.attractor.period == pytest.approx(np.pi, rel=1e-9)
    assert run.attractor.amplitude == pytest.approx({"a": 0.5, "b": 0.5}, rel=1e-8)
    assert run.lyapunov.exponents == pytest.approx([0, -0.5], abs=1e-4)
    radius = 0.5 - 0.01 * 0.49  # within 1% of the first distance
    arrival = 2 * np.log((0.25 / 0.01**2 - 1) / (0.25 / radius**2 - 1))
    assert run.attractor.settling_time == pytest.approx(arrival, abs=0.1)
    section = run.section("a", level=0.3, lags=(0, np.pi / 2))
    assert len(section) > 25
    assert np.abs(section - [[0.3, -0.4], [-0.3, 0.4]]).max() < 1e-7
    omega, density = run.power_spectrum("a")
    assert np.average(omega, weights=density) == pytest.approx(2, rel=1e-4)
    assert np.trapezoid(density, omega) == pytest.approx(0.125, rel=1e-4)


def test_time_to_settle_at_a_steady_state():
    run = simulate(LANDAU.with_parameters(mu=-0.1), 200, initial={"a": 1e-3, "b": 0})
    assert run.attractor.type == "steady"
    assert run.attractor.settling_time == pytest.approx(
        10 * np.log(100), abs=0.8
    )  # a and b differ in scale


@given(st.floats(-6, 6), st.floats(-6, 6))
def test_the_verdict_does_not_depend_on_the_units(time, size):
    model = contin.Model({"u": "u*(1 - u(t-2*T)/K)/T"}, {"T": 10**time, "K": 10**size})
    attractor = simulate(model, 300 * 10**time, initial={"u": "K/2"}).attractor
    usual = simulate(HUTCHINSON.with_parameters(tau=2), 300, initial={"u": 0.5}).attractor
    assert attractor.period == pytest.approx(usual.period * 10**time, rel=1e-6)
    assert attractor.amplitude["u"] == pytest.approx(usual.amplitude["u"] * 10**size, rel=1e-5)
