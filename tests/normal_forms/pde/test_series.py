"""The PDE formulas at Bautin, zero-Hopf, cusp and Bogdanov-Takens points."""

from dataclasses import replace

import numpy as np
import pytest
from normal_forms.locating import assert_routes_agree, form_at
from normal_forms.oscillators import oscillator
from normal_forms.pde.test_routes import hutchinson
from pytest import approx

import contin
from contin._model import Model
from contin._normal_forms import pde_point

GAMMA = "integral(9*s*exp(-3*s)*{}, s, 0, inf)"


@pytest.mark.parametrize(
    "terms",
    [
        "u*u(t-1)",
        "u*mean(exp(u*mean(u) + u) - 1) + mean(u(t-1)^2)",
        "dx(u(t-1)*dx(u)/(2 + u)) + laplace(u^2)",
        "u*((1 + u)^k - 1) + u*(2^u(t-1) - 1) + u*log(1 + u)*erf(1 + u)",
        f"u*{GAMMA.format('u(t-s)')} + {GAMMA.format('u(t-s)^2')}",
    ],
)
def test_the_fifth_order_for_every_kind_of_term(terms):
    form = form_at("bautin", hutchinson(terms, 2), "a", [(2, 2)])
    assert not form.warnings
    assert_routes_agree(form, 1e-8 if "integral" in terms else 1e-10)


@pytest.mark.parametrize(
    ("domain", "mode", "modes"),
    [
        ({"rectangle": ["pi", 2.3]}, (1, 1), 4),
        ({"network": [[0, 1, 0], [1, 0, 2], [0, 2, 0]]}, 1, 3),
        ({"radius": 3}, (0, 2), 8),
    ],
    ids=["rectangle", "network", "disk"],
)
def test_the_fifth_order_on_other_domains(domain, mode, modes):
    equation = "d*laplace(u) - a*u(t-1) + u*u(t-1)"
    model = Model({"u": equation}, {"a": 1.7, "d": 0.1}, domain=domain)
    block = model.truncate(modes)._space.index(mode)
    form = form_at("bautin", model, "a", [(block, 1.7)], modes=modes)
    assert not form.warnings
    assert_routes_agree(form, 1e-8)


def test_the_fifth_order_with_a_mass_in_transit():
    """What leaves u reaches v after a delay. With the mass, v can be eliminated."""
    flux = "a*u({0})*exp(8*u({0}-1) - 8)"
    equations = {"u": f"v - {flux.format('t')}", "v": f"{flux.format('t-1/2')} - v"}
    model = Model(equations, {"a": 1}, guess={"u": 1, "v": 1})
    hopf = contin.branch(model, a=(0.5, 9)).points("hopf")[0]
    (u, v), roots = hopf.state[0], [(0, hopf.omega[0])]
    form = form_at("bautin", hopf.system.model, "a", roots, state=hopf.state, exact=True)
    assert_routes_agree(form)
    rate = f"M - u - integral({flux.format('t-s')}, s, 0, 1/2) - {flux.format('t')}"
    alone = Model({"u": rate}, {"a": hopf.parameters["a"], "M": u + 1.5 * v}, guess={"u": u})
    other = form_at("bautin", alone, "a", roots, exact=True)
    # No change of coordinates alters this ratio.
    assert form["l2"] / form["l1"] ** 2 == approx(other["l2"] / other["l1"] ** 2, rel=1e-8)


def test_a_zero_root_in_mode_0_beside_a_pair_in_mode_2():
    equations = {"u": "d*laplace(u) - a*u(t-1) + u*w(t-1) + u^2"}
    equations["w"] = "laplace(w) + (w - k)*(w(t-1) + 3*k) + u*u(t-1) + w*mean(u^2)"
    model = Model(equations, dict(hutchinson("0", 2).parameters, k=0), length="pi")
    form = form_at("zero_hopf", model, "ak", [(0, 0), (2, 2)], exact=True)
    assert form["kind"] == "transcritical_hopf"
    assert_routes_agree(form, 1e-8)


def test_bogdanov_takens_point_of_a_turing_mode():
    equations = {
        "u": "laplace(u) + u + v + u*v(t-1)",
        "v": "laplace(v) + v + a*u + b*(u - u(t-1)) + u(t-1)^2 + u*mean(v^2)",
    }
    model = Model(equations, {"a": 0, "b": 0}, length="pi", guess={"u": 0, "v": 0})
    form = form_at("bogdanov_takens", model, "ab", [(1, 0)], exact=True)
    assert form["a3"] and form["b3"]
    assert_routes_agree(form)


def in_units(equations, parameters, size, time):
    """Written for fields U, V and W near 1, with UU for U one unit of time ago."""
    definitions = {f.upper(): f"{f}/S" for f in equations} | {"UU": "u(t-T)/S"}
    scaled = {field: f"S/T*({text})" for field, text in equations.items()}
    return Model(scaled, parameters | {"S": size, "T": time}, definitions=definitions)


CASES = {
    "cusp": ({"u": "a + b*U + (UU - U)/2 + U*V", "v": "UU^2 - V"}, 0.5),
    "bogdanov_takens": ({"u": "V", "v": "a + b*V + UU^2 + 3*U*V"}, 0.5),
    "bautin": (
        oscillator("U", "V", "a + (b - 1)*U^2 + U*UU*V^2 + V^2", "1"),
        0.3,
    ),
    "zero_hopf": (
        oscillator("U", "V", "b - 3*W + UU^2", "1") | {"W": "a + W^2 + U^2 + V*UU + W^3"},
        0.2,
    ),
}


@pytest.mark.parametrize(("size", "time"), [(1, 1), (1e-9, 1e6), (1e7, 1e-5)])
@pytest.mark.parametrize("type", CASES)
def test_the_pde_formulas_locate_and_reduce_in_any_units(type, size, time):
    equations, side = CASES[type]
    equations = {field.lower(): text for field, text in equations.items()}
    model = in_units(equations, {"a": -side / 9, "b": 0.1}, size, time)
    box = {"a": (-side, 0.9 * side), "b": (-side, 1.1 * side)}
    if type == "bautin":
        model = model.with_guess(u=0, v=0)
    point = min(contin.diagram(model, box).points(type), key=lambda p: abs(p.parameters["a"]))
    assert (point.warnings, point.normal_form.second_route) == ((), "PDE formulas")
    moved = {name: point.parameters[name] + 1e-3 for name in "ab"}
    guess = replace(
        point, system=point.system.with_parameters(moved), state=point.state + 1e-3 * size
    )
    found = pde_point(guess)
    assert [found.parameters[n] for n in "ab"] == approx(
        [point.parameters[n] for n in "ab"], abs=1e-9
    )
    assert np.abs(found.state - point.state).max() < 1e-9 * size
    for name in ("c", "a2", "b2", "l2", "e", "theta"):
        if name in point.normal_form:
            assert found.normal_form[name] == approx(point.normal_form[name], rel=1e-7, abs=0)


def test_a_conserved_mass_beside_a_cusp_is_left_to_the_truncation():
    flux = "(a + b*(u - 1) + (u - 1)^2*(v - 1))"
    model = Model({"u": flux, "v": f"-{flux}"}, {"a": 0, "b": 0}, guess={"u": 1, "v": 1})
    form = form_at("cusp", model, "ab", [(0, 0)], exact=True)
    assert (form["c"], form.pde) == (approx(-0.5), None) and "conserved" in form.pde_note


def test_zero_roots_with_a_kernel_in_time():
    """The mean age is 2/3, so at b = 3/2 the zero root is double."""
    past, square = GAMMA.format("u(t-s)"), GAMMA.format("u(t-s)^2")
    model = Model({"u": f"a + b*(u - {past}) + k*u*{past} + {square}"}, {"a": 0, "b": 1.5, "k": 5})
    form = form_at("bogdanov_takens", model, "ab", [(0, 0)], exact=True)
    assert form["a2"] == approx(6 / (1.5 * (2 / 3) / 2))  # the mean squared age is 2/3, too
    assert_routes_agree(form, 1e-8)
    equations = {"u": f"a + b*u + u*v + (u - {past})/2 + u^2 - {square}", "v": f"{square} - v"}
    form = form_at("cusp", Model(equations, {"a": 0, "b": 0}), "ab", [(0, 0)], exact=True)
    assert form.pde["c"] == approx(form["c"], rel=1e-8) and not form.warnings
