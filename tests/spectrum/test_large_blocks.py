"""Large blocks, whose fast directions are set aside, against closed forms and the whole search."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import lambertw

import contin
from contin._galerkin import Linearisation, steady_problem
from contin._memory import memory_of
from contin._spectrum import find_roots, kinetic_rate, reduced, roots, stabilities
from contin._spectrum.frames import Frames
from contin._spectrum.generator import approximate_roots


def solve(matrices, delays, margins, **options):
    """One block for each row of delays."""
    delays = np.array(delays, dtype=float)
    stack = Linearisation(np.array([matrices] * len(delays), dtype=float), memory_of(delays))
    with np.errstate(all="ignore"):
        return find_roots(stack, np.array(margins, dtype=float), **options)


def assert_same(found, expected, tolerance=1e-10):
    assert len(found) == len(expected)
    gaps = np.abs(np.subtract.outer(found, expected))
    assert (
        max(gaps.min(axis=0, initial=1).max(initial=0), gaps.min(axis=1, initial=1).max(initial=0))
        < tolerance
    )


def lambert_roots(a, b, tau, cutoff):
    """The roots of λ = a + b exp(-λτ) in the closed upper half plane, for arrays a and b."""
    a, b = np.broadcast_arrays(a, b)
    a, b = (part[a.real * tau > -500, None] for part in (a, b))
    every = (a + lambertw(b * tau * np.exp(-a * tau), np.arange(-60, 61), tol=1e-15) / tau).ravel()
    return every[(every.real > cutoff) & (every.imag > -1e-12)]


def diffusing(random, size):
    """Two fields with coefficients that vary in x, in a basis where nothing is diagonal."""
    modes = np.arange(size) // 2
    near = 1 / (1 + np.subtract.outer(modes, modes) ** 2)
    now, delayed = random.normal(size=(2, size, size)) * near * 0.6
    now -= np.diag(modes**2 * np.resize(random.uniform(0.2, 1, 2), size))
    turn = np.linalg.qr(random.normal(size=(size, size)))[0]
    return turn.T @ np.array([now, delayed]) @ turn


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_the_reduced_search_agrees_with_the_whole_one(seed):
    random = np.random.default_rng(seed)
    matrices, delays = diffusing(random, 18), [[0, 0], [0, 0.4], [0, random.uniform(1, 3)]]
    margins = [2, 1.2, 0.2]
    found = solve(matrices, delays, margins)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(roots, "SMALL_BLOCK", 18)
        whole = solve(matrices, delays, margins)
    assert found.checked.all()
    for block in range(3):
        assert_same(found.values[found.block == block], whole.values[whole.block == block])
    tau = np.array(delays)[found.block, 1]
    delayed = np.exp(-found.values * tau)[:, None] * (found.right @ matrices[1].T)
    residuals = found.values[:, None] * found.right - found.right @ matrices[0].T - delayed
    assert np.abs(residuals).max(initial=0) < 1e-4
    assert (found.left * (found.right + tau[:, None] * delayed)).sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_random_network_has_the_roots_of_its_weights_eigenvalues(unit):
    weights = np.random.default_rng(1).normal(size=(40, 40)) / 5
    found = solve([-unit * np.eye(40), unit * weights], [[0, 3 / unit]], [0.17 * unit])
    expected = lambert_roots(-1.0, np.linalg.eigvals(weights), 3, -0.17)
    assert found.checked.all()
    assert len(expected) > 20
    assert_same(found.values / unit, expected)


def test_a_ring_keeps_both_copies_of_its_double_roots():
    ring = np.roll(np.eye(20), 1, axis=0) + np.roll(np.eye(20), -1, axis=0)
    rates = 2 * np.cos(2 * np.pi * np.arange(20) / 20)
    found = solve([ring - 2 * np.eye(20), -0.8 * ring], [[0, 2]], [0.25])
    assert found.checked.all()
    assert_same(found.values, lambert_roots(rates - 2, -0.8 * rates, 2, -0.25))


@pytest.mark.parametrize("split", [0, 1e-10, 1e-8, 1e-6])
def test_nearly_double_roots_of_matrices_that_do_not_commute(split):
    """Two copies of one system that exchange at a small rate: in phase, and in antiphase."""
    half = diffusing(np.random.default_rng(5), 10)
    matrices = np.array([np.kron(matrix, np.eye(2)) for matrix in half])
    matrices[0] += split * np.kron(np.eye(10), [[0, 1], [1, 0]])
    found = solve(matrices, [[0, 2]], [0.25])
    halves = [solve([half[0] + s * np.eye(10), half[1]], [[0, 2]], [0.25]) for s in (split, -split)]
    assert found.checked.all()
    assert_same(found.values, np.concatenate([own.values for own in halves]), 1e-12)


def test_a_root_that_only_a_loop_through_fast_directions_makes_unstable():
    now = -np.diag(np.arange(1.0, 31) ** 2)
    delayed = np.zeros((30, 30))
    delayed[0, 29], delayed[29, 0] = 60, 60  # (λ + 1)(λ + 900) = 3600 exp(-2λτ)
    found = solve([now, delayed], [[0, 0.5]], [0.1])
    (root,) = found.values[found.values.real > 0]
    assert found.checked.all()
    assert (root + 1) * (root + 900) == pytest.approx(3600 * np.exp(-root), rel=1e-12)


def test_the_count_catches_guesses_that_lose_a_root(monkeypatch):
    matrices, honest = diffusing(np.random.default_rng(3), 16), reduced.guesses
    expected = solve(matrices, [[0, 2]], [0.25]).values
    monkeypatch.setattr(reduced, "guesses", lambda *given: [part[1:] for part in honest(*given)])
    found = solve(matrices, [[0, 2]], [0.25])
    assert len(expected) > 1
    assert found.checked.all()
    assert_same(found.values, expected)


def roots_at_zero(equation, ends, modes, length=1):
    model = contin.Model({"u": equation}, {"tau": 1}, length=length, boundary={"u": ends})
    steady = steady_problem(model.truncate(modes), np.zeros((modes, 1)), dense=True)
    z = np.zeros((1, modes))
    with np.errstate(all="ignore"):
        rate = kinetic_rate(steady, z)
        return stabilities(steady, z, rate)[0], rate


@pytest.mark.parametrize("modes", [32, 96])
@pytest.mark.parametrize(
    ("equation", "ends", "rates"),
    [
        ("0.02*laplace(u)", "u = 0", lambda k: -0.02 * k**2),
        ("0.01*laplace(u) - 0.2*dx(u) + u", "u = 0", lambda k: -0.01 * k**2),
        ("-0.001*laplace(laplace(u))", ["u = 0", "laplace(u) = 0"], lambda k: -0.001 * k**4),
    ],
)
def test_polynomials_give_the_roots_of_sines_within_their_noise(equation, ends, rates, modes):
    stability, rate = roots_at_zero(f"{equation} - 2*u(t-tau)", ends, modes)
    expected = lambert_roots(rates(np.pi * np.arange(1, 30)), -2.0, 1, stability.cutoff[0])
    assert not stability.unchecked
    assert 1 < rate < 5
    assert len(stability.roots) == len(expected)
    for root in stability.roots:
        assert np.abs(expected - root.value).min() < root.noise + 1e-12 < 1e-4


def linearised(equations, ends, modes, length=1):
    model = contin.Model(equations, {"tau": 1}, length=length, boundary=ends)
    state = np.zeros((modes, len(equations)))
    steady = steady_problem(model.truncate(modes), state, dense=True)
    return steady.at(state.ravel()).block(0).matrices


def newton(function, guesses):
    for _ in range(30):
        guesses = guesses - 2e-6 * function(guesses) / (
            function(guesses + 1e-6) - function(guesses - 1e-6)
        )
    return guesses


def test_a_drift_so_strong_that_the_eigenvectors_are_parallel():
    matrices = linearised({"u": "0.01*laplace(u) - dx(u) - 3*u(t-tau)"}, {"u": "u = 0"}, 48)
    found = solve(matrices, [[0, 2]], [0.25])
    assert not len(lambert_roots(-25 - 0.01 * (np.pi * np.arange(1, 9)) ** 2, -3.0, 2, -0.25))
    assert found.checked.all()
    assert not len(found.values)


def test_a_delayed_flux_through_an_end():
    matrices = linearised({"u": "laplace(u)"}, {"u": {"right": "dn(u) = -3*u(t-tau)"}}, 32)
    found = solve(matrices, [[0, 1.5]], [0.2])
    roots = newton(
        lambda z: np.sqrt(z) * np.tanh(np.sqrt(z)) + 3 * np.exp(-1.5 * z),
        1j * (1.5 + 2 * np.pi * np.arange(12)) / 1.5,
    )
    assert found.checked.all()
    assert len(found.values) > 3
    assert_same(found.values, roots[roots.real > found.cutoff[0]], 1e-9)


def test_an_end_held_at_another_fields_past_value():
    """The moduli of its terms add up to a bound that grows with the penalty; the terms cancel."""
    equations = {"u": "laplace(u)", "v": "laplace(v) - v + u"}
    matrices = linearised(equations, {"u": {"right": "u = -4*v(t-tau)"}}, 24)

    def miss(z):
        k, m = np.sqrt(z), np.sqrt(z + 1)
        v = np.cosh(k) - k * np.sinh(k) / (m * np.tanh(m))  # at the end, where u = cosh(kx)
        return np.cosh(k) + 4 * v * np.exp(-2 * z)

    found = solve(matrices, [[0, 2]], [0.25])
    roots = newton(miss, np.array([1j, 3.7j, 6.7j, 9.8j]))
    assert found.checked.all()
    assert found.values.real.max() > 0
    assert_same(found.values, roots[roots.real > found.cutoff[0]], 1e-9)


@pytest.mark.parametrize("delays", [[0, 1.5], [0, 0.6, 1.5]])
def test_the_gain_bounds_a_network_whose_matrices_do_not_commute(delays, monkeypatch):
    random = np.random.default_rng(2)
    matrices = random.normal(size=(len(delays), 16, 16)) / 3 / (len(delays) - 1) ** 0.5
    matrices[0] = -np.diag(random.uniform(0.6, 1.4, 16))
    monkeypatch.setattr(roots, "Condensed", reduced.Sampled)
    found = solve(matrices, [delays], [0.33])
    monkeypatch.setattr(roots, "SMALL_BLOCK", 16)
    assert found.checked.all()
    assert_same(found.values, solve(matrices, [delays], [0.33]).values)


def test_a_thrifty_search_stops_short_of_a_field_that_does_not_diffuse():
    equations = {"u": "0.1*laplace(u) - 2*u(t-tau) - v", "v": "0.3*(u - v)"}
    matrices = linearised(equations, {"u": "u = 0"}, 32, length=2)
    every, few = (solve(matrices, [[0, 1]], [0.5], thrifty=flag) for flag in (False, True))
    assert every.checked.all()
    assert few.checked.all()
    assert len(every.values) > 30 > 5 > len(few.values) > 0
    assert_same(few.values, every.values[every.values.real > few.cutoff[0]])


def test_a_basis_kept_from_another_block_changes_no_root():
    random, frames = np.random.default_rng(7), Frames()
    first, second = diffusing(random, 30), random.normal(size=(2, 30, 30))
    for share in (0, 0.002, 0.02, 0.3):
        matrices = first + share * second
        kept, fresh = (solve(matrices, [[0, 1]], [0.5], frames=own) for own in ([frames], ()))
        assert kept.checked.all()
        assert_same(kept.values, fresh.values)


def test_no_root_right_of_the_cutoff_is_missing_in_a_crowd():
    """Round a long ring with one weak link, rough guesses lead several times to one root."""
    rates, levels = 0.1 + 0.001 * np.arange(50), np.append([0.98, 0.85, -0.13], np.ones(47))
    matrices = np.array([np.diag(1 - levels - rates), -np.diag(levels)])
    matrices[0] += rates[:, None] * np.roll(np.eye(50), 1, axis=1)
    found = solve(matrices, [[0, 1]], [0.5])
    every = approximate_roots(Linearisation(matrices[None], memory_of(np.array([[0.0, 1]]))), 8)[0]
    assert found.checked[0]
    assert_same(found.values, every[(every.real > found.cutoff[0]) & (every.imag >= 0)], 1e-6)
