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
