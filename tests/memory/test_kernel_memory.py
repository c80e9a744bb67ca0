"""A kernel's transform agrees with its quadratures, its derivatives and its bounds."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad

from contin import Model
from contin._galerkin import Truncation

KERNELS = {
    "s^1.5*exp(-2*s)": (0, np.inf),
    "s^(-0.5)*exp(-s)": (0, np.inf),
    "1": (0.5, 2),
    "exp(-3*s)": (0, 1),
    "exp(-(s-1)^2*4)": (0, np.inf),
    "s*(2-s)": (0, 2),
}
EACH = pytest.mark.parametrize("kernel", KERNELS)
ROOTS = st.builds(complex, st.floats(-0.1, 2), st.floats(-3, 3))


def memory(kernel):
    low, high = KERNELS[kernel]
    model = Model({"u": f"-integral({kernel}*u(t-s), s, {low}, {high})"}, {})
    return Truncation.of(model.truncate(1)).memory


@EACH
def test_the_transform_is_the_integral(kernel):
    def integral(root):
        def function(s):
            return eval(kernel.replace("^", "**"), {"s": s, "exp": np.exp}) * np.exp(-root * s)

        return quad(function, *KERNELS[kernel], complex_func=True, epsabs=1e-12, epsrel=1e-12)[0]

    assert memory(kernel).transform(0.2 + 1.3j)[1] == approx(
        integral(0.2 + 1.3j) / integral(0), 1e-9
    )


@EACH
@given(root=ROOTS, order=st.integers(0, 2))
def test_the_quadrature_repeats_it(kernel, root, order):
    own = memory(kernel).refined(12)
    theta = -own.lags[:, None]
    read = own.act(theta**order * np.exp(root * theta))[:, 0]
    assert own.transform(root, order) == approx(read, abs=1e-7)


@EACH
def test_by_parts_it_does_so_too_and_damps_every_frequency(kernel):
    own = memory(kernel).refined(8)
    lags, weights, owners = own.readings(np.array([False, True]))
    roots = 1j * np.append(1.3, np.geomspace(1e4, 1e5, 500))
    read = np.exp(-np.outer(roots, lags[owners == 1])) @ weights[owners == 1] / roots
    assert read[0] == approx(own.transform(1.3j)[1], abs=1e-9)
    assert np.abs(read[1:]).max() < 0.02


@EACH
@given(root=ROOTS, gap=st.floats(0, 0.1), speed=st.floats(1, 50))
def test_the_bounds_hold(kernel, root, gap, speed):
    own, root = memory(kernel), complex(root.real, speed * root.imag)
    cutoff, moduli = np.array(root.real - gap), np.abs(own.transform(root))
    assert (moduli <= own.bound(cutoff) * (1 + 1e-12)).all()
    assert (moduli <= own.bound_above(cutoff, np.array(abs(root.imag))) * (1 + 1e-12)).all()


@EACH
def test_many_roots_at_once_equal_each_alone(kernel):
    own, roots = memory(kernel), -0.05 + 1j * np.linspace(0, 30, 3000)
    alone = [own.transform(root) for root in roots[::300]]
    assert own.transform(roots)[::300] == approx(np.array(alone), abs=1e-13)


@EACH
def test_the_slope_is_that_of_differences(kernel):
    own, root = memory(kernel), 0.1 + 0.9j
    change = own.numbers * np.cos(np.arange(len(own.numbers)))
    ahead, behind = (own.like(own.numbers + step * change) for step in (1e-5, -1e-5))
    expected = (ahead.transform(root) - behind.transform(root)) / 2e-5
    assert own.transform_slope(root, change) == approx(expected, abs=1e-7)
