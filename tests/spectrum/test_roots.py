import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

from contin._galerkin import Linearisation
from contin._memory import memory_of
from contin._space.cosine import Cosines
from contin._spectrum import ENDLESS, find_roots, highest_unstable, polish, search


def lambert_roots(a, b, tau, cutoff):
    """The roots of λ = a + b exp(-λτ) in the closed upper half plane."""
    every = a + lambertw(b * tau * np.exp(-a * tau), np.arange(-400, 401), tol=1e-15) / tau
    return every[(every.real > cutoff) & (every.imag > -1e-12)]


def ordered(values):
    return sorted(values, key=lambda z: (round(z.imag, 7), z.real))


def solve(matrices, delays, margin):
    stack = Linearisation(
        np.array([matrices], dtype=float), memory_of(np.array([delays], dtype=float))
    )
    with np.errstate(all="ignore"):
        return find_roots(stack, np.array([margin]))


@given(st.integers(0, 10**6))
def test_scalar_roots_are_lambert_w(seed):
    random = np.random.default_rng(seed)
    a, b, tau = random.uniform(-2, 1), random.uniform(-3, 3), 10 ** random.uniform(-3, 1.7)
    found = solve([[[a]], [[b]]], [0, tau], 0.5 / max(tau, 0.2))
    assert found.checked.all()
    expected = lambert_roots(a, b, tau, found.cutoff[0])
    assert ordered(found.values) == pytest.approx(ordered(expected), abs=1e-10)


@pytest.mark.parametrize("size", [3, 30])
def test_a_disguised_diagonal_system_with_its_unstable_roots_last(size):
    """In a large block the guesses come from its leading part, and the count must catch that."""
    random = np.random.default_rng(size)
    a, b = -np.linspace(8, 0.3, size), np.full(size, -1.1)
    mixing = np.eye(size) + 0.05 * random.normal(size=(size, size))
    matrices = [np.linalg.solve(mixing, np.diag(d) @ mixing) for d in (a, b)]
    found = solve(matrices, [0, 4], 0.1)
    expected = np.concatenate([lambert_roots(x, -1.1, 4, found.cutoff[0]) for x in a])
    assert found.checked.all()
    assert ordered(found.values) == pytest.approx(ordered(expected), abs=1e-10)


def test_multiple_roots_are_all_counted():
    twice = solve([np.zeros((2, 2)), -2 * np.eye(2)], [0, 1], 0.3)
    assert twice.values == pytest.approx([lambertw(-2)] * 2)
    jordan = solve([[[1]], [[-1]]], [0, 1], 0.3)  # λ = 1 - exp(-λ) has a double zero
    assert jordan.checked.all()
    assert (1 + (jordan.values.imag > 0)).sum() == 2
    assert np.abs(jordan.values).max() < 1e-6


def test_the_count_catches_a_generator_that_loses_a_root(monkeypatch):
    honest = search.approximate_roots

    def forgetful(*arguments, **options):
        values = honest(*arguments, **options)
        return np.where(np.abs(values.imag) > 2, -1e3, values)

    monkeypatch.setattr(search, "approximate_roots", forgetful)
    assert not solve([[[0]], [[-4]]], [0, 3], 0.1).checked.any()


@pytest.mark.parametrize(("gain", "expected"), [(0.5, -1), (2.3, 1), (101.9, 10), (1e4 + 50, 100)])
def test_the_highest_unstable_mode_of_a_scalar_equation(gain, expected):
    # u' = u_xx - gain u(t-1) on (0, π): mode n turns unstable at a gain just above n².
    symbol = np.array([[[[[0.0]], [[-gain]]], [[[np.pi**-2]], [[0.0]]]]])
    if expected == 10:
        assert (-100 + lambertw(-gain * np.exp(100))).real > 0
    with np.errstate(all="ignore"):
        assert highest_unstable(
            Cosines(), symbol, memory_of(np.array([[0, 1.0]])), 1, np.zeros(1)
        ) == [expected]


@pytest.mark.parametrize(("gain", "expected"), [(0.99, -1), (1.01, ENDLESS)])
def test_delayed_diffusion_beyond_the_undelayed_has_no_highest_mode(gain, expected):
    symbol = np.array([[[[[-0.1]], [[0.0]]], [[[1.0]], [[gain]]]]])
    with np.errstate(all="ignore"):
        assert highest_unstable(
            Cosines(), symbol, memory_of(np.array([[0, 1.0]])), 1, np.zeros(1)
        ) == [expected]


def test_polishing_survives_matrices_that_are_exactly_singular():
    rank_one, broken = np.full((2, 2), 1e8), np.full((2, 2), np.inf)
    matrices = np.array([rank_one, broken, np.diag([-1.0, -3.0])])[:, None]
    with np.errstate(all="ignore"):
        found = polish(
            Linearisation(matrices, memory_of(np.zeros((3, 1)))), np.array([0, 0, -0.9]), np.ones(3)
        )
    assert found.roots[[0, 2]] == pytest.approx([0, -1], abs=1e-7)
    assert np.isnan(found.roots[1])


def test_high_frequencies_are_found_band_by_band():
    found = solve([[[-0.3]], [[-2.0]]], [0, 400], 1e-3)
    expected = lambert_roots(-0.3, -2.0, 400, found.cutoff[0])
    assert found.checked.all()
    assert len(expected) > 150
    assert ordered(found.values) == pytest.approx(ordered(expected), abs=1e-10)


@pytest.mark.parametrize("k", [1e12, 1e20])
def test_a_fast_equation_leaves_the_slow_roots_their_digits(k):
    found = solve([[[-k, 0], [-2, -0.3]], [[0, k], [0, 0]]], [0, 5], 0.1)
    expected = lambert_roots(-0.3, -2.0, 5, found.cutoff[0])
    assert found.checked.all()
    assert ordered(found.values) == pytest.approx(ordered(expected), abs=1e-10)
    assert found.noise.max() < 1e-13


@pytest.mark.parametrize("size", [2, 3, 4])
@pytest.mark.parametrize("root", [-1.0, 0.0])
def test_defective_roots_in_any_basis_and_unit_of_time(size, root):
    random = np.random.default_rng(size)
    for unit in (1e-12, 1e-9, 1.0, 3.0, 1e12) * 6:
        lower, upper = random.integers(-2, 3, (2, size, size))
        basis = (np.tril(lower, -1) + np.eye(size)) @ (np.triu(upper, 1) + np.eye(size))
        jordan = root * np.eye(size) + np.eye(size, k=1)
        found = solve([unit * basis @ jordan @ np.linalg.inv(basis).round()], [0], 2.5 * unit)
        assert found.checked.all()
        assert found.values / unit == pytest.approx(root, abs=1e-12 ** (1 / size))


def test_the_zero_root_of_an_activator_and_its_inhibitor():
    matrix = [[39474.70852772034, 47318.401574255324], [-94265.30296060436, -112995.98214579417]]
    found = solve([matrix], [0], 275852.6)
    assert found.checked.all()
    assert np.sort(found.values.real) == pytest.approx([np.trace(matrix), 0], abs=1e-8)
