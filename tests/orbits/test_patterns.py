"""What spares work on patterned cycles, against the same cycles computed in full."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import contin
from contin._orbits import Accuracy, cycle_at, cycle_of, floquet, from_cycle
from contin._orbits.multipliers.tracking import Tracker
from contin._orbits.shortcut import extrapolated
from contin._orbits.symmetry import Symmetry

TAXIS = contin.Model(
    {
        "u": "0.6*laplace(u) + u*(1 - u) - 0.3*u*v/(1 + u)",
        "v": "0.8*laplace(v) - 5*dx(v*dx(u(t-tau))) - 0.1*v + 0.3*u*v/(1 + u)",
    },
    {"tau": 2},
    length="3*pi",
    guess={"u": 0.5, "v": 2.5},
)


@cache
def three_half_waves():
    points = contin.branch(TAXIS.truncate(13), tau=(2, 3.2)).points("hopf")
    (start,) = (point for point in points if point.modes == (3,))
    return contin.orbits(start, tau=(2, 3.2), depth=0, step=0.2).branches[0].orbits[-1]


def test_half_a_period_gives_the_multipliers_of_every_class():
    orbit = three_half_waves()
    cycle = cycle_of(orbit)
    assert floquet(cycle, orbit.system).blocks[1].cycle.symmetry.twisted
    plain = replace(cycle.whole, symmetry=Symmetry(cycle.dde.space.whole))
    plain = replace(plain, values=cycle.embed(cycle.whole.values).reshape(len(plain.values), -1))
    expected = floquet(plain, orbit.system).values(0)[:4]
    assert max(np.abs(orbit.multipliers - value).min() for value in expected) < 1e-6


def test_a_tracked_multiplier_is_one_of_all():
    orbit = three_half_waves()
    cycle = cycle_of(orbit)
    block = floquet(cycle, orbit.system).blocks[1]
    moved = cycle.at(cycle.dde.parameters + 1e-3)
    expected = floquet(moved, orbit.system).values(1)[0]
    assert abs(expected - block.values[0]) > 1e-5
    assert Tracker(block, 0)(moved) == pytest.approx(expected, abs=1e-7)


def test_modes_that_wait_change_nothing(monkeypatch):
    equations = {
        "u": "0.032*laplace(u) + 2 - (b + 1)*u + u^2*v",
        "v": "0.016*laplace(v) + b*u - u^2*v",
    }
    model = contin.Model(equations, {"b": 5.3}, length=1, guess={"u": 2, "v": "b/2"})
    (start,) = contin.branch(model.truncate(28), b=(5.3, 5.7)).points("hopf")
    orbit = contin.orbits(start, b=(5.3, 5.7), depth=0, step=0.2).branches[0].orbits[-1]
    assert orbit.states.shape[1] == 28 and not orbit.states[:, -1].any()
    monkeypatch.setattr("contin._orbits.resolution.FEW_MODES", 28)
    full = cycle_at(from_cycle(cycle_of(orbit), Accuracy(orbit.system, 1e-7), {"b": (5.3, 5.7)}))
    assert full.dde.modes == 28 and orbit.period == pytest.approx(full.period, rel=1e-9)
    expected = floquet(full, orbit.system).values(0)[:8] ** 2
    assert max(np.abs(orbit.multipliers - value).min() for value in expected) < 1e-7


def test_the_predictor_is_exact_for_a_cubic():
    def point(s):
        return np.array([s, s**3 - s]), -2 * np.array([1, 3 * s**2 - 1])

    found = extrapolated([point(1), point(0.6)], np.array([0.1, 7]), np.array([-1, 0]))
    assert found == pytest.approx(point(0.1)[0])
