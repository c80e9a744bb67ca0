"""The measurements that serve as independent evidence, against closed forms."""

import numpy as np
import pytest
from scipy.special import lambertw

import contin
from contin.models._papers.measure import measured_cubic, measured_root, measured_slope

DIFFUSION = 0.05


def hutchinson(tau):
    equation = {"u": "d*laplace(u) + u*(1 - u(t-tau))"}
    return contin.Model(equation, {"tau": tau, "d": DIFFUSION}, length="pi", guess={"u": 1})


@pytest.mark.parametrize("mode", [0, 1])
def test_root(mode):
    tau, decay = 1.5, DIFFUSION * mode**2
    exact = lambertw(-tau * np.exp(decay * tau)) / tau - decay
    assert measured_root(hutchinson(tau), mode, 60) == pytest.approx(exact, abs=1e-5)


def test_slope():
    slope = measured_slope(hutchinson(np.pi / 2), 0, "tau", 1e-3, 60)
    assert slope == pytest.approx(1 / (1 + 0.5j * np.pi), rel=1e-3)


def test_cubic_coefficient():
    """Wright's expansion gives the amplitude 2|z| = sqrt(40 (tau - pi/2) / (3 pi - 2))."""
    (point,) = contin.branch(hutchinson(1), tau=(1, 1.6)).points("hopf")
    exact = -(3 * np.pi - 2) / 10 / (1 + np.pi**2 / 4)
    assert measured_cubic(point, 0.01, 1500)[0, 0].real == pytest.approx(exact, rel=1e-3)


def test_a_push_that_drowns_in_the_integrators_error_is_refused():
    (point,) = contin.branch(hutchinson(1), tau=(1, 1.6)).points("hopf")
    with pytest.raises(contin.ComputationError, match="depend on the push's size"):
        measured_cubic(point, 1e-6, 1500)
