"""Results in the polynomial basis, as version 2 first stored them. Never regenerate the files."""

from pathlib import Path

import numpy as np
import pytest

import contin

FILES = Path(__file__).parent / "version2"


def test_other_ends():
    """u'' + 1 - u = 0 on (0, 1), with u = 0 on the left and zero slope on the right."""
    (state,) = contin.load(FILES / "ends.contin")
    assert state.system.model.boundary == {"u": {"left": "u = 0"}}
    assert state.profile["u"] == pytest.approx(1 - np.cosh(1 - state.x) / np.cosh(1), abs=1e-10)


def test_broken_polynomials_behind_cosines():
    """u'' + (x < 0.3) - u = 0 on (0, 1), with zero slope."""
    (state,) = contin.load(FILES / "broken.contin")
    left = 1 - np.sinh(0.7) * np.cosh(state.x) / np.sinh(1)
    exact = np.where(state.x < 0.3, left, np.sinh(0.3) * np.cosh(1 - state.x) / np.sinh(1))
    assert (state.system.basis, state.mean["u"]) == ("cosine", pytest.approx(0.3))
    assert state.profile["u"] == pytest.approx(exact, abs=1e-10)
    assert contin.equilibria(state)[0].state[:8] == pytest.approx(state.state[:8], abs=1e-10)


def test_a_kernel_in_time():
    """u' = u (1 - u * g), with g = s exp(-s/m)/m², has its Hopf point at m = 2."""
    (point,) = contin.load(FILES / "kernel.contin").points()
    assert (point.parameters["m"], *point.omega) == pytest.approx((2, 0.5))
    assert contin.branch(point, m=(1, 3)).points()[0].parameters["m"] == pytest.approx(2)


def test_a_forced_run():
    """u' = cos(t) - u, carried on from t = 40."""
    run = contin.load(FILES / "forced.contin")
    assert (run.system.model.forcing["period"], run.attractor.forcing_periods) == ("2*pi", 1)
    times = run.t + run.clock
    assert run.states[:, 0, 0] == pytest.approx((np.cos(times) + np.sin(times)) / 2, abs=1e-5)
