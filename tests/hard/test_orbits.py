"""The cases of periodic orbits, each with its right value."""

import pytest
from hard.running import answer, model

import contin


def only_orbit(printed):
    (orbit,) = printed["orbits"]
    assert orbit["stable"]
    return orbit


def test_a_deep_trough():
    found = contin.orbits(model("orbit-deep-trough"), tau=(0, 120), depth=0)
    (orbit,) = found.at(tau=50)
    assert orbit.stable and not found.warnings
    assert orbit.period == pytest.approx(307.8472, abs=5e-5)
    assert orbit.values("x").min() == pytest.approx(4.6e-25, abs=0.05e-25)


def test_a_delayed_invariant():
    printed = answer("orbit-delayed-invariant")
    (hopf,), (branch,) = printed["points"], printed["branches"]
    assert hopf["parameters"]["tau"] == pytest.approx(5.086110, abs=5e-7)
    assert hopf["normal_form"]["l1"] == pytest.approx(-0.0775647, abs=5e-8)
    assert branch["parameters"]["tau"][-1] == 8 and all(branch["stable"][1:])


@pytest.mark.parametrize("mu, period", [(10, 19.07837), (100, 162.83707)])
def test_a_relaxation_cycle_from_a_simulation(mu, period):
    start = model("orbit-from-simulation").with_parameters(mu=mu)
    run = contin.simulate(start, 300, initial={"x": 2, "y": 0}, engine="exponential")
    found = contin.orbits(run, mu=(0.9 * mu, 1.1 * mu))
    (orbit,) = found.at(mu=mu)
    assert orbit.stable and not found.warnings
    assert orbit.period == pytest.approx(period, abs=5e-6)


def test_a_long_period_without_a_saddle_is_not_homoclinic():
    printed = answer("orbit-not-homoclinic")
    assert only_orbit(printed)["period"] == pytest.approx(165725.8, abs=0.05)
    assert not printed["warnings"]


def test_the_oregonator_beyond_its_canard_explosions():
    printed = answer("orbit-oregonator")
    assert only_orbit(printed)["period"] == pytest.approx(302.858, abs=5e-4)
    assert sum("too steep to follow" in text for text in printed["warnings"]) == 2
