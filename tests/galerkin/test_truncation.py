import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import contin
from contin._galerkin import Truncation, end_warnings, steady_problem
from contin._space.cosine import Cosines

# Every operator, nested, with nonlinear integrands and two delays.
TANGLE = contin.Model(
    {
        "u": "dx((1+v^2)*dx(u(t-1))) + u*mean(u*v(t-2)*mean(v^2)) + sin(x)*exp(-u)",
        "v": "laplace(v^2) + v*integral(exp(-abs(x-y))*(u(y,t-1)^2 - u)) + dx(u)^2/(2+v)",
    },
    length=2,
)


def truncation(model, modes):
    return Truncation.of(model.truncate(modes))


def smooth_history(dde, random):
    shape = (len(dde.memory.lags), dde.modes, dde.fields)
    decay = 0.4 ** np.arange(dde.modes)[:, None]
    return (0.3 * random.normal(size=shape) * decay).reshape(len(dde.memory.lags), -1)


def test_products_follow_the_cosine_rule():
    dde = truncation(contin.Model({"u": "laplace(u) + u^3"}, length="pi"), 7)
    state = np.zeros(7)
    state[2] = 1  # (√2 cos 2x)³ = 3/2 √2 cos 2x + 1/2 √2 cos 6x
    assert dde.rhs(state[None]) == pytest.approx([0, 0, -4 + 1.5, 0, 0, 0, 0.5], abs=1e-13)


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_each_form_is_the_derivative_of_the_one_below(seed, order):
    random, dde = np.random.default_rng(seed), truncation(TANGLE, 4)
    history, *directions = (smooth_history(dde, random) for _ in range(order + 1))

    def lower(shift):
        expansion = dde.expand(history + shift * directions[0])
        return expansion.form(*directions[1:]) if order > 1 else expansion.value()

    h = 1e-3
    difference = (8 * (lower(h) - lower(-h)) - lower(2 * h) + lower(-2 * h)) / (12 * h)
    assert dde.expand(history).form(*directions) == pytest.approx(difference, rel=1e-6, abs=1e-9)


def test_jacobian_is_the_first_form_for_a_batch():
    random, dde = np.random.default_rng(1), truncation(TANGLE, 5)
    histories = np.array([smooth_history(dde, random) for _ in range(3)])
    direction = smooth_history(dde, random) + 1j * smooth_history(dde, random)
    applied = np.einsum("bkij,kj->bi", dde.jacobian(histories), direction)
    assert applied == pytest.approx(dde.expand(histories).form(direction), abs=1e-11)


@pytest.mark.parametrize("name", ["cannibalism", "memory"])
def test_blocks_are_the_dense_jacobian(name):
    system = contin.load_model(name).truncate(5)
    steady = steady_problem(system, None)
    z = np.array([1.3, 0.7])
    dense = steady.dde.jacobian(steady.dde.constant(steady.coefficients(z).ravel()))
    for mode in range(5):
        rows = slice(2 * mode, 2 * mode + 2)
        assert dense[:, rows, rows] == pytest.approx(steady.at(z).block(mode).matrices, abs=1e-11)
        dense[:, rows, rows] = 0
    assert np.abs(dense).max() < 1e-11


@pytest.mark.parametrize(
    ("text", "kernel", "kinks"),
    [
        ("exp(-abs(x-y))", lambda x, y: np.exp(-abs(x - y)), [0]),
        ("exp(-60*abs(x-y))", lambda x, y: np.exp(-60 * abs(x - y)), [0]),
        ("step(0.7-abs(x-y))", lambda x, y: float(abs(x - y) < 0.7), [-0.7, 0.7]),
        ("step(0.002-abs(x-y))", lambda x, y: float(abs(x - y) < 0.002), [-0.002, 0.002]),
        ("max(0, 1-abs(x-y))", lambda x, y: max(0, 1 - abs(x - y)), [-1, 0, 1]),
    ],
)
def test_kernels_with_kinks_and_jumps_match_adaptive_quadrature(text, kernel, kinks):
    dde = truncation(contin.Model({"u": f"integral({text}*u(y))"}, length=3), 6)

    def wave(x, mode):
        return np.sqrt(2) * np.cos(mode * np.pi * x / 3)

    def inner(x):
        points = [x + k for k in kinks if 0 < x + k < 3]
        return quad(lambda y: kernel(x, y) * wave(y, 5), 0, 3, points=points, epsabs=1e-13)[0]

    points = [p for k in kinks for p in (k, 3 + k) if 0 < p < 3] or [0.1, 2.9]
    entry = quad(lambda x: inner(x) * wave(x, 3) / 3, 0, 3, points=points, epsabs=1e-13)[0]
    assert dde.jacobian(np.zeros((1, 6)))[0, 3, 5] == pytest.approx(entry, abs=1e-11)


@pytest.mark.parametrize(
    ("text", "mean"),
    [("step(x-0.7)", 1.3 / 2), ("abs(x-0.5)", 1.25 / 2), ("sqrt(x)", 2**1.5 / 3)],
)
def test_rough_coefficients_are_integrated_exactly(text, mean):
    dde = truncation(contin.Model({"u": f"{text} - u"}, length=2), 4)
    assert dde.rhs(np.zeros((1, 4)))[0] == pytest.approx(mean, abs=1e-11)


def test_steady_state_with_an_exact_solution():
    model = contin.Model({"u": "dx((2+x)*dx(u)) - u + (3+x)*cos(x) + sin(x)"}, length="pi")
    state = contin.equilibria(model.truncate(8))[0].state
    xi = np.linspace(0, 1, 9)
    assert Cosines().profiles(state, xi)[:, 0] == pytest.approx(np.cos(np.pi * xi), abs=1e-11)


def test_a_constant_kernel_is_a_mean_and_drift_couples_modes():
    def splits(text):
        return truncation(contin.Model({"u": text}, {"l": 2}, length="l"), 4).program.splits

    assert splits("laplace(u) - u*integral(u(y)/l)")
    assert not splits("laplace(u) - u*dx(u)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dx((1+step(x-1))*dx(u))", "applied to a jump"),
        ("integral(sin(u(y)-u))", "shares a nonlinear function"),
    ],
)
def test_what_cannot_be_done_exactly_is_refused(text, message):
    with pytest.raises(contin.InputError, match=f"equation for u.*{message}"):
        truncation(contin.Model({"u": text}, length=2), 4)


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("dx(dx(u) - u)", True),
        ("laplace((1+x)*u)", True),
        ("dx(dx(u) - u*dx(cos(x)))", False),
        ("laplace(u^2) - dx(u)", False),
    ],
)
def test_a_flux_through_the_ends_is_pointed_out(text, warns):
    assert bool(end_warnings(contin.Model({"u": text}, length="pi").truncate(4))) == warns


@pytest.mark.parametrize("modes", [0, -1, 2.5, True, 10**6])
def test_modes_are_checked(modes):
    with pytest.raises(contin.InputError, match="modes must be a whole number from 1 to"):
        TANGLE.truncate(modes)
