"""The truncated system against the PDE formulas, on models unlike the bundled ones."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from normal_forms.locating import assert_routes_agree, form_at, locate
from pytest import approx

from contin._galerkin import steady_problem
from contin._model import Model, load_model
from contin._normal_forms import first_lyapunov, first_lyapunovs, normal_form, pde_point
from contin._results import Point

MEMORY = load_model("memory")
BRUSSELATOR = Model(
    {"u": "D*laplace(u) + A - (B + 1)*u + u^2*v", "v": "laplace(v) + B*u - u^2*v"},
    {"A": 1.4, "B": 2.96, "D": 0.2648, "L": 1.904707522},
    length="L",
    guess={"u": 1.4, "v": 2.114},
)


def hutchinson(terms, mode, **more):
    """u' = d u'' - a u(t-1) + terms, with the frequency 2 in this mode."""
    parameters = {"a": 2 / np.sin(2), "d": -2 / np.tan(2) / mode**2, "k": 0.3}
    return Model({"u": f"d*laplace(u) - a*u(t-1) + {terms}"}, parameters, length="pi", **more)


def two_modes(n, m):
    """Three fields and two delays; u oscillates in mode n and v in mode m. Both diffuse."""
    equations = {
        "u": "d*laplace(u) - (1 - d*n^2)*u - a*u(t-1) + u*v + u*w(t-tau) + dx(u*dx(v(t-tau)))/9",
        "v": "d*laplace(v) - (1 - d*m^2)*v - b*v(t-tau) + u(t-1)^2 - v*mean(u^2 + v) + v*w - v^2",
        "w": "laplace(w) - w + u + v + sin(u*v(t-1)) + dx(v)^2",
    }
    parameters = {"a": 2.2618, "b": 3.8069, "d": 0.04, "tau": 0.5, "n": n, "m": m}
    return Model(equations, parameters, length="pi"), [(n, 2.0288), (m, 3.6732)]


@pytest.mark.parametrize(
    "terms",
    [
        "u*u(t-1)",
        "u*mean(u^2) + mean(u*u(t-1))",
        "u*mean(exp(u*mean(u) + u) - 1) + mean(u^2)",
        "u^2 + integral(k*u*u(y, t-1)) + integral((u(y) - u)^3)",
        "dx(u(t-1)*dx(u)/(2 + u)) + laplace(u^2)",
        "dx(tanh(dx(u(t-1)))*u) + u*cos(dx(u)) - u + u*laplace(laplace(u))/50",
        "u*((1 + u)^k - 1) + u*(2^u(t-1) - 1) + u*log(1 + u)*erf(1 + u)",
        "u*max(u, -1) + abs(u - 2)*u^2",
    ],
)
def test_routes_agree_on_every_kind_of_term(terms):
    problem, z, criticals = locate(hutchinson(terms, 2), ["a"], [(2, 2)])
    form = normal_form("hopf", problem, z, criticals)
    assert not form.warnings
    assert_routes_agree(form, 1e-11)
    assert first_lyapunov(problem, z, criticals[0]) == approx(form["l1"], rel=1e-11)


@pytest.mark.parametrize("modes", [(0, 0), (0, 2), (1, 1), (1, 2), (2, 4), (1, 3), (2, 3)])
def test_double_hopf_for_any_pair_of_modes(modes):
    model, roots = two_modes(*modes)
    form = form_at("double_hopf", model, ["a", "tau"], roots)
    assert not form.warnings and form.modes == modes
    assert_routes_agree(form, 1e-10)


def test_memory_with_a_second_delay_in_the_reaction():
    equations = dict(MEMORY.equations)
    equations["v"] = equations["v"].replace("v/u", "v(t-sigma)/u(t-sigma)")
    parameters = dict(MEMORY.parameters, tau=6.15, sigma=0.2)
    model = Model(equations, parameters, length="l*pi", guess=MEMORY.guess)
    problem, z, criticals = locate(model, ["tau"], [(1, 0.418)])
    plane = steady_problem(problem.system, None, ["tau", "sigma"], scales=problem.scales)
    form = normal_form("hopf", plane, np.append(z, 0.2), criticals)
    assert not form.warnings and abs(form["dlambda"]["sigma"]) > 1e-3
    assert_routes_agree(form, 1e-10)


@pytest.mark.parametrize("vary", [["D", "B"], ["L", "A"]])
def test_turing_hopf(vary):
    model = BRUSSELATOR if "D" in vary else BRUSSELATOR.with_parameters(L=2.2, D=0.26)
    form = form_at("turing_hopf", model, vary, [(0, 1.4), (1, 0)])
    assert not form.warnings and len(form["regions"]) == 6
    assert_routes_agree(form, 1e-9)
    # The Brusselator's own cubic coefficient for the eigenvector (1, ·) is -(2 + A²)/(2A²).
    assert form.rescaled(time=None, basis="cosine")["g11"].real == approx(-3.96 / 3.92)


def test_turing_hopf_with_the_zero_root_first():
    model, _ = two_modes(1, 3)
    form = form_at("turing_hopf", model.with_parameters(a=-1), "ab", [(1, 0), (3, 3.6732)])
    assert not form.warnings and (form["g11"], form["g22"]) == (form["g300"], form["g021"])
    assert_routes_agree(form)


def test_the_pde_formulas_locate_the_point_themselves():
    system = load_model("cannibalism").with_parameters(tau=8.3, d2=0.34).truncate(2)
    guess = Point(
        system=system,
        type="double_hopf",
        vary=("tau", "d2"),
        state=np.array([[6.5, 5.5], [0, 0]]),
        modes=(0, 1),
        omega=(0.26, 0.22),
    )
    point = pde_point(guess)
    place = point.parameters["tau"], point.parameters["d2"], *point.omega, *point.state[0]
    reference = 8.147083297, 0.3499376971, 0.2642006675, 0.221419443, 6.479779065, 5.526496533
    assert place == approx(reference, rel=1e-9)
    assert point.normal_form["theta"] == approx(1.034505129, rel=1e-9)

    system = BRUSSELATOR.with_parameters(D=0.27, B=2.9).truncate(3)
    state = np.array([[1.4, 2.1], [0, 0], [0, 0]])
    point = pde_point(
        Point(system=system, type="branch_point", vary=("B",), state=state, modes=(1,))
    )
    k2 = (np.pi / 1.904707522) ** 2
    assert point.parameters["B"] == approx((1 + 0.27 * k2) * (1 + 1.96 / k2), rel=1e-12)


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ("k*cos(x)*u^2", "depends on the position"),
        ("u*integral(cos(x - y)*u(y))", "depends on the position"),
        ("u*dx(u)", "odd in dx"),
    ],
)
def test_where_the_pde_formulas_do_not_apply_it_is_said(terms, reason):
    model = hutchinson(terms, 1)
    form = form_at("hopf", model, ["a"], [(0, 2)], modes=24, exact=True)
    assert form.pde is None and reason in form.pde_note and reason in repr(form)
    assert form.to_json()["pde"] is None and form["criticality"] and not form.warnings


def test_advection_fills_all_modes():
    """Mode 1 drives sin 2x, so c1 converges only as modes are added."""
    model = hutchinson("u*dx(u)", 1)
    few, some, many = (form_at("hopf", model, "a", [(0, 2)], modes=n) for n in (3, 24, 48))
    assert "too few modes" in few.warnings[0]
    assert some["c1"] == approx(many["c1"], rel=1e-3)


def test_blocks_without_the_cosine_product_rule():
    """The linearisation splits, unless a term with x (which is zero) hides that."""
    split = form_at("hopf", hutchinson("dx(u)*laplace(u)", 1), "a", [(1, 2)], modes=24)
    dense = hutchinson("dx(u)*laplace(u) + (k - 0.3)*x", 1)
    assert split["c1"] == approx(form_at("hopf", dense, "a", [(0, 2)], modes=24)["c1"], rel=1e-10)


def test_a_state_that_is_not_constant():
    """u = w + cos 2x turns a constant state into a pattern and changes nothing else."""
    flat = form_at("hopf", hutchinson("u*u(t-1)", 1), "a", [(1, 2)])
    equation = "d*laplace(u - s) - a*(u(t-1) - s) + (u - s)*(u(t-1) - s)"
    parameters = dict(flat.system.parameters)
    model = Model({"u": equation}, parameters, length="pi", definitions={"s": "k*cos(2*x)"})
    state = np.array([[0], [0], [0.3 / 2**0.5]])
    problem, z, criticals = locate(model, "ak", [(0, 2)], modes=8, state=state)
    form = normal_form("hopf", problem, z, criticals)
    assert form["c1"] == approx(flat["c1"], rel=1e-10)
    assert form["dlambda"] == approx(flat["dlambda"] | {"k": 0}, abs=1e-8)
    assert form["direction"] == {"a": "above", "k": None}
    assert first_lyapunov(problem, z, criticals[0]) == approx(flat["l1"], rel=1e-10)
    assert form["born"] == "stable inhomogeneous cycle, mainly mode 1"
    assert "not constant" in form.pde_note


def test_many_lyapunov_coefficients_at_once():
    model = load_model("cannibalism")
    places = [(0.8, 10.6, 0.155), (0.25, 7.26, 0.247)]
    points = [
        locate(model.with_parameters(d2=d2, tau=tau), ["tau"], [(1, omega)])
        for d2, tau, omega in places
    ]
    problem = locate(model.with_parameters(tau=10.6), ["tau", "d2"], [(1, 0.155)])[0]
    z = np.array([[*point[1], place[0]] for point, place in zip(points, places, strict=True)])
    omega = np.array([point[2][0].omega for point in points])
    assert first_lyapunovs(problem, z, 1, omega) == approx(
        [-0.02043339679, -0.01124410203], rel=1e-8
    )


def disguised(model, time, scales, order):
    """The model for fields U = u/scale under other names, in this order, with time t/time."""

    def rewritten(text):
        text = re.sub(r"\b([uvw])\(t-(\w+)\)", r"(s\1*\1\1(t-\2/T))", text)
        return re.sub(r"\b([uvw])\b", r"(s\1*\1\1)", text)

    equations = {f * 2: f"T*({rewritten(model.equations[f])})/s{f}" for f in order}
    factors = {"T": time} | {f"s{field}": scale for field, scale in zip("uvw", scales, strict=True)}
    return Model(equations, dict(model.parameters) | factors, length=model.length)


POWERS = st.floats(-4, 4).map(lambda power: 10**power)


@settings(max_examples=15)
@given(POWERS, st.tuples(POWERS, POWERS, POWERS), st.sampled_from(["uvw", "wvu"]))
def test_names_order_and_units_change_nothing(time, scales, order):
    model, roots = two_modes(1, 2)
    problem, z, criticals = locate(model, ["a", "b"], roots)
    plain = normal_form("double_hopf", problem, z, criticals)
    other = disguised(plain.system.model, time, scales, order)
    roots = [(mode, omega * time) for mode, omega in criticals]
    form = form_at("double_hopf", other, ["a", "b"], roots, exact=True)
    assert not form.warnings and form["unfolding"] == plain["unfolding"]
    assert (form["theta"], form["delta"]) == approx((plain["theta"], plain["delta"]), rel=1e-9)
    assert form.pde["theta"] == approx(plain["theta"], rel=1e-9)
    slopes = [[line["slope"] or 0 for line in each["lines"]] for each in (form, plain)]
    assert slopes[0] == approx(slopes[1], rel=1e-8)
    u = form.eigenfunctions[0, 1, order.index("u")] * scales[0] / plain.eigenfunctions[0, 1, 0]
    assert form["g11"] == approx(time * abs(u) ** 2 * plain["g11"], rel=1e-9, abs=0)


def test_a_turing_point_reached_along_the_pattern():
    """The problem is then one dense block, and the state constant only up to rounding."""
    exact = form_at("branch_point", BRUSSELATOR, "B", [(1, 0)])
    state = np.array([[1.4, exact.system.parameters["B"] / 1.4], [1e-11, -1e-11]])
    form = form_at(
        "branch_point", exact.system.model, "B", [(0, 0)], modes=8, state=state, exact=True
    )
    assert (form["kind"], form.warnings) == ("pitchfork", ())
    assert (form["c"], form.pde["c"]) == approx((exact["c"], exact["c"]), rel=1e-9)
