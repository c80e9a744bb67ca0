"""Both engines against closed forms, reference values and an independent integrator."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import contin
from contin._galerkin import Truncation
from contin._simulation import Problem, default_engine, find_engine, make_history
from contin._simulation.exponential import stepper as exponential
from contin._simulation.exponential.stepper import Stepper

ENGINES = pytest.mark.parametrize("engine", ["jitcdde", "exponential"])

CANNIBALISM = {"u": "6.5 + 0.01*cos(x)", "v": "5.5 + 0.01*cos(x)"}
SCHOOLING = {"u": "0.5362 + 0.01*cos(x/2)", "v": 0.6914}


def memory(n):
    return {"u": f"1.4142 - 0.1*cos({n}*x/l)", "v": f"1.4142 + 0.1*cos({n}*x/l)"}


# Period and half range of u at x = 0, by converged time integration with no Galerkin code of ours.
CYCLES = [
    ("cannibalism", {"tau": 13.9, "d2": 0.34}, CANNIBALISM, 2400, False, 39.00433703, 7.302313615),
    ("cannibalism", {"tau": 18.7, "d2": 0.34}, CANNIBALISM, 2400, False, 48.46251855, 8.604834118),
    ("cannibalism", {"tau": 18.7, "a0": 0.2}, CANNIBALISM, 1500, True, 59.13882628, 10.46647729),
    ("cannibalism", {"tau": 18.7, "a0": 0.3}, CANNIBALISM, 2400, False, 55.57551023, 6.901242316),
    ("schooling", {"tau": 4}, SCHOOLING, 2400, False, 38.21968074, 0.5478391127),
    ("memory", {"tau": 8}, memory(1), 2400, False, 18.78028672, 0.1591288179),
    ("memory", {"tau": 6, "l": 3}, memory(2), 1000, False, 14.09029835, 0.1649311327),
]


@ENGINES
@pytest.mark.parametrize("name, values, initial, until, homogeneous, period, half_range", CYCLES)
def test_reference_cycles(engine, name, values, initial, until, homogeneous, period, half_range):
    system = contin.load_model(name).with_parameters(values).truncate(14)
    run = contin.simulate(system, until, initial=initial, engine=engine, rtol=1e-8)
    assert (run.engine, run.attractor.type) == (engine, "periodic")
    assert run.attractor.homogeneous == homogeneous
    assert run.attractor.period == pytest.approx(period, rel=1e-6)
    assert run.attractor.amplitude["u"] == pytest.approx(half_range, rel=1e-5)


# u = 2 + cos(t) cos(x) solves this for every d: the delayed diffusion cancels the other.
WAVE = contin.Model(
    {"u": "(d + u^2)*(laplace(u) + laplace(u(t-pi))) + 2 - u(t-pi/2)"},
    {"d": 1},
    length="pi",
)
WAVE_HISTORY = {"u": "2 + cos(t)*cos(x)"}


def problem_for(system, initial, until, rtol):
    return Problem(system, make_history(system, initial, None, 1e-13), until, rtol, 1e-14)


def error_of_wave(d, step):
    problem = problem_for(WAVE.with_parameters(d=d).truncate(16), WAVE_HISTORY, 8.0, 1e-10)
    (run,) = exponential.engine(problem, step)
    times = np.linspace(0, 8, 1001)  # between the steps too
    return np.abs(run(times)[:, 1, 0] - np.cos(times) / np.sqrt(2)).max()


def test_the_exponential_engine_is_of_fourth_order_however_stiff_and_else_of_fifth():
    steps = [0.4, 0.2, 0.1, 0.05]
    errors = np.array([[error_of_wave(d, step) for step in steps] for d in (0, 10, 1e2, 1e3, 1e4)])
    worst, smooth = (np.polyfit(np.log(steps), np.log(e), 1)[0] for e in (errors.max(0), errors[0]))
    assert worst == pytest.approx(4, abs=0.2)
    assert smooth == pytest.approx(5, abs=0.2)


@ENGINES
def test_the_error_follows_the_tolerance(engine):
    for rtol in (1e-4, 1e-7, 1e-10):
        run = contin.simulate(WAVE.truncate(3), 8, initial=WAVE_HISTORY, engine=engine, rtol=rtol)
        exact = 2 + np.cos(run.t)[:, None] * np.cos(run.x)
        assert np.abs(run.values("u") - exact).max() < 100 * rtol


EVERYTHING = contin.Model(
    {
        "u": "0.1*laplace(u*(1 + v)) - 0.2*dx(u*dx(v(t-a))) + u*(1 - mean(u*v(t-b))) - dx(u)^2/99",
        "v": "0.2*laplace(v) + 0.05*laplace(u(t-b)) - 0.001*laplace(laplace(v)) + tanh(u) - v^1.5",
    },
    {"a": 1, "b": 2},
    length=3,
)
WITH_X = contin.Model(
    {
        "u": "dx((0.2 + 0.1*cos(x))*dx(u)) + u*(1 - integral(exp(-abs(x - y))*u(y, t-a))) - u*v",
        "v": "0.1*laplace(v) - 0.1*sin(pi*x/3)*dx(v) + max(u(t-b), 0.9)/sqrt(1 + x) - erf(v)",
    },
    {"a": 1, "b": 2},
    length=3,
)
SMOOTH = {"u": "1 + 0.3*cos(pi*x/3)*cos(t)", "v": "0.8 + 0.1*cos(2*pi*x/3) + 0.02*t"}


@pytest.mark.parametrize(
    "model, modes, engine",
    # Matrix products, and Fourier transforms with the factors 2, 3, 4 and 5.
    [(EVERYTHING, n, "exponential") for n in (5, 12, 15, 25, 32)]
    + [(EVERYTHING, 5, "jitcdde"), (WITH_X, 4, "jitcdde"), (WITH_X, 14, "exponential")],
)
@pytest.mark.parametrize("delays", [(1, 2), (0, 2), (0, 0)])
def test_every_kind_of_term_against_scipy(model, modes, engine, delays):
    """Until the shortest positive delay has passed, the system is an ODE."""
    system = model.with_parameters(a=delays[0], b=delays[1]).truncate(modes)
    dde, history = Truncation.of(system), make_history(system, SMOOTH, None, 1e-12)

    def rate(t, state):
        past = history(t - dde.memory.lags).reshape(-1, dde.size)
        return dde.rhs(np.where(dde.memory.lags[:, None] > 0, past, state))

    other = solve_ivp(rate, (0, 1), history(0.0).ravel(), "LSODA", rtol=1e-10, atol=1e-12)
    run = contin.simulate(system, 1, initial=SMOOTH, engine=engine, rtol=1e-9)
    assert run.states[-1].ravel() == pytest.approx(other.y[:, -1], abs=2e-7)


@ENGINES
@pytest.mark.parametrize("tau", [0, 1e-9, 1e-3, 0.1, 1.3])
def test_delays_of_zero_and_shorter_than_a_step(engine, tau):
    model = contin.Model({"u": "-u(t-tau)*exp(-tau/4)/4"}, {"tau": tau})
    run = contin.simulate(model, 20, initial={"u": "exp(-t/4)"}, engine=engine, rtol=1e-9)
    assert run.values("u") == pytest.approx(np.exp(-run.t / 4), abs=5e-8)


@ENGINES
def test_a_history_with_a_jump(engine):
    """By the method of steps: u is 1 until t = 1, then 2 - t, then a parabola."""
    model = contin.Model({"u": "-u(t-tau)"}, {"tau": 1})
    run = contin.simulate(model, 3, initial={"u": "step(t)"}, engine=engine, rtol=1e-9)
    exact = 1 - np.maximum(run.t - 1, 0) + np.maximum(run.t - 2, 0) ** 2 / 2
    assert run.values("u") == pytest.approx(exact, abs=1e-6)


def steps_taken(system, initial, until):
    problem = problem_for(system, initial, until, 1e-7)
    stepper = Stepper(problem, problem.history.states[:, None])
    while stepper.time < until:
        assert not stepper.advance()[1]
    return stepper.run.steps


def test_the_steps_do_not_shrink_with_the_truncation_or_the_delay():
    model = contin.load_model("memory")
    for tau in (8, 1e-3):
        few, many = (
            steps_taken(model.with_parameters(tau=tau).truncate(n), memory(1), 100)
            for n in (16, 256)
        )
        assert many < 1.1 * few < 500
    porous = contin.Model({"u": "0.02*dx(u^2*dx(u)) + u*(1 - u(t-1.8))"}, length="pi")
    few, many = (steps_taken(porous.truncate(n), {"u": "1 + 0.5*cos(x)"}, 20) for n in (32, 256))
    assert many < 1.2 * few


def test_stiff_kinetics():
    """Van der Pol's period at large μ (Dorodnitsyn's expansion, whose next term is below 0.002)."""
    model = contin.Model({"u": "v", "v": "1000*(1 - u^2)*v - u"})
    run = contin.simulate(model, 20_000, initial={"u": 2, "v": 0})
    period = (3 - 2 * np.log(2)) * 1000 + 3 * 2.338107 / 10 - 2 / 3 * np.log(1000) / 1000
    assert run.engine == "exponential"
    assert run.attractor.period == pytest.approx(period, abs=0.003)


def test_a_population_recovers_from_a_deep_trough():
    model = contin.Model({"u": "u*(1 - u(t-tau))"}, {"tau": 4.2})
    logarithm = contin.Model({"w": "1 - exp(w(t-4.2))"})
    expected = contin.simulate(
        logarithm, 800, initial={"w": "log(2)"}, engine="exponential", rtol=1e-10
    )
    assert expected.values("w").min() < -50
    for engine in ("jitcdde", "exponential"):
        run = contin.simulate(model, 800, initial={"u": 2}, engine=engine)
        assert run.attractor.period == pytest.approx(expected.attractor.period, rel=1e-5)


def test_the_default_engine_is_the_cheaper_one():
    def chosen(system, until, provisional=False):
        problem = problem_for(system, dict.fromkeys(system.fields, 1), until, 1e-7)
        return default_engine(problem, provisional)

    def ring(rate):
        terms = {f"u{k}": f"tanh(u{(k + 1) % 40}(t-1)) - u{k}" for k in range(40)}
        return contin.Model(terms | {"w": f"{rate}*(u0 - w)"}).truncate()

    assert chosen(ring(1), 100) == "jitcdde"  # which compiles many equations faster
    assert chosen(ring(1), 1e6) == chosen(ring(1e6), 100) == "exponential"
    assert chosen(ring(1), 100, provisional=True) == "exponential"
    assert chosen(contin.load_model("cannibalism").truncate(32), 200) == "exponential"


def test_many_delays_do_not_shorten_jitcddes_steps():
    lags = np.random.default_rng(0).uniform(0.2, 2, 40).round(3)
    model = contin.Model({"u": "1" + "".join(f" + sin(u(t-{lag}) - u)/99" for lag in lags)})
    problem = problem_for(model.truncate(), {"u": 0}, 20.0, 1e-7)
    assert sum(len(part.edges) for part in find_engine("jitcdde")(problem)) < 1000


@ENGINES
def test_just_past_a_hopf_point_the_amplitude_tends_to_the_normal_form(engine):
    """Hutchinson's equation: amplitude² = 40 (τ - π/2) / (3π - 2) (Hassard, Kazarinoff and Wan)."""
    model = contin.Model({"u": "u*(1 - u(t-tau))"}, {"tau": 1})
    errors = []
    for excess in (0.02, 0.005):
        predicted = np.sqrt(40 * excess / (3 * np.pi - 2))
        past = {"u": f"1 + {predicted}*cos(t)"}
        run = contin.simulate(
            model.with_parameters(tau=np.pi / 2 + excess), 30 / excess, initial=past, engine=engine
        )
        errors.append(abs(run.attractor.amplitude["u"] / predicted - 1))
    assert errors[1] < 0.3 * errors[0] < 0.01
