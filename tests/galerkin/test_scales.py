"""Sizes, conservation laws and derivatives hold in awkward units."""

import numpy as np
import pytest
from pytest import approx

import contin
from contin import Model
from contin._galerkin import Scales, steady_problem


def scales(equations, parameters, state=None):
    system = Model(equations, parameters).truncate(1)
    return Scales.of(system, None if state is None else np.array([state], dtype=float))


@pytest.mark.parametrize("size", [1e-12, 1, 1e12])
def test_an_absent_field_has_the_size_at_which_it_first_saturates(size):
    logistic = {"u": "r*u*(1 - u/K)*(1 + 1e-9*u/K)"}, {"r": 1e-7, "K": size}
    for state in (0, 1e-18 * size, size):
        found = scales(*logistic, [state])
        assert (found.fields[0], found.rates[0]) == approx((size, 1e-7), rel=1e-6, abs=0)


def test_a_field_that_is_truly_tiny_keeps_its_size():
    found = scales({"u": "e + u*(1 - u)"}, {"e": 1e-14}, [-1e-14])
    assert found.fields == approx([1e-14], rel=1e-9, abs=0)


@pytest.mark.parametrize("damping", [1e-8, 1e-3, 1])
def test_an_oscillator_has_the_scales_of_its_frequency(damping):
    found = scales({"x": "y", "y": "m*y - 1e4*x - x^3"}, {"m": damping}, [0, 0])
    assert (found.fields[1] / found.fields[0], *found.rates) == approx((100,) * 3, rel=1e-3)


def test_a_parameter_of_a_narrow_patch_has_its_own_size():
    model = Model({"u": "laplace(u) + u*(a*sech((x - 15)/0.3)^2 - 1 - u)"}, {"a": 4.6}, length=40)
    assert Scales.of(model.truncate(8), np.zeros((8, 1))).parameter(0, 4.6) == 4.6


def test_rates_are_those_at_the_state():
    arrhenius = {"T": "k*exp(-E/T) - T"}, {"k": 300 * np.exp(30), "E": 9000}
    assert scales(*arrhenius, [300]).rates == approx([1])


def test_a_parameter_at_zero_has_a_size():
    found = scales({"u": "1e6*p - u + 1e-3*cos(1e9*q)*u"}, {"p": 0, "q": 1e-10}, [2])
    assert found.parameter(0, 0) == approx(2e-6, rel=0.01)
    assert (found.parameter(0, 5), found.parameter(1, 1e-10)) == (5, 1e-10)


@pytest.mark.parametrize(
    ("equations", "length", "weights"),
    [
        ({"a": "1e15*(b - a)", "b": "1e15*(a - b) - 1e-15*b^2"}, None, None),
        ({"a": "b/y - 1e15*a*b", "b": "y*1e15*a*b - b(t-1)"}, None, [3, 1]),
        ({"a": "1 - a/(a + b) - a", "b": "a - b/(a + b)"}, None, [1, 1]),
        ({"a": "-a*max(a - 1e9, 0) + b - a", "b": "a - b"}, None, None),
        ({"a": "laplace(a) - dx(a*dx(b))", "b": "laplace(b) + a - y*b"}, 1, [1, 0]),
        ({"a": "integral(exp(-(x - y)^2)*(a(y) - a))", "b": "a - b"}, 1, [1, 0]),
        ({"a": "laplace(a) - dx(a)", "b": "a - b"}, 1, None),
    ],
)
def test_laws_are_read_off_the_terms(equations, length, weights):
    parameters = {} if "integral" in equations["a"] else {"y": 3}
    system = Model(equations, parameters, length=length).truncate(6)
    steady = steady_problem(system, np.ones((1, 2)), dense=length is not None)
    laws = steady.laws[:, :2] / steady.scales.units
    assert len(laws) == (weights is not None)
    if weights:
        assert laws[0] / laws[0, 0] == approx(np.divide(weights, weights[0]), abs=1e-10)


@pytest.mark.parametrize("threshold", [1e-9, 1e9])
@pytest.mark.parametrize(
    "hill", ["K^n/(K^n + u(t-tau)^n)", "1/(1 + (u(t-tau)/K)^20)", "1/(1 + (u(t-tau)/{})^20)"]
)
def test_steep_hill_functions_keep_their_derivatives(hill, threshold):
    """l1 goes with the inverse square of the unit."""

    def form(size):
        equation = f"K*{hill.format(size)} - u/2"
        model = Model({"u": equation}, {"K": size, "n": 20, "tau": 0.1}, guess={"u": size})
        return contin.branch(model, tau=(0.1, 0.5)).points("hopf")[0].normal_form

    plain, awkward = form(1), form(threshold)
    assert not awkward.warnings
    for route in (awkward, awkward.pde):
        assert route["l1"] * threshold**2 == approx(plain["l1"], rel=1e-10)


@pytest.mark.parametrize("gap", [0, 3e-16, 1e-9])
def test_a_parameter_whose_term_cancels_at_the_state_keeps_its_size(gap):
    model = contin.Model({"u": "0.3 - u", "v": "r*v*(1 - v(t-1)/u(t-1))"}, {"r": 1.7})
    found = Scales.of(model.truncate(1), np.array([[0.3, 0.3 + gap]]))
    assert found.parameter(0, 1.7) == 1.7 and 0.1 < found.parameter(0, 0) < 10
