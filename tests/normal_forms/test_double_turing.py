"""Crossings of two Turing curves, from the diagram to the branches that they predict."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from normal_forms.locating import assert_routes_agree, form_at
from pytest import approx
from scipy.optimize import fsolve

import contin
from contin import Model
from contin._normal_forms import pde_point

EQUATIONS = {"u": "D*laplace(u) + A - (B + 1)*u + u^2*v", "v": "laplace(v) + B*u - u^2*v"}
VALUES = {"A": 3, "B": 4, "D": 0.1, "L": 1.4}
BRUSSELATOR = Model(EQUATIONS, VALUES, length="L")


def crossing(n, m):
    """The thresholds (1 + D k²)(1 + A²/k²) of two wavenumbers agree if their product is A/√D."""
    square = 3 / 0.1**0.5 * n / m
    return n * np.pi / square**0.5, (1 + 0.1 * square) * (1 + 9 / square)


def place(point):
    return point.parameters["L"], point.parameters["B"]


@cache
def crossings():
    diagram = contin.diagram(BRUSSELATOR, L=(1.2, 2.6), B=(3.5, 5.5))
    assert not diagram.warnings
    return {point.modes: point for point in diagram.points("double_turing")}


def test_each_crossing_is_found_once_and_reduced_by_both_routes():
    kinds = {(1, 2): "resonance_1_2", (1, 3): "resonance_1_3", (2, 3): "double_pitchfork"}
    assert {modes: point.normal_form["kind"] for modes, point in crossings().items()} == kinds
    for modes, point in crossings().items():
        assert place(point) == approx(crossing(*modes), rel=1e-11)
        assert_routes_agree(point.normal_form)
        assert point.plot().lines


def test_a_crossing_is_located_again_by_the_pde_formulas_and_can_be_rescaled():
    for modes, point in crossings().items():
        guess = replace(point, system=point.system.with_parameters(L=point.parameters["L"] + 0.01))
        assert place(pde_point(guess)) == approx(crossing(*modes), rel=1e-10)
        if "g11" in (form := point.normal_form):
            scaled = form.rescaled(basis="cosine")["g11"]
            assert scaled == approx(form["g11"] / (2 * form["q1"][0] ** 2))


def along_a_pattern(model, mode, **reach):
    """The special points on the branch of that mode."""
    start = next(p for p in contin.branch(model.truncate(12), reach).points() if p.modes == (mode,))
    return contin.branch(start, reach).points()


def test_secondary_pitchforks_lie_on_their_lines():
    """A quartic term moves those of a pattern's two arms apart, in opposite directions."""
    point = crossings()[2, 3]
    lines = [line for line in point.normal_form["lines"] if line["of"] != "equilibrium"]
    length, height = place(point)
    assert len(lines) == 2
    for line in lines:
        offset, mode = 1e-3 * np.sign(line["direction"]["L"]), int(line["of"][-1])
        model = BRUSSELATOR.with_parameters(L=length + offset, B=height)
        found = along_a_pattern(model, mode, B=(height - 0.008, height + 0.008))
        heights = [p.parameters["B"] for p in found if p.modes != (mode,)]
        assert (np.mean(heights) - height) / offset == approx(line["slope"], rel=1e-2)


def test_at_one_to_two_the_secondary_pitchfork_lies_on_a_parabola():
    form = scalar(1, 2, "U^2 - 3*U^3")

    def error(b):
        found = along_a_pattern(form.system.model.with_parameters(b=b), 2, a=(-5 * b, -3 * b))
        (a,) = (point.parameters["a"] for point in found if point.modes == (1,))
        return (a + 4 * b) / (a + b) ** 2 / form["secondary_parabola"] - 1

    far, near = error(4e-3), error(1e-3)
    assert near == approx(far / 4, rel=0.1)


def scalar(n, m, terms, size=1, time=1):
    """Modes n and m grow at the rates a + b n² and a + b m², and U = u/size."""
    linear = "a*U - b*laplace(U) - laplace(laplace(U)) - (n^2 + m^2)*laplace(U) - n^2*m^2*U"
    parameters = {"a": 0, "b": 0, "n": n, "m": m, "S": size, "T": time}
    equations = {"u": f"S/T*({linear} + {terms})"}
    model = Model(equations, parameters, length="pi", definitions={"U": "u/S"})
    return form_at("double_turing", model, "ab", [(n, 0), (m, 0)], exact=True)


@pytest.mark.parametrize(("size", "time"), [(1, 1), (1e-9, 1e6), (1e7, 1e-6)])
@pytest.mark.parametrize(
    ("modes", "terms", "kind", "expected"),
    [
        ((2, 3), "-U^3", "double_pitchfork", {"g11": -1.5, "g12": -3, "g21": -3, "g22": -1.5}),
        ((1, 2), "-U^3", "double_pitchfork", {"g11": -1.5, "g12": -3}),
        ((1, 3), "-U^3", "resonance_1_3", {"c1112": -1.5, "c2111": -0.5, "g21": -3}),
        ((1, 2), "U^2", "resonance_1_2", {"b112": 2**0.5, "b211": 0.5**0.5}),
        ((0, 2), "U^2", "transcritical_pitchfork", {"b111": 1, "b122": 1, "b212": 2}),
        ((0, 2), "U^2 + a", "fold_pitchfork", {"b111": 1, "b122": 1, "b212": 2}),
        ((0, 2), "-U^3", "double_pitchfork", {"g11": -1, "g12": -3, "g21": -3, "g22": -1.5}),
    ],
)
def test_coefficients_are_means_of_products_of_cosines(modes, terms, kind, expected, size, time):
    form = scalar(*modes, terms, size, time)
    assert (form["kind"], form.pde["kind"], form.warnings) == (kind, kind, ())
    for name, value in expected.items():
        value /= time * size ** (1 if name[0] == "b" else 2)
        assert (form[name], form.pde[name]) == approx((value, value), rel=1e-11, abs=0)


def steady_states(rates, sizes):
    """The numbers of stable and of all zeros of a planar field, from a grid of starts."""
    found = {}
    for start in np.random.default_rng(0).uniform(-1, 1, (150, 2)) ** 3 * sizes:
        w, _, success, _ = fsolve(rates, start, xtol=1e-13, full_output=True)
        steps = 1e-7 * np.diag(sizes)
        jacobian = np.array([rates(w + step) - rates(w - step) for step in steps]) / sizes[:, None]
        if success == 1 or not np.abs(w / sizes).max() > 1e-12:
            found[tuple(np.round(w / sizes, 7) + 0.0)] = np.linalg.eigvals(jacobian).real.max() < 0
    return sum(found.values()), len(found)


@pytest.mark.parametrize(
    ("modes", "terms"),
    [
        ((1, 3), "-U^3"),
        ((1, 3), "U^3 - 2*U*dx(U)^2"),
        ((1, 2), "U^2 - 9*U^3"),
        ((1, 2), "dx(U)^2 - 9*U^3"),
        ((1, 2), "dx(U)^2 + 9*U^3"),
    ],
)
def test_regions_of_a_resonance_list_the_zeros_of_its_equations(modes, terms):
    form = scalar(*modes, terms)
    g = dict.fromkeys(("g11", "g12", "g21", "b112", "b211", "c1112", "c2111"), 0) | dict(
        form.coefficients
    )
    level = 1e-4 if modes == (1, 2) else 1
    for region in form["regions"]:
        mu = level * np.array(region["growth"])

        def rates(w, mu=mu):
            x, y = w
            first = x * (g["b112"] * y + g["g11"] * x**2 + g["c1112"] * x * y + g["g12"] * y**2)
            second = (g["b211"] + g["c2111"] * x + g["g21"] * y) * x**2 + g["g22"] * y**3
            return mu * w + [first, second]

        counts = [
            (1 + text.startswith("pair"), "unstable" not in text) for text in region["solutions"]
        ]
        expected = sum(n * stable for n, stable in counts), sum(n for n, _ in counts)
        assert steady_states(rates, np.full(2, 2 * level**0.5)) == expected, region


def test_two_roots_of_one_block():
    """The axes of this ODE are turned against the two eigenvectors."""
    first, second = "p*(a - p^2 - 2*q^2)", "q*(b - 3*p^2 - q^2)"
    equations = {"u": f"0.8*{first} - 0.6*{second}", "v": f"0.6*{first} + 0.8*{second}"}
    definitions = {"p": "0.8*u + 0.6*v", "q": "0.8*v - 0.6*u"}
    model = Model(
        equations, {"a": -0.5, "b": -0.5}, definitions=definitions, guess={"u": 0, "v": 0}
    )
    diagram = contin.diagram(model, a=(-1, 1.1), b=(-1, 1.2))
    (point,) = diagram.points()
    assert (point.type, diagram.warnings) == ("double_turing", ())
    assert (point.parameters["a"], point.parameters["b"]) == approx((0, 0), abs=1e-12)
    assert [point.normal_form[key] for key in ("g11", "g12", "g21", "g22")] == approx(
        [-1, -2, -3, -1]
    )


def test_curves_that_only_come_close_have_no_crossing():
    equations = {"u": "a*u + v/1000 - u^3", "v": "b*v + u/1000 - v^3"}
    model = Model(equations, {"a": -0.5, "b": -0.5}, guess={"u": 0, "v": 0})
    assert not contin.diagram(model, a=(-1, 1.1), b=(-1, 1.2)).points("double_turing")


def test_a_fold_that_meets_a_pitchfork_in_one_block():
    equations = {"u": "a - u^2 - 2*v^2", "v": "v*(b + 3*u)"}
    model = Model(equations, {"a": 0.5, "b": -0.5}, guess={"u": 0.7, "v": 0})
    (point,) = contin.diagram(model, a=(-0.5, 1), b=(-1, 1.2)).points("double_turing")
    form = point.normal_form
    assert (point.parameters["a"], point.parameters["b"]) == approx((0, 0), abs=1e-10)
    assert (form["kind"], form["s"], form["theta"]) == ("fold_pitchfork", approx(2), approx(-3))
    assert form["hopf"]


def test_sines_cross_where_cosines_do():
    """The first sine is even about the middle, so it is part of its own square."""
    model = Model(EQUATIONS, VALUES, length="L", boundary={"u": "u = A", "v": "v = B/A"})
    (point,) = contin.diagram(model.truncate(12), L=(1.42, 1.47), B=(4.22, 4.32)).points()
    assert place(point) == approx(crossing(1, 2), rel=1e-8)
    assert (point.normal_form["kind"], point.warnings) == ("transcritical_pitchfork", ())


def test_on_a_ring_the_crossing_is_located_and_not_classified():
    model = Model(EQUATIONS, VALUES, domain={"length": "2*L", "periodic": True})
    (point,) = contin.diagram(model, L=(1.3, 1.6), B=(4, 4.5)).points()
    assert (point.type, point.multiplicity) == ("double_turing", 2)
    assert place(point) == approx(crossing(1, 2)) and "not classified" in point.warnings[0]
