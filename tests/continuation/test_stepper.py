from dataclasses import replace

import numpy as np
import pytest

from contin._continuation import (
    Bound,
    DenseLinear,
    Pace,
    Problem,
    correct,
    locate,
    trace,
    trace_both_ways,
    zeros_along,
)
from contin._results import stop


class Plane(Problem):
    """The curve f(x, y) = 0 for |x| up to 2."""

    weights = np.ones(2)
    bounds = (Bound(0, -2, 2, stop("boundary")),)

    def __init__(self, function):
        self.function = function

    def linearise(self, z):
        slopes = [self.function(*(z + 1e-30j * way)).imag * 1e30 for way in np.eye(2)]
        return DenseLinear(np.array([self.function(*z)]), np.array([slopes]))

    def step(self, x, y):
        return correct(self, np.array([x, y], dtype=float), np.array([1.0, 0.0]))


def points(steps):
    return np.array([step.z for step in steps]).T


def test_a_circle_is_traced_once():
    path = trace_both_ways(Plane(lambda x, y: x * x + y * y - 1).step(0, 1), Pace(longest=0.3))
    x, y = points(path.steps)
    assert [end.reason for end in path.stops] == ["closed", "closed"]
    assert np.hypot(x, y) == pytest.approx(1, abs=1e-12)
    assert np.ptp(np.unwrap(np.arctan2(y, x))) == pytest.approx(2 * np.pi)


def test_an_s_curve_is_followed_round_both_folds_onto_the_bounds():
    path = trace_both_ways(Plane(lambda x, y: y**3 - y - x).step(0, 0), Pace())
    x, _ = points(path.steps)
    assert sorted(x[[0, -1]]) == [-2, 2]
    folds = zeros_along(path.steps, [s.tangent[0] for s in path.steps], lambda s: _slope(s))
    assert sorted(step.z[1] for step in folds) == pytest.approx([-(3**-0.5), 3**-0.5], abs=1e-9)


def _slope(step):
    return 3 * step.z[1] ** 2 - 1


@pytest.mark.parametrize(("gap", "end"), [(0, 0), (1e-7, 2)])
def test_a_crossing_is_passed_and_a_near_miss_is_not_jumped(gap, end):
    steps, _ = trace(Plane(lambda x, y: y * (y - x) - gap).step(-1, 0), Pace())
    assert steps[-1].z == pytest.approx([2, end], abs=1e-6)


def test_two_zeros_within_one_step_and_a_pole():
    steps, _ = trace(Plane(lambda x, y: y - x).step(-1, -1), Pace(longest=0.2))

    def test(step):
        return (step.z[0] - 0.3) ** 2 - 1e-8

    zeros = zeros_along(steps, list(map(test, steps)), test)
    assert [step.z[0] for step in zeros] == pytest.approx([0.2999, 0.3001], abs=1e-10)
    assert locate(steps[0], steps[1], lambda step: 1 / (step.z[0] + 0.97)) is None


def test_every_way_of_stopping_keeps_the_steps():
    line, pace = Plane(lambda x, y: y - x), Pace()
    steps, end = trace(line.step(0, 0), replace(pace, max_steps=5))
    assert (len(steps), end.reason, end.complete) == (6, "max_steps", False)

    def interrupt(step):
        if step.z[0] > 1:
            raise KeyboardInterrupt

    steps, end = trace(line.step(0, 0), pace, interrupt)
    assert end.reason == "interrupted"
    assert 1 < steps[-1].z[0] < 1.03

    walled = Plane(lambda x, y: y - x if x.real < 1 else np.nan * x)
    steps, end = trace(walled.step(0, 0), pace)
    assert end.reason == "no_convergence"
    assert steps[-1].z[0] == pytest.approx(1, abs=1e-7)
