"""Results on each domain, as version 3 first stored them. Never regenerate the files.

They pin the order and the signs of each basis's functions.
"""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import iv, ivp

import contin

FILES = Path(__file__).parent / "version3"
POINTS = np.array([0.1 + 0.2j, 0.6 + 0.35j])  # of the unit domain
X, Y, R = POINTS.real, POINTS.imag, np.abs(POINTS)
PI = np.pi
EXACT = {
    "rectangle": (1 + np.cos(PI * X) * np.cos(2 * PI * Y) / 6 + np.cos(PI * Y) / 2, 1e-12),
    "torus": (1 + np.sin(2 * PI * X) * np.cos(4 * PI * Y) / 6, 1e-12),
    "disk": ((1 - R**2) * (1 + Y), 1e-10),
    "bessel": (1 + X - iv(1, R) / ivp(1, 1) * X / R, 1e-4),
}


@pytest.mark.parametrize("name", EXACT)
def test_linear_problems_in_the_plane(name):
    (state,), (exact, error) = contin.load(FILES / f"{name}.contin"), EXACT[name]
    assert state._space.profiles(state.state, POINTS)[:, 0] == pytest.approx(exact, abs=error)


def test_a_network_with_a_double_eigenvalue():
    """Three nodes, all linked, with sources 1, 2 and 6."""
    (state,) = contin.load(FILES / "network.contin")
    assert state.profile["u"] == pytest.approx((np.array([1, 2, 6]) + 9) / 4)


def test_a_double_hopf_point_on_a_ring():
    """In mode 1, λ = -1/10 - 2 exp(-λ tau)."""
    point, omega = contin.load(FILES / "ring.contin"), np.sqrt(4 - 0.01)
    assert (point.multiplicity, point.modes, *point.omega) == (2, (1,), pytest.approx(omega))
    assert point.parameters["tau"] == pytest.approx(np.arccos(-0.05) / omega)
    assert point.normal_form["symmetry"] == "O(2)"
