"""Each kind of condition on a problem whose answer is known in closed form."""

import numpy as np
import pytest
from ends.reference import first
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, fsolve
from scipy.special import jn_zeros

import contin
from contin._galerkin import Truncation


def threshold(equations, boundary, high, length=1, **values):
    """The least r at which the zero state loses stability."""
    guess = dict.fromkeys(equations, 0)
    model = contin.Model(
        equations, {"r": 0, **values}, length=length, boundary=boundary, guess=guess
    )
    branch = contin.branch(model, r=(-0.1 * high, high), step=0.2)
    assert not branch.warnings
    return first(branch, "branch_point", "r")


LOGISTIC = {"u": "laplace(u) + u*(r - u)"}


@pytest.mark.parametrize("k", [0, 1e-8, 1e-2, 1, 1e2, 1e8, 1e14])
def test_a_robin_end_lies_between_neumann_and_dirichlet(k):
    wave = brentq(lambda w: w * np.sin(w) - k * np.cos(w), 0, 1.6, xtol=1e-18)
    point = threshold(LOGISTIC, {"u": {"right": "dn(u) = -k*u"}}, 3, k=k)
    assert point.parameters["r"] == pytest.approx(wave**2, rel=1e-9, abs=1e-12)
    # Each limit is approached at first order.
    assert abs(point.parameters["r"]) <= k + 1e-12
    assert k * abs(point.parameters["r"] - np.pi**2 / 4) <= 5 + 1e-11 * k


def test_a_condition_is_continued_from_neumann_to_dirichlet():
    model = contin.Model(
        {"u": "laplace(u) + 1 - u"}, {"a": 0.5}, length=1, boundary={"u": "a*u + (1 - a)*dn(u) = 0"}
    )
    branch = contin.branch(model, a=(0, 1))
    a, half = branch.values, 0.5
    means = 1 - 2 * np.sinh(half) * a / (a * np.cosh(half) + (1 - a) * np.sinh(half))
    assert branch.states[:, 0, 0] == pytest.approx(means, rel=1e-10)
    assert (a.min(), a.max(), branch.warnings) == (0, 1, ())


@pytest.mark.parametrize(
    ("ends", "wave"),
    [
        (["u = 0", "dx(u) = 0"], brentq(lambda w: np.cos(w) * np.cosh(w) - 1, 4, 5)),
        (["u = 0", "laplace(u) = 0"], np.pi),
        (
            {"left": ["u = 0", "dx(u) = 0"], "right": ["laplace(u) = 0", "dx(laplace(u)) = 0"]},
            brentq(lambda w: np.cos(w) * np.cosh(w) + 1, 1, 3),
        ),
    ],
    ids=["clamped", "hinged", "cantilever"],
)
def test_fourth_order(ends, wave):
    point = threshold({"u": "-laplace(laplace(u)) + r*u - u^3"}, {"u": ends}, 1.5 * wave**4)
    assert point.parameters["r"] == pytest.approx(wave**4, rel=1e-8)
    assert (point.modes, point.normal_form["kind"]) == ((0,), "pitchfork")
    assert point.normal_form["q0"][0] > 0.8


def test_two_fields_joined_at_an_end_are_one_on_twice_the_length():
    equations = {name: f"laplace({name}) + {name}*(r - {name})" for name in "uv"}
    ends = {"u": {"left": 0, "right": "u = v"}, "v": {"left": 0, "right": "dx(u) + dx(v) = 0"}}
    assert threshold(equations, ends, 4).parameters["r"] == pytest.approx(np.pi**2 / 4, rel=1e-10)


def test_fields_with_different_ends_and_one_that_does_not_diffuse():
    equations = {"u": "laplace(u) - u + r*w - u^2", "w": "u - w", "v": "laplace(v) - v + u"}
    point = threshold(equations, {"u": "dirichlet"}, 15)
    assert point.parameters["r"] == pytest.approx(1 + np.pi**2, rel=1e-10)


def test_a_coefficient_may_be_singular_at_an_end_with_zero_slope():
    point = threshold({"u": "laplace(u) + dx(u)/x + u*(r - u)"}, {"u": {"right": 0}}, 8)
    assert point.parameters["r"] == pytest.approx(jn_zeros(0, 1)[0] ** 2, rel=1e-9)


def test_a_patch_with_sharp_edges():
    equation = {"u": "0.1*laplace(u) + u*(-1 + r*(abs(x - 37) < 0.5) - u)"}
    point = threshold(equation, None, 2.5, length=100)
    exact = brentq(lambda r: (r - 1) ** 0.5 * np.tan((10 * (r - 1)) ** 0.5 / 2) - 1, 1.01, 1.9)
    assert point.parameters["r"] == pytest.approx(exact, rel=1e-8)


def hopf(characteristic, omega, tau):
    def parts(unknowns):
        value = characteristic(1j * unknowns[0], unknowns[1])
        return value.real, value.imag

    return tuple(fsolve(parts, [omega, tau], xtol=1e-12))


@pytest.mark.parametrize(
    ("equations", "boundary", "characteristic"),
    [
        (  # a thermostat: the temperature at one end is set by that at its insulated neighbour
            {"u": "laplace(u)", "v": "laplace(v) - v - v^3"},
            {"u": {"right": "u = -3*v(t-tau)"}, "v": {"right": "dx(v) = u"}},
            lambda z, tau: (z + 1) ** 0.5 * np.tanh((z + 1) ** 0.5) + 3 * np.exp(-z * tau),
        ),
        (  # memory in the flux
            {"u": "laplace(u) + 0.5*laplace(u(t-tau)) + 8*u - u^3"},
            "dirichlet",
            lambda z, tau: z + np.pi**2 * (1 + 0.5 * np.exp(-z * tau)) - 8,
        ),
        (  # a string, where the field that takes the conditions has no derivative of its own
            {"u": "v", "v": "laplace(u) - v - 4*u(t-tau) - u^3"},
            {"u": 0},
            lambda z, tau: z**2 + z + np.pi**2 + 4 * np.exp(-z * tau),
        ),
    ],
    ids=["delayed value", "delayed flux", "wave"],
)
def test_first_hopf_point(equations, boundary, characteristic):
    guess = dict.fromkeys(equations, 0)
    model = contin.Model(equations, {"tau": 0.1}, length=1, boundary=boundary, guess=guess)
    point = first(contin.branch(model.truncate(14), tau=(0.05, 1.2), step=0.1), "hopf", "tau")
    found = (*point.omega, point.parameters["tau"])
    assert found == pytest.approx(hopf(characteristic, *found), rel=1e-9)


CLOSED = {
    "river": ({"u": "d*laplace(u) - q*dx(u)"}, {"u": "d*dx(u) = q*u"}),
    "nonlinear": ({"u": "dx((d + u^2)*dx(u) - q*x*u^2)"}, {"u": "(d + u^2)*dx(u) = q*x*u^2"}),
    "taxis to a field with a hostile end": (
        {"u": "dx(d*dx(u) - q*u*dx(v(t-1)))", "v": "laplace(v) + u - v"},
        {"u": "d*dx(u) = q*u*dx(v(t-1))", "v": {"left": 0}},
    ),
    "memory": ({"u": "dx(d*dx(u) + q*u*dx(u(t-1)))"}, {"u": "d*dx(u) + q*u*dx(u(t-1)) = 0"}),
}


@pytest.mark.parametrize("name", CLOSED)
@given(seed=st.integers(0, 10**6), d=st.floats(0.1, 10), q=st.floats(-0.3, 0.3))
def test_zero_total_flux_conserves_mass_at_any_history(name, seed, d, q):
    equations, boundary = CLOSED[name]
    model = contin.Model(equations, {"d": d, "q": q}, length=3, boundary=boundary)
    dde = Truncation.of(model.truncate(12))
    shape = len(dde.program.delays), dde.modes, dde.fields
    history = np.random.default_rng(seed).normal(size=shape) * 0.5 ** np.arange(dde.modes)[:, None]
    rates = dde.rhs(history.reshape(shape[0], -1)).reshape(shape[1:])[:, 0]
    assert abs(rates[0]) <= 1e-13 * np.abs(rates).max()


@pytest.mark.parametrize("loss", ["", "*(1 - b)"])
def test_a_closed_river_keeps_the_mass_of_the_guess(loss):
    model = contin.Model(
        {"u": "d*laplace(u) - q*dx(u) + 0*b"},
        {"d": 2e-7, "q": 3e-9, "b": 0},
        length=100,
        boundary={"u": {"left": "d*dx(u) = q*u", "right": f"d*dx(u) = q*u{loss}"}},
        guess={"u": 5e6},
    )
    state = contin.equilibria(model)[0]
    assert state.profile["u"] == pytest.approx(7.5e6 * np.exp(0.015 * state.x) / np.expm1(1.5))
    assert state.stable and "a mass is conserved" in state.warnings[0]
    assert state.spectrum.roots[0] == pytest.approx(-2e-7 * (np.pi / 100) ** 2 - 9e-18 / 8e-7)


@pytest.mark.parametrize(("d", "modes"), [(0.05, 6), (1e-3, 12), (1e-5, None)])
def test_a_positive_state_that_is_only_sketched_is_not_passed_over_for_zero(d, modes):
    model = contin.Model(
        {"u": "d*laplace(u) + u*(1 - u)"}, {"d": d}, length=1, boundary="dirichlet"
    )
    state = contin.equilibria(model.truncate(modes))[0]
    assert state.mean["u"] > 0.3 and bool(state.warnings) == bool(modes)
    if not modes:  # each end takes away the area of a stationary front
        assert state.mean["u"] == pytest.approx(1 - 2 * (3 - 3**0.5) * d**0.5, rel=1e-7)


def test_a_closed_epidemic_in_a_river_has_two_states():
    infection = "(1 + x)*S*I/(S + I) - I"
    model = contin.Model(
        {"S": f"dx(dx(S) - S/5) - ({infection})", "I": f"dx(dx(I) - I/5) + {infection}"},
        length=1,
        boundary={"S": "5*dx(S) = S", "I": "5*dx(I) = I"},
    )
    endemic, healthy = states = contin.equilibria(model)
    assert (endemic.stable, healthy.mean["I"], len(states.warnings)) == (True, 0, 1)
    assert healthy.profile["S"] == pytest.approx(0.4 * np.exp(healthy.x / 5) / np.expm1(0.2))


@pytest.mark.parametrize(("size", "time", "length"), [(1e-9, 1e6, 1e3), (1e9, 1e-6, 1e-5)])
def test_units_do_not_matter(size, time, length):
    """The reference model hutchinson_robin."""
    model = contin.Model(
        {"u": "d*laplace(u) + r*u*(1 - u(t-tau)/K)"},
        {"d": length**2 / time, "r": 3 / time, "K": size, "tau": time, "k": 1 / length},
        length=2 * length,
        boundary={"u": {"left": "dirichlet", "right": "dx(u) + k*u = 0"}},
    )
    branch = contin.branch(model, tau=(0, 1.5 * time))
    (point,) = branch.points()
    assert point.parameters["tau"] == pytest.approx(0.935585690968 * time, rel=1e-10)
    assert point.normal_form["l1"] == pytest.approx(-0.844376649871 / size**2, rel=1e-8)
    assert not branch.warnings


def test_modes_are_numbered_by_the_laplacian_with_these_ends():
    model = contin.Model(
        {"u": "laplace(u) + 20*u - u^3"}, length="pi", boundary={"u": 0}, guess={"u": 0}
    )
    spectrum = contin.equilibria(model)[0].spectrum
    assert spectrum.modes[:5].tolist() == [0, 1, 2, 3, 4]
    assert spectrum.roots[:5] == pytest.approx(20 - np.arange(1, 6) ** 2, rel=1e-5)
    assert "too few modes (6)" in contin.equilibria(model.truncate(6))[0].warnings[0]
