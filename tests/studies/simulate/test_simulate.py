"""Histories, truncations, runs that end early, and bad input."""

import json
import math
import os
import signal
import tracemalloc

import numpy as np
import pytest

import contin
from contin._plots import figure_bytes, kinds, new_figure
from contin._simulation.exponential import stepper as exponential

ENGINES = pytest.mark.parametrize("engine", ["jitcdde", "exponential"])
CANNIBALISM = contin.load_model("cannibalism").with_parameters(tau=13.9, d2=0.34)
FISHER = contin.Model({"u": "laplace(u) + u*(1 - u(t-0.3))"}, length=100)
# One model for many faults, so that it is compiled once.
FAULTS = contin.Model(
    {"u": "a*u^2 - b*(1 + sqrt(abs(1 - b) + b*u)) - c/u - d*sign(u) + e*u(t-1)"},
    dict.fromkeys("abcde", 0),
)


def simulate(source, until, **options):
    return contin.simulate(source, until, **{"engine": "exponential"} | options)


def test_histories_as_text_and_as_functions_agree():
    system = CANNIBALISM.truncate(8)
    expected = simulate(system, 30, initial={"u": "6 + cos(x/l)*sin(t)", "v": 5}).states
    for initial in (
        {"u": lambda x, t: 6 + np.cos(x / 1.2) * np.sin(t), "v": lambda x: 5},
        {"u": lambda x, t: 6 + math.cos(x / 1.2) * math.sin(t), "v": "5"},
        lambda x, t: (6 + np.cos(x / 1.2) * np.sin(t), 5),
    ):
        assert simulate(system, 30, initial=initial).states == pytest.approx(expected, abs=1e-6)


def test_fields_left_out_rest_at_the_equilibrium_and_the_default_excites_every_low_mode():
    system = CANNIBALISM.truncate(8)
    rest = contin.equilibria(system)[0]
    start = simulate(system, 1, initial={"u": "6 + cos(x/l)"}).states[0]
    assert start[:, 1] == pytest.approx(rest.state[:, 1])
    assert start[:3, 0] == pytest.approx([6, np.sqrt(0.5), 0])
    for source in (system, rest):
        change = (simulate(source, 1).states[0] - rest.state) / rest.state[0]
        assert np.all((change > 1e-4) & (change < 0.0101))


@ENGINES
def test_an_earlier_run_is_continued(engine, tmp_path):
    system = CANNIBALISM.truncate(14)
    first = contin.load(simulate(system, 300, rtol=1e-10).save(tmp_path / "first.contin"))
    whole = simulate(system, 400, rtol=1e-10)
    second = simulate(first, 100, engine=engine, rtol=1e-9)
    assert second.states[-1] == pytest.approx(whole.states[-1], abs=1e-6)
    finer = simulate(CANNIBALISM.truncate(20), 100, initial=first, rtol=1e-9)
    assert finer.states[-1, :14] == pytest.approx(whole.states[-1], abs=1e-6)


def test_an_earlier_run_that_is_shorter_than_the_new_delay():
    longer = CANNIBALISM.with_parameters(tau=900).truncate(8)
    assert not any(
        "constant" in text
        for text in simulate(longer, 1, initial=simulate(CANNIBALISM, 2000)).warnings
    )
    assert any(
        "constant" in text
        for text in simulate(longer, 1, initial=simulate(CANNIBALISM, 20)).warnings
    )


def test_a_constant_history_stays_homogeneous_and_says_so():
    run = simulate(CANNIBALISM, 6000, initial={"u": 6, "v": 5})
    assert (run.attractor.type, run.attractor.homogeneous) == ("periodic", True)
    assert not run.states[:, 1:].any()
    assert "constant in space" in run.warnings[0]


def test_the_truncation_grows_until_a_front_is_resolved():
    model = contin.Model({"u": "laplace(u)/500 + u - u(t-0.1)^3"}, length="pi")
    run = simulate(model, 30, initial={"u": "cos(x)"})
    assert run.attractor.type == "steady"
    assert not run.warnings
    assert run.values("u")[-1] == pytest.approx(np.tanh((np.pi / 2 - run.x) * 250**0.5), abs=1e-5)
    coarse = simulate(model.truncate(16), 30, initial={"u": "cos(x)"})
    assert any("under-resolved from t = " in text for text in coarse.warnings)


@pytest.mark.parametrize("height", [0.5, 0.9, 1, 1.001, 1.1])
def test_errors_that_grow_ahead_of_a_front_are_reported(height):
    """Rounding decides their sign. The front has speed 2, so x = 100 is in truth still empty."""
    (warning,) = simulate(FISHER, 32, initial={"u": f"{height}*exp(-x^2)"}).warnings
    assert "where u is nearly zero, errors of the series" in warning


def test_a_front_that_errors_do_not_outrun_is_not_reported():
    assert not simulate(FISHER, 15, initial={"u": "exp(-x^2)"}).warnings
    run = simulate(FISHER, 80, initial={"u": "1e-6 + exp(-x^2)"})
    assert (run.attractor.type, run.warnings) == ("steady", ())
    assert not simulate(FISHER, 0.5, initial={"u": "cos(pi*x/100) - 0.5"}).warnings


def test_a_short_wave_that_a_kernel_destabilises_is_in_the_first_truncation():
    """A top hat of half-width 1 feeds wavenumbers near 4.1: here, mode 21."""
    kernel = "integral(0.5*step(1 - abs(x - y))*u(y))"
    model = contin.Model({"u": f"0.01*laplace(u) + u*(1 - {kernel})"}, length=16, guess={"u": 1})
    assert np.abs(simulate(model, 1e-3, rtol=1e-4).states[0, 21]) > 1e-5


def test_a_history_in_a_high_mode_is_not_dropped_silently():
    initial = {"u": "6 + cos(20*x/l)", "v": 5}
    assert simulate(CANNIBALISM, 5, initial=initial).states[0, 20, 0] == pytest.approx(0.5**0.5)
    assert any(
        "leave out 100%" in w
        for w in simulate(CANNIBALISM.truncate(8), 5, initial=initial).warnings
    )


def test_an_ill_posed_model_says_that_no_truncation_converges():
    run = simulate(contin.load_model("memory").with_parameters(xi=0.2, tau=8), 100)
    assert sum("no truncation converges" in text for text in run.warnings) == 1


def test_a_model_with_no_equilibrium():
    model = contin.Model({"u": "1 + u(t-1)^2"})
    assert simulate(model, 1, initial={"u": 0}).values("u")[-1] == pytest.approx(1)
    with pytest.raises(contin.ContinError, match=r"no equilibrium.*initial value for every field"):
        simulate(model, 1)


@ENGINES
@pytest.mark.parametrize(
    "term, reason, time, words",
    [
        ("a", "blow_up", 1, "u blows up"),
        ("b", "domain", 2 - 2 * np.log(2), "the equation for u gives NaN"),
        ("c", "stalled", 0.5, "singular"),
    ],
)
def test_a_run_that_breaks_down_is_kept_with_the_time(engine, term, reason, time, words):
    run = simulate(FAULTS.with_parameters({term: 1}), 100, initial={"u": 1}, engine=engine)
    assert (run.stop.reason, run.stop.complete, run.attractor.type) == (reason, False, "undecided")
    assert run.t[-1] == pytest.approx(time, rel=1e-5)
    assert words in run.warnings[-1]
    assert f"t = {run.t[-1]:.7g}" in run.warnings[-1]
    assert len(run.t) == 2001
    assert np.isfinite(run.states).all()
    json.dumps(run.to_json(), allow_nan=False)


def test_unbounded_growth_and_nan_from_the_start():
    run = simulate(FAULTS.with_parameters(e=1), 1000, initial={"u": 1})
    assert run.stop.reason == "blow_up"
    assert run.t[-1] == pytest.approx(np.log(1e30) / 0.567143, abs=2)
    run = simulate(FAULTS.with_parameters(b=1), 1, initial={"u": -1})
    assert (run.stop.reason, run.t.tolist()) == ("domain", [0])


def test_ctrl_c_keeps_the_run_so_far(monkeypatch):
    advance = exponential.Stepper.advance

    def interrupted(stepper):
        if stepper.time > 1000:
            os.kill(os.getpid(), signal.SIGINT)
        return advance(stepper)

    monkeypatch.setattr(exponential.Stepper, "advance", interrupted)
    run = simulate(CANNIBALISM, 1e7)
    monkeypatch.undo()
    assert run.stop.reason == "interrupted"
    assert 1000 < run.t[-1] < 1e4
    assert simulate(run, 1000).attractor.period == pytest.approx(39.00433703)


def test_memory_does_not_follow_the_number_of_steps():
    peaks = []
    for until in (25_000, 75_000):
        tracemalloc.start()
        simulate(CANNIBALISM.truncate(32), until)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0] < 150e6


@pytest.mark.parametrize(
    "options, words",
    [
        ({"until": 0}, "until must be a positive"),
        ({"until": math.inf}, "until"),
        ({"rtol": 1}, "rtol must be from"),
        ({"atol": -1}, "atol must be a positive"),
        ({"samples": 10**9}, "samples must be a whole number"),
        ({"lyapunov": 1.5}, "number of exponents"),
        ({"engine": "exponental"}, "did you mean exponential"),
        ({"initial": {"w": 1}}, "field"),
        ({"initial": {"u": "log(t)"}}, "history of u.*not a finite"),
        ({"initial": {"u": lambda x, t: 1 / 0}}, "history of u failed: ZeroDivisionError"),
        ({"initial": [1, 2]}, "initial must map fields"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(contin.InputError, match=words):
        simulate(CANNIBALISM, **{"until": 1} | options)


def test_conversions():
    xarray = pytest.importorskip("xarray")
    run = simulate(CANNIBALISM, 50, samples=11)
    data = xarray.Dataset.from_dict(run.to_dataset())
    assert data.u.sel(x=0).values == pytest.approx(run.to_columns()["u(0)"])
    assert run.to_json()["profile"]["v"] == pytest.approx(data.v.values[-1])
    with pytest.raises(contin.InputError, match="kept in full from"):
        simulate(CANNIBALISM, 2000).at(5)


def test_every_plot_draws():
    periodic = simulate(CANNIBALISM, 2000, lyapunov=2)
    every = {
        "map",
        "surface",
        "profile",
        "snapshots",
        "series",
        "phase",
        "section",
        "power",
        "lyapunov",
        "settling",
        "modes",
    }
    assert set(kinds(periodic)) == every
    assert kinds(periodic)[0] == "map"
    mesh = new_figure(periodic, field="v").axes[0].collections[0]
    assert np.asarray(mesh.get_array()) == pytest.approx(periodic.values("v").T)
    (line,) = new_figure(periodic, "series", field="u", t=(1900, 2000)).axes[0].lines
    assert np.ptp(line.get_ydata()) / 2 == pytest.approx(
        periodic.attractor.amplitude["u"], rel=1e-3
    )
    broken = [simulate(FAULTS.with_parameters(b=1), 1, initial={"u": u}) for u in (1, -1)]
    broken.append(simulate(FAULTS.with_parameters(a=1), 2, initial={"u": 1}))
    assert new_figure(broken[-1]).axes[0].get_yscale() == "symlog"
    steady = simulate(FAULTS.with_parameters(e=-1), 100, initial={"u": 1})
    for run in (periodic, steady, *broken):
        for kind in kinds(run):
            assert figure_bytes(new_figure(run, kind), "png", 30).startswith(b"\x89PNG")
