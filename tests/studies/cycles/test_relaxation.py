"""Relaxation cycles, the ends of branches, and what is said of the gaps."""

import re
import sys

import numpy as np
import pytest
from orbits.cycle_models import rotor
from scipy.integrate import solve_ivp

import contin
from contin import Model


def test_the_branch_beyond_a_steep_explosion_is_found_and_its_fold_is_reported():
    equations = {"u": "1e6*(u - 1e18*u^3/3 - 1e-21*v + 1e-9*I)", "v": "1e3*(1e21*u + 7e11 - 0.8*v)"}
    model = Model(equations, {"I": 0}, guess={"u": -1.2e-9, "v": -0.6e12})
    found = contin.orbits(model, I=(0, 1))
    assert [point.type for point in found.points()] == ["cycle_fold", "hopf"]
    assert all(end.complete for branch in found.branches for end in branch.stops)

    def upstrokes(current):
        return solve_ivp(
            lambda t, y: [y[0] - y[0] ** 3 / 3 - y[1] + current, 1e-3 * (y[0] + 0.7 - 0.8 * y[1])],
            (0, 1e4), [2, 0], "LSODA", rtol=1e-10, atol=1e-12, events=lambda t, y: y[0],
        ).t_events[0]  # fmt: skip

    fold = found.points()[0].parameters["I"]
    assert len(upstrokes(fold - 1e-6)) < 2 < len(upstrokes(fold + 1e-6))
    (orbit,), times = found.at(I=0.9), upstrokes(0.9)
    assert orbit.stable and 1e6 * orbit.period == pytest.approx(times[-1] - times[-3], rel=1e-7)


def test_a_guess_that_goes_twice_round_a_relaxation_cycle_gives_the_least_period():
    model = Model({"x": "y", "y": "mu*(1 - x^2)*y - x"}, {"mu": 1000}, guess={"x": 0, "y": 0})
    run = contin.simulate(model, 9000, initial={"x": 2, "y": 0})
    found = contin.orbits(run, mu=(999, 1001), step=0.2)
    # Dorodnitsyn's expansion, whose next term is of the order of 1/mu.
    period = (3 - 2 * np.log(2)) * 1000 + 3 * 2.338107 / 10 - 2 / 3 * np.log(1000) / 1000
    assert [orbit.period for orbit in found.at(mu=1000)] == pytest.approx([period], abs=3e-3)


def test_a_homoclinic_end_names_its_saddle_and_at_says_what_was_not_reached():
    model = Model({"x": "y", "y": "b - x/2 + x^2 - x*y"}, {"b": 0.02}, guess={"x": 0.04, "y": 0})
    found = contin.orbits(model, b=(-0.3, 0.05))
    (branch,) = found.branches
    saddle = re.search(r"saddle at x=([\d.]+), y=0", branch.stops[1].message)
    assert float(saddle[1]) == pytest.approx(0.25 + (1 / 16 - branch.values[-1]) ** 0.5, rel=1e-6)
    beyond = found.at(b=-0.1)
    assert not beyond.members and "no branch of orbits reached b = -0.1" in beyond.warnings[0]
    assert not found.at(b=-0.03).warnings


def test_a_change_of_stability_that_is_not_located_is_warned_of(monkeypatch):
    monkeypatch.setattr(sys.modules["contin._orbits.follow"], "crossings", lambda *samples: [])
    found = contin.orbits(rotor("m + s - s^2"), m=(-0.5, 0.1))
    assert ["could not be located" in text for text in found.warnings] == [True]
