"""Pulses, jumps and kinks in time, against closed forms."""

import numpy as np
import pytest

import contin

ENGINES = pytest.mark.parametrize("engine", ["jitcdde", "exponential"])
# Until t = 10, log(u) falls by 0.2 times the area that the history has above 1.
LOGISTIC = contin.Model({"u": "0.2*u*(1 - u(t-10))"})
# Pulses of unit area. One model for all, so that it is compiled once.
PULSES = {
    "a": "(T >= 50)*(T < 50 + w)/w",
    "b": "((T - 50)^2 < w^2)/(2*w)",
    "c": "max(0, 1 - abs(T - 50)/w)/w",
    "d": "exp(-((T - 50)/w)^2)/(w*sqrt(pi))",
}
INPUTS = contin.Model(
    {"T": "1", "u": " + ".join(f"{name}*{pulse}" for name, pulse in PULSES.items())},
    dict.fromkeys(PULSES, 0) | {"w": 1e-5},
)
RELAY = contin.Model({"u": "-u - sign(u(t-1))"})


def end_of(source, until, initial, engine):
    run = contin.simulate(source, until, initial=initial, engine=engine)
    assert not run.warnings
    return run.states[-1, 0, -1]


@ENGINES
@pytest.mark.parametrize(
    "history",
    [
        "1 + 1e7*(t > -4)*(t < -4 + 1e-7)",
        "1 + 5e3*((t + 3.3)^2 < 1e-8)",
        "1 + 1e6*exp(-((t + 3.3)/1e-6)^2)/sqrt(pi)",
        "1 + 0.2*(sin(2*pi*t) > 0)",
        lambda t: 1 + 2000 * (-3.3005 < t < -3.3),
    ],
)
def test_pulses_in_the_history(engine, history):
    assert end_of(LOGISTIC, 10, {"u": history}, engine) == pytest.approx(np.exp(-0.2), rel=1e-6)


def test_a_pulse_in_a_function_of_single_numbers_over_a_domain():
    def history(x, t):
        return 100 * (1 + np.cos(x)) if -4 < t < -3.99 else 0

    system = contin.Model({"u": "laplace(u) + u(t-10)"}, length="pi").truncate(8)
    assert end_of(system, 10, history, "exponential") == pytest.approx(1, rel=1e-6)


def test_a_history_that_cannot_be_fitted_says_so():
    run = contin.simulate(LOGISTIC, 1, initial=lambda t: np.sin(1e4 * t) > 0, engine="exponential")
    assert "its fit was cut short" in run.warnings[0]


@ENGINES
@pytest.mark.parametrize("pulse", PULSES)
def test_pulses_in_the_equations(engine, pulse):
    found = end_of(INPUTS.with_parameters({pulse: 1}), 1000, {"T": 0, "u": 0}, engine)
    assert found == pytest.approx(1, rel=1e-6)


@ENGINES
@pytest.mark.parametrize("width", [10, 2])
def test_a_smooth_pulse_that_is_still_far_off(engine, width):
    model = contin.Model({"T": "1", "v": "1 - v/50", "u": "exp(-((T - 50)/w)^2)/w"}, {"w": width})
    run = contin.simulate(model, 100, initial={"T": 0, "v": 1, "u": 0}, engine=engine)
    assert run.states[-1, 0, 1:] == pytest.approx([50 - 49 / np.e**2, np.pi**0.5], rel=1e-6)


@ENGINES
def test_jumps_at_the_very_start_and_end(engine):
    model = contin.Model({"T": "1", "u": "1000*(T > 0)*(T < 0.001) + (T >= 50)"})
    assert end_of(model, 50, {"T": 0, "u": 0}, engine) == pytest.approx(1, rel=1e-6)


def test_a_pulse_as_narrow_as_rounding_errors_is_seen_and_warned_of():
    run = contin.simulate(INPUTS.with_parameters(a=1, w=1e-11), 100, initial={"T": 0, "u": 0})
    assert run.values("u")[-1] == pytest.approx(1, rel=0.01)
    assert "rounding of time" in run.warnings[0]


@ENGINES
def test_a_train_of_pulses_and_a_window_in_a_delayed_field(engine):
    train = "(sin(2*pi*T) > cos(pi/1000))"
    model = contin.Model({"T": "1", "v": "-v", "u": f"{train} + (v(t-3) < 0.5)*(v(t-3) > 0.499)"})
    found = end_of(model, 20, {"T": 0, "v": 1, "u": 0}, engine)
    assert found == pytest.approx(20 / 1000 + np.log(0.5 / 0.499), rel=1e-6)


def test_a_pulse_in_a_part_of_a_domain():
    source = "1000*(T >= 50)*(T < 50.001)*(1 + cos(x))"
    model = contin.Model({"T": "1", "u": f"laplace(u) + {source}"}, length="pi").truncate(8)
    assert end_of(model, 100, {"T": 0, "u": 0}, "exponential") == pytest.approx(1, rel=1e-6)


@ENGINES
def test_a_pulse_that_keeps_coming_round(engine):
    """The fast field passes it on nearly unchanged, and u counts the rounds."""
    model = contin.Model({"v": "3000*(v(t-1) - v)", "u": "v"})
    history = {"v": "200*(t > -0.505)*(t < -0.5)", "u": 0}
    assert end_of(model, 10.2, history, engine) == pytest.approx(10, rel=1e-5)


@ENGINES
def test_a_continued_run_keeps_its_breaks(engine):
    first = contin.simulate(LOGISTIC, 1, initial={"u": "1 + 1e6*(t > -4)*(t < -4 + 1e-6)"})
    assert end_of(first, 9, None, engine) == pytest.approx(np.exp(-0.2), rel=1e-6)


@ENGINES
def test_the_period_of_a_relay(engine):
    run = contin.simulate(RELAY, 40, initial={"u": 1}, engine=engine)
    assert run.attractor.period == pytest.approx(2 * np.log(2 * np.e - 1), rel=1e-7)


def test_a_relay_cycle_has_the_exponent_zero():
    """Without the shift of the switching times, every perturbation would decay at the rate 1."""
    run = contin.simulate(RELAY, 60, initial={"u": 1}, engine="exponential", lyapunov=1)
    assert run.lyapunov.exponents[0] == pytest.approx(0, abs=0.03)


@ENGINES
def test_a_run_that_comes_to_rest_on_a_kink(engine):
    model = contin.Model({"u": "laplace(u)/10 + u(t-1) - 2*u^2 + 0.3*abs(u - 0.5)"}, length=3)
    initial = {"u": "0.5 + 0.1*cos(pi*x/3)"}
    run = contin.simulate(model.truncate(4), 200, initial=initial, engine=engine)
    assert run.stop.complete
    assert run.values("u")[-1] == pytest.approx(0.5, abs=1e-9)


def test_a_switch_that_chatters_stalls():
    run = contin.simulate(
        contin.Model({"u": "-sign(u)"}), 10, initial={"u": 1}, engine="exponential"
    )
    assert (run.stop.reason, run.t[-1]) == ("stalled", pytest.approx(1))
