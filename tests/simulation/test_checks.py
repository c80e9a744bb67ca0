"""Instabilities that long steps hide, and checks that are cut short."""

import pytest

import contin
from contin._simulation import Breakdown
from contin._simulation.attractor import diagnosis
from contin._simulation.exponential import stepper

# u follows the slow s, and is stable while s*tau is below pi/2.
FOLLOWER = {"s": "0.01*(top - s)", "u": "-s*(u(t-0.01) - s)"}


def damped(model, initial):
    run = contin.simulate(model, 300, initial=initial, engine="exponential")
    return run.stop.reason == "blow_up" or any("damp that instability" in w for w in run.warnings)


@pytest.mark.parametrize("top, unstable", [(150, False), (200, True)])
def test_a_slow_passage_through_a_hopf_point(top, unstable):
    assert damped(contin.Model(FOLLOWER, {"top": top}), {"s": 50, "u": 50}) == unstable


def test_beside_a_long_delay_and_in_a_pattern():
    lagging = FOLLOWER | {"s": "0.01*(200 - s(t-30))"}
    assert damped(contin.Model(lagging), {"s": 50, "u": 50})
    spread = {field: f"laplace({field}) + {text}" for field, text in FOLLOWER.items()}
    spread["s"] += " + cos(x)"
    for top in (140, 200):
        system = contin.Model(spread, {"top": top}, length="pi").truncate(6)
        assert damped(system, {"s": 50, "u": 50}) == (top == 200)


def test_a_species_that_is_absent_cannot_invade():
    model = contin.Model({"s": "0.01*(2 - s) - s*i", "i": "100*i*(s - 1)"})
    assert not damped(model, {"s": 0.5, "i": 0})


@pytest.mark.parametrize("trouble", [KeyboardInterrupt, Breakdown])
def test_the_repeat_run_of_a_front(monkeypatch, trouble):
    engine, advance = stepper.drive, stepper.Stepper.advance

    def fail(_):
        raise trouble

    def drive(integrator, problem):
        monkeypatch.setattr(stepper.Stepper, "advance", fail if problem.origin else advance)
        return engine(integrator, problem)

    monkeypatch.setattr(stepper, "drive", drive)
    fisher = contin.Model({"u": "laplace(u) + u*(1 - u(t-0.3))"}, length=100)
    (warning,) = contin.simulate(fisher, 15, initial={"u": "exp(-x^2)"}).warnings
    assert "not known whether rounding errors grow" in warning


def test_exponents_that_were_asked_for(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    model = contin.Model({"u": "u*(1 - u(t-tau))"}, {"tau": 2})
    for replacement, words in ((interrupted, "interrupted"), (lambda *_: None, "breaks down")):
        monkeypatch.setattr(diagnosis, "exponents", replacement)
        run = contin.simulate(model, 300, initial={"u": 0.5}, engine="exponential", lyapunov=1)
        assert (run.attractor.type, run.lyapunov) == ("periodic", None)
        assert words in run.warnings[0]
