"""Explicit time, against closed forms and against the autonomous form with an oscillator."""

import functools

import jitcdde
import numpy as np
import pytest
import symengine as se
from pytest import approx
from scipy.special import i0e, mathieu_a, mathieu_b

import contin
from contin import Model
from contin.bridges import from_jitcdde, from_pydelay

SPRING = "-0.2*v - u - u^3 + 0.1*u(t-1) + e*{}"
VALUES = {"e": 0.45, "w": 1.4}
DUFFING = Model({"u": "v", "v": SPRING.format("cos(w*t)")}, VALUES, forcing={"period": "2*pi/w"})
SEASONAL = contin.load_model("seasonal")


@functools.cache
def response():
    return contin.orbits(DUFFING, e=(0.3, 0.6))


def test_both_folds_of_the_forced_duffing_oscillator():
    """By Fourier collocation and by shooting, outside contin."""
    folds = sorted(point.parameters["e"] for point in response().points("cycle_fold"))
    assert folds == approx([0.41977260, 0.50195647], abs=1e-8)
    assert [orbit.stable for orbit in response().at(e=0.45)] == [True, True, False]


def test_it_equals_its_autonomous_form(tmp_path):
    clock = {"c": "c*(1 - c^2 - z^2) - w*z", "z": "z*(1 - c^2 - z^2) + w*c"}
    model = Model({"u": "v", "v": SPRING.format("c"), **clock}, VALUES | {"e": 0.3})
    start = {"u": 0.1, "v": 0}
    free = contin.simulate(model, 300, initial=start | {"c": 1, "z": 0}, engine="exponential")
    forced = contin.simulate(DUFFING.with_parameters(e=0.3), 300, initial=start)
    assert forced.states == approx(free.states[..., :2], abs=1e-4)
    own = sorted(contin.load(response().save(tmp_path / "forced")).points(), key=fold_place)
    other = sorted(contin.orbits(free, e=(0.3, 0.6)).points(), key=fold_place)
    assert list(map(fold_place, own)) == approx(list(map(fold_place, other)), rel=1e-8)


def fold_place(point):
    return point.parameters["e"]


@pytest.mark.parametrize("time", [1, 1e-6, 1e7])
def test_a_linear_response_has_its_closed_form(time):
    equation = "(a*cos(w*t*k) - u(t-1/k))*k"
    model = Model({"u": equation}, {"a": 1, "w": 2, "k": 1 / time}, forcing={"period": "2*pi/w/k"})
    (orbit,) = contin.orbits(model, a=(0, 1), step=0.2).at(a=1)
    assert orbit.amplitude["u"] == approx(1 / abs(2j + np.exp(-2j)), rel=1e-6)
    root = -0.3181315052047641 + 1.3372357014306895j  # Lambert's W at -1
    assert abs(orbit.multipliers[0]) == approx(abs(np.exp(np.pi * root)), rel=1e-6)


def test_with_no_amplitude_the_torus_point_is_the_hopf_point():
    (point,) = contin.orbits(SEASONAL.with_parameters(e=0, T=2.5), tau=(1, 1.7)).points()
    assert (point.type, point.parameters["tau"]) == ("torus", approx(np.pi / 2, rel=1e-8))


def test_the_stroboscopic_map_doubles_where_the_response_does():
    found = contin.orbits(SEASONAL, tau=(1, 1.5))
    (point,) = found.points("period_doubling")
    for tau, periods in ((0.95 * point.parameters["tau"], 1), (1.5, 2)):
        attractor = contin.simulate(SEASONAL.with_parameters(tau=tau), 2500).attractor
        assert (attractor.type, attractor.forcing_periods) == ("periodic", periods)
        assert attractor.amplitude["u"] == approx(found.at(tau=tau)[0].amplitude["u"], rel=1e-4)


def test_beyond_a_torus_point_the_run_is_quasiperiodic():
    attractor = contin.simulate(SEASONAL.with_parameters(tau=1.75, T=2.3), 1500).attractor
    assert (attractor.type, attractor.frequencies) == ("quasiperiodic", 2)


def test_uedas_oscillator_is_chaotic():
    """Ueda (1979); its exponent is about 0.1."""
    model = Model({"u": "v", "v": "7.5*cos(t) - v/20 - u^3"}, {}, forcing={"period": "2*pi"})
    run = contin.simulate(model, 4000, initial={"u": 3, "v": 4})
    assert (run.attractor.type, run.lyapunov.exponents[0]) == ("chaotic", approx(0.1, abs=0.02))


def test_a_season_with_jumps_has_its_closed_form():
    model = Model({"u": "a*(sin(2*pi*t) > 0) - u"}, {"a": 1}, forcing={"period": 1})
    (orbit,) = contin.orbits(model, a=(0, 1), step=0.2).at(a=1)
    assert orbit.amplitude["u"] == approx(np.tanh(1 / 4) / 2, rel=1e-6)


@pytest.mark.parametrize("engine", ["exponential", "jitcdde"])
@pytest.mark.parametrize(
    "pulse", ["1000*(t > 700)*(t < 700.001)", "exp(-((t - 700)/0.001)^2)/0.001/sqrt(pi)"]
)
def test_a_short_late_pulse_is_not_passed_over(pulse, engine):
    run = contin.simulate(Model({"u": pulse}, {}), 1000, initial={"u": 1}, engine=engine)
    assert run.states[-1, 0, 0] == approx(2, rel=1e-5)


def test_the_readers_take_time():
    read = from_jitcdde([se.cos(jitcdde.t) + 0 * jitcdde.y(0)]), from_pydelay({"x": "cos(t)"})
    for model in read:
        run = contin.simulate(model, 2, initial=dict.fromkeys(model.equations, 0))
        assert run.states[-1, 0, 0] == approx(np.sin(2), rel=1e-5)


def test_a_run_without_studies_simulates():
    assert contin.run(DUFFING)["simulate"].attractor.forcing_periods == 1


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Model({"u": "sin(t) - u"}, {}, forcing={"period": 5}), "do not repeat"),
        (lambda: contin.orbits(Model({"u": "a*sin(t) - u"}, {"a": 1}), a=(0, 2)), r"\[forcing\]"),
        (lambda: contin.equilibria(DUFFING), "no equilibria"),
    ],
)
def test_refusals(action, message):
    with pytest.raises(contin.InputError, match=message):
        action()


def forced(period, equations, guess=None, **values):
    return Model(equations, values, guess=guess, forcing={"period": period})


@pytest.mark.parametrize("engine", ["exponential", "jitcdde"])
def test_an_epidemic_survives_its_trough(engine):
    """The peak is from scipy's solve_ivp with no absolute tolerance."""
    new = "b*(1 + 0.9*sin(2*pi*t/365))*(1 - E - I)*I"
    model = forced(365, {"E": f"{new} - 2*E", "I": "2*E - 2*I"}, b=2.5)
    run = contin.simulate(model, 1460, initial={"E": 0, "I": 0.01}, engine=engine, lyapunov=0)
    assert run.values("I")[1000:].max() == approx(0.249390, rel=1e-4) and not run.warnings


def test_a_past_beyond_the_kernels_reach_is_warned_of():
    model = Model({"u": "-integral(exp(-s)*u(t-s), s, 0, inf)"}, {})
    assert "left out" in contin.simulate(model, 1, initial={"u": "exp(-0.8*t)"}).warnings[0]
    assert not contin.simulate(model, 100, initial={"u": "exp(-0.1*t)"}).warnings


@pytest.mark.parametrize(("centre", "width"), [(0.37, 0.03), (0.37, 1e-4), (0, 1e-3)])
def test_a_narrow_pulse_is_in_the_response(centre, width):
    """The mean of u'/u is zero."""
    harvest = f"E*u*exp(-(sin(pi*(t - {centre}))/w)^2)*sqrt(pi)/w"
    found = contin.orbits(
        forced(1, {"u": f"u*(1 - u) - {harvest}"}, E=0, w=width), E=(0, 0.5), step=0.2
    )
    rate = np.sqrt(np.pi) / width * i0e(0.5 / width**2)
    assert found.at(E=0.5)[0].mean["u"] == approx(1 - rate / 2, rel=1e-7) and not found.warnings


@pytest.mark.parametrize(("start", "guess"), [(2, 0.5), (0.7, 0)])
def test_the_threshold_of_a_seasonal_epidemic_joins_both_branches(start, guess):
    model = forced(1, {"I": "b*(1 + cos(2*pi*t)/2)*I*(1 - I) - I"}, {"I": guess}, b=start)
    found = contin.orbits(model, b=(0.5, 3))
    assert [point.parameters["b"] for point in found.points()] == approx([1], rel=1e-7)
    for b, healthy in ((0.7, [True, False]), (2, [False, True])):
        assert [abs(orbit.mean["I"]) < 1e-9 for orbit in found.at(b=b)] == healthy
    assert not found.warnings


def test_parametric_resonance_leaves_the_state_of_rest():
    equations = {"u": "v", "v": "-(a - 0.4*cos(2*t))*u - v/10 - u^3"}
    model = forced("pi", equations, {"u": 0, "v": 0}, a=0.5)
    orbit = contin.orbits(model, a=(0.5, 1.3)).at(a=1)[0]
    run = contin.simulate(model.with_parameters(a=1), 600, initial={"u": 0.1, "v": 0})
    assert (orbit.period, orbit.amplitude) == (
        approx(2 * np.pi),
        approx(run.attractor.amplitude, 1e-4),
    )


def test_mathieus_tongue():
    model = forced("pi", {"u": "v", "v": "-(a - 0.4*cos(2*t))*u"}, {"u": 0, "v": 0}, a=0.5)
    points = contin.orbits(model, a=(0.3, 1.5), depth=0).points()
    assert [point.type for point in points] == ["period_doubling"] * 2
    edges = [mathieu_b(1, 0.2), mathieu_a(1, 0.2)]
    assert [point.parameters["a"] for point in points] == approx(edges, rel=1e-7)


@pytest.mark.parametrize(("mean", "verdict"), [(1, "undecided"), (-1, "steady")])
def test_growth_is_judged_over_whole_seasons(mean, verdict):
    model = forced(3, {"I": f"({mean} + 4*sin(2*pi*t/3))*I*(1 - I)"})
    assert contin.simulate(model, 15, initial={"I": 0}).attractor.type == verdict


def test_a_run_goes_on_in_time():
    model = Model({"u": "cos(t) + a*integral(exp(-s)*u(t-s), s, 0, inf)"}, {"a": 0})
    first = contin.simulate(model, 2, initial={"u": 0}, lyapunov=0)
    for second in (first, model):
        run = contin.simulate(second, 1, initial=first, lyapunov=0)
        assert run.values("u")[-1] == approx(np.sin(3), abs=1e-6)


def test_a_late_change_is_not_periodic():
    with pytest.raises(contin.InputError, match="do not repeat"):
        forced(1, {"u": "sin(2*pi*t) - u*(1 + (t > 50))"})


def test_a_run_is_not_judged_in_its_troughs():
    dying = forced("40*pi", {"u": "u*(2*cos(t/20) - 0.002 - u)"})
    assert contin.simulate(dying, 2500, initial={"u": 1}).attractor.type != "periodic"
    waiting = forced("40*pi", {"u": "u*(5*cos(t/20) - u)"})
    assert contin.simulate(waiting, 135, initial={"u": 1}).attractor.type != "steady"
    doubled = forced(1, {"u": "u*(2.3 + 200*cos(2*pi*t) - u(t-0.5))"})
    attractor = contin.simulate(doubled, 100, initial={"u": 1e-14}).attractor
    assert (attractor.forcing_periods, attractor.mean["u"]) == (2, approx(2.3, rel=1e-4))


def test_a_recovery_from_too_deep_is_warned_of():
    run = contin.simulate(Model({"u": "u*(1 - 2*(t < 400) - u)"}), 780, initial={"u": 1})
    assert "fell below 1e-136" in run.warnings[0]


def test_a_narrow_band_of_high_modes_is_found():
    """The threshold is from each mode's monodromy matrix, by scipy's solve_ivp."""
    equations = {
        "u": "laplace(u)/10 + 1 + sin(2*pi*t/365)/10 - (b + 1)*u + u^2*v",
        "v": "laplace(v) + b*u - u^2*v",
    }
    model = Model(equations, {"b": 1.73}, length=300, forcing={"period": 365})
    found = contin.orbits(model, b=(1.73, 1.7332), depth=0, step=0.2)
    assert found.points()[0].parameters["b"] == approx(1.733106, abs=1e-6)
    assert not found.branches[0].stable[-1]
