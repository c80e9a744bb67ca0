"""A degenerate point gets a warning and no classification, in any units."""

import json

import numpy as np
import pytest
from normal_forms.locating import form_at
from normal_forms.oscillators import OSCILLATORS, oscillator
from normal_forms.pde.test_routes import hutchinson
from pytest import approx

from contin._model import Model
from contin._normal_forms import forms


def assert_unclassified(form, words):
    assert any(words in text for text in form.warnings), form.warnings
    assert not any(form.coefficients.get(key) for key in ("unfolding", "criticality", "regions"))
    assert form.headline.startswith("not classified") and words in repr(form)
    assert json.loads(json.dumps(form.to_json(), allow_nan=False))["warnings"]


def resonant(n, m, ratio):
    """An oscillator of frequency 1 in mode n and one of frequency ``ratio`` in mode m."""
    first = oscillator("u", "v", "a + n^2 - u^2 - 2*p^2 + q", "1")
    second = oscillator("p", "q", "b + m^2 - p^2 - 3*u^2", "w")
    equations = {f: f"laplace({f}) + {text}" for f, text in (first | second).items()}
    equations["p"] += " + u^2"
    model = Model(equations, {"a": 0, "b": 0, "n": n, "m": m, "w": ratio}, length="pi")
    return form_at("double_hopf", model, "ab", [(n, 1), (m, ratio)], exact=True)


@pytest.mark.parametrize(
    ("n", "m", "ratio"), [(0, 0, 2), (1, 2, 2.003), (1, 0, 2), (1, 3, 3), (1, 1, 3), (1, 4, 1.001)]
)
def test_resonance(n, m, ratio):
    assert_unclassified(resonant(n, m, ratio), f"1:{round(ratio)} resonance")


@pytest.mark.parametrize(("n", "m", "ratio"), [(0, 1, 2), (1, 3, 2), (1, 2, 3), (0, 0, 2.2)])
def test_no_resonance_where_the_cosines_or_frequencies_forbid_it(n, m, ratio):
    form = resonant(n, m, ratio)
    assert not form.warnings and form["unfolding"] == form.pde["unfolding"]


def test_exact_one_to_one_resonance_in_one_block():
    model = OSCILLATORS.with_parameters(w=1)
    form = form_at("double_hopf", model, "mn", [(0, 1), (0, 1)], exact=True)
    assert_unclassified(form, "1:1 resonance")


def test_turing_mode_twice_the_hopf_mode():
    equations = oscillator("u", "v", "a + 1 - u^2 + w", "1") | {"w": "(b + 4)*w + u^2 - w^3"}
    equations = {f: f"laplace({f}) + {text}" for f, text in equations.items()}
    model = Model(equations, {"a": 0, "b": 0}, length="pi")
    form = form_at("turing_hopf", model, "ab", [(1, 1), (2, 0)])
    assert_unclassified(form, "resonance in space")
    assert form["g011"] == approx(0.5**0.5)


@pytest.mark.parametrize(
    ("values", "words"),
    [({"A": 0}, "g11 vanishes"), ({"B": -0.5}, "determinant vanishes"), ({"B": 0}, "g12 vanishes")],
)
def test_vanishing_cubic_coefficients(values, words):
    model = OSCILLATORS.with_parameters(values)
    assert_unclassified(form_at("double_hopf", model, "mn", [(0, 1), (0, 1.6)]), words)


def test_parameters_that_do_not_unfold_the_point():
    form = form_at("double_hopf", OSCILLATORS, "mw", [(0, 1), (0, 1.6)])
    assert_unclassified(form, "do not unfold")


@pytest.mark.parametrize(("time", "size"), [(1, 1), (1e-6, 1e6), (1e6, 1e-6), (1e-6, 1e-6)])
def test_verdicts_do_not_depend_on_units(time, size):
    def hopf(cubic):
        equations = oscillator("u", "v", "T*(m + c*(u/S)^2)", "T*(1 + (u/S)^2)")
        model = Model(equations, {"m": 0, "c": cubic, "T": time, "S": size})
        return form_at("hopf", model, "m", [(0, time)], exact=True)

    def steady(type, constant, quadratic):
        equation = f"T*S*({constant} + b*(u/S)^2 - (u/S)^3 + (u(t-1/T) - u)/S)"
        model = Model({"u": equation}, {"m": 0, "b": quadratic, "T": time, "S": size})
        return form_at(type, model, "m", [(0, 0)], exact=True)

    assert_unclassified(hopf(1e-10), "Lyapunov coefficient vanishes")
    assert hopf(1e-4)["criticality"] == "subcritical"
    assert_unclassified(steady("fold", "m", 1e-9), "as at a cusp")
    assert not steady("fold", "m", 1e-3).warnings
    assert steady("branch_point", "m*u/S", 1e-9)["kind"] == "pitchfork"
    assert steady("branch_point", "m*u/S", 1e-3)["kind"] == "transcritical"


def test_a_further_zero_root():
    equations = oscillator("u", "v", "m + w", "1") | {"w": "u^2 - w^2"}
    assert_unclassified(form_at("hopf", Model(equations, {"m": 0}), "m", [(0, 1)]), "a zero root")
    form = form_at("hopf", hutchinson("u^2", 1), "a", [(1, 2)], neutral=2)
    assert_unclassified(form, "further critical root")


def test_a_root_that_only_touches_the_axis():
    model = Model(oscillator("u", "v", "m^2 - u^2", "1 + m"), {"m": 0})
    assert_unclassified(form_at("hopf", model, "m", [(0, 1)]), "does not cross")


@pytest.mark.parametrize(
    ("terms", "words"),
    [("u*abs(u) - u^3", "kink"), ("abs(laplace(u))*u^2", "kink"), ("u^2.5", "no derivatives")],
)
def test_equations_that_are_not_smooth_at_the_equilibrium(terms, words):
    form = form_at("hopf", hutchinson(terms, 1), "a", [(1, 2)], exact=True)
    assert_unclassified(form, words)


def test_the_fifth_order_needs_three_times_the_mode():
    model = hutchinson("u*u(t-1)", 1)
    few, enough, many = (form_at("bautin", model, "a", [(1, 2)], modes=n) for n in (3, 4, 9))
    assert_unclassified(few, "at least 4 modes")
    dense = hutchinson("u*u(t-1) + (k - 0.3)*x", 1)
    expected = form_at("bautin", dense, "a", [(0, 2)], modes=9)["c2"]
    assert (enough["c2"], many["c2"]) == approx((expected, expected), rel=1e-10)
    assert few["c2"] != approx(expected, rel=1e-3)


def test_routes_that_disagree(monkeypatch):
    honest = forms.pde_reduction

    def mistaken(*arguments, **options):
        model, state, reduction = honest(*arguments, **options)
        reduction.values["c1"] *= np.exp(1e-4j)
        return model, state, reduction

    monkeypatch.setattr(forms, "pde_reduction", mistaken)
    assert_unclassified(form_at("hopf", hutchinson("u^2", 1), "a", [(1, 2)]), "disagree on c1")
