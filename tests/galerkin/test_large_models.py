"""Models that are too large to differentiate whole, against differences and closed forms."""

from functools import partial

import numpy as np
import pytest
import symengine as se

import contin
from contin._galerkin import Compiled, Scales, Truncation, conservation_laws, steady_problem
from contin._galerkin.algebra.walk import same
from contin._studies.steady.start import start_of

NESTED = {"f0": "u - v(t-1)"} | {f"f{k + 1}": f"sin(f{k})*cos(f{k}/2 + a)" for k in range(7)}
KINKED = {"g0": "u"} | {f"g{k + 1}": f"max(g{k}*(1 + v), -{k + 2})" for k in range(6)}
PRODUCT = "*".join(f"(1 + u*v/{k})" for k in range(20, 50))
SUM = " + ".join(f"{k}*sin(u(t-1)/{k} + a*v)/400" for k in range(1, 41))
TANGLES = {
    "nested": ({"u": "laplace(u) + f7", "v": "laplace(v + f4/9) - v*mean(f6*mean(f5))"}, None),
    "long": ({"u": f"laplace(u) + {PRODUCT}", "v": f"laplace(v) + exp({SUM}) + g6"}, None),
    "ends": (
        {"u": "laplace(u) + v*integral(cos(x-y)*f5(y))", "v": "laplace(v) + u^2/x"},
        {"u": "dn(u) = f6 + mean(u^2)", "v": {"left": "v = u^2"}},
    ),
}


def tangle(name):
    equations, boundary = TANGLES[name]
    tables = {"definitions": NESTED | KINKED, "boundary": boundary}
    return contin.Model(equations, {"a": 0.3}, length=2, **tables).truncate(4)


def difference(function, h=1e-4):
    return (8 * (function(h) - function(-h)) - function(2 * h) + function(-2 * h)) / (12 * h)


@pytest.mark.parametrize("name", TANGLES)
def test_each_form_is_the_derivative_of_the_one_below(name):
    dde = Truncation.of(tangle(name)).in_units(np.array([0.5, 2]))
    history, *directions = 0.03 * np.random.default_rng(0).normal(size=(5, 3, 2, dde.size))

    def moved(order, shift):
        there = dde.expand(history + shift * directions[order])
        return there.form(*directions[:order]) if order else there.value()

    expansion = dde.expand(history)
    for order in range(4):
        form, expected = expansion.form(*directions[: order + 1]), difference(partial(moved, order))
        assert form == pytest.approx(expected, abs=1e-7 * np.abs(form).max())
    wave = directions[0] + 1j * directions[1]
    applied = np.einsum("bkij,bkj->bi", expansion.jacobian(), wave)
    assert applied == pytest.approx(expansion.form(wave), rel=1e-10)
    assert expansion.steady_jacobian() == pytest.approx(expansion.jacobian().sum(axis=1), rel=1e-10)


@pytest.mark.parametrize("name", ["nested", "long"])
def test_the_symbol_at_constant_states_and_its_derivatives(name):
    steady = steady_problem(tangle(name), None, ["a"])
    z = np.append(steady.dde.scaled(np.array([0.4, 0.2])), 0.3)
    dense = steady.dde.jacobian(steady.dde.constant(steady.coefficients(z).ravel()))
    for mode in range(3):
        rows = slice(2 * mode, 2 * mode + 2)
        assert steady.at(z).block(mode).matrices == pytest.approx(dense[:, rows, rows], abs=1e-10)
    left, right, root = np.array([1, 2j]), np.array([0.5 - 1j, 1]), 0.1 + 0.7j
    for place, way in enumerate(np.eye(3)):
        slope = difference(lambda h, way=way: steady.at(z + h * way).block(1).matrices)
        rate = steady.rate(z[None], way[None], np.array([1]))[0][0]
        assert rate == pytest.approx(slope, abs=1e-8 * np.abs(slope).max())
        expected = -left @ (slope[0] + np.exp(-root) * slope[1]) @ right
        assert steady.at(z).gradient(1, root, left, right)[place] == pytest.approx(expected)


def test_nested_definitions_have_the_hopf_point_of_their_taylor_polynomial():
    # Each sin(f)*cos(f/2) = f - 7 f³/24 + ... adds one such cubic term.
    nested = {"f0": "u - 1"} | {f"f{k + 1}": f"sin(f{k})*cos(f{k}/2)" for k in range(12)}
    points = []
    for term in ("f12", "f0 - 12*7*f0^3/24"):
        equation = f"u*(1 - u(t-tau)) + 0.1*({term})"
        model = contin.Model({"u": equation}, {"tau": 1}, definitions=nested, guess={"u": 1})
        points += contin.branch(model, tau=(1, 2)).points("hopf")
    assert points[0].parameters["tau"] == pytest.approx(np.arccos(0.1) / 0.99**0.5, rel=1e-10)
    assert points[0].normal_form["l1"] == pytest.approx(points[1].normal_form["l1"], rel=1e-9)
    assert not points[0].warnings


@pytest.mark.parametrize("inside", [False, True])
def test_a_dense_network_has_the_hopf_point_of_one_neuron(inside):
    # Equal row sums make the synchronous state that of u' = -u - 2 tanh(u(t-tau)).
    weights = np.random.default_rng(0).uniform(1, 2, (34, 34))
    weights /= weights.sum(axis=1, keepdims=True)

    def equation(i):
        read = "u{}(t-tau)" if inside else "tanh(u{}(t-tau))"
        total = " + ".join(f"{w}*{read.format(j)}" for j, w in enumerate(weights[i].tolist()))
        return f"-u{i} - 2*{'tanh' * inside}({total})"

    equations = {f"u{i}": equation(i) for i in range(34)}
    model = contin.Model(equations, {"tau": 1}, guess=dict.fromkeys(equations, 0))
    (point,) = contin.branch(model, tau=(1, 1.5)).points("hopf")
    tau, omega = 2 * np.pi / 27**0.5, 3**0.5
    lagged = -2 * np.exp(-1j * omega * tau)
    c1 = -lagged / (1 + tau * lagged) / 34
    assert point.parameters["tau"] == pytest.approx(tau, rel=1e-10)
    assert point.normal_form["l1"] == pytest.approx(c1.real / omega, rel=1e-9)
    assert not point.warnings


@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_a_wide_hill_function_in_extreme_units(size):
    def forms(size):
        below = " + ".join(f"u{j}^20" for j in range(10))
        equations = {f"u{i}": f"K*(u{i}^20/(K^20 + {below}))" for i in range(10)}
        model = contin.Model(equations, {"K": size})
        dde = Truncation.of(model.truncate(1)).in_units(np.full(10, size))
        history, direction = np.random.default_rng(0).uniform(0.9, 1.1, (2, 1, 10))
        expansion = dde.expand(history)
        return np.array([expansion.form(*[direction] * order) for order in (1, 2, 3, 4)])

    assert forms(size) == pytest.approx(forms(1.0), rel=1e-8)


def test_a_piece_that_is_not_taken_need_not_be_finite():
    equations = {"u": "u^3*min(sqrt(u) + (2 + f5)/v, 3, 2 + u^2)", "v": "-v"}
    model = contin.Model(equations, {"a": 0.3}, definitions=NESTED)
    steady = steady_problem(model.truncate(1), None)
    dde, way = steady.dde.in_units(None), np.ones((2, 2))
    with np.errstate(invalid="ignore"):
        expansion = dde.expand(dde.constant(np.array([2.0, 0])))
        assert [expansion.form(*[way] * order)[0] for order in (1, 2, 3)] == [36, 36, 18]
    z = steady.unknowns(np.array([[2.0, 0]]))
    assert steady.at(z).jacobian == pytest.approx(np.diag([36, -1]))
    rate = steady.rate(z[None], z[None], np.array([0]))[0]
    assert rate[0, 0] == pytest.approx(np.diag([72, 0]))


def test_a_mass_is_found_among_very_many_terms():
    flux = " + ".join(f"sin({k}*u/300)" for k in range(1, 300))
    model = contin.Model({"u": "v - f", "v": "f - v"}, definitions={"f": flux})
    (law,) = conservation_laws(Scales.of(model.truncate(1)), patterns=False)
    assert law[0] == pytest.approx(law[1], rel=1e-14)


def test_an_integrand_is_not_multiplied_out_without_end():
    factors = "*".join(f"(u(y) + {k}*x)" for k in range(1, 30))
    with pytest.raises(contin.InputError, match=r"equation for u.*terms, the limit"):
        Truncation.of(contin.Model({"u": f"integral({factors})"}, length=1).truncate(4))


def test_many_expressions_are_compiled_in_stages():
    x, y = symbols = se.symbols("x y")
    wave = se.Add(*(se.sin(k * x) / k for k in range(1, 900)))
    root = se.Piecewise((se.sqrt(x) * wave, x > 0), (y, True))
    function = Compiled(symbols, [0, 2 * wave + 1, root, y, 3, se.zoo * x])
    points = np.random.default_rng(0).normal(size=(2, 100, 2))
    a, b = np.moveaxis(points, -1, 0)
    total = sum(np.sin(k * a) / k for k in range(1, 900))
    rooted = np.where(a > 0, np.abs(a) ** 0.5 * total, b)
    expected = np.stack([0 * a, 2 * total + 1, rooted, b, 3 + 0 * a, np.nan * a], axis=-1)
    assert function(points) == pytest.approx(expected, abs=1e-11, nan_ok=True)


def test_comparing_does_not_multiply_out_a_huge_product():
    x, y = se.symbols("x y")
    huge = se.Mul(*(x + k * y + se.sin(k * x) for k in range(1, 60)))
    assert same(huge + x * (y + 1), huge + x * y + x)
    assert not same(huge + x, huge + y)


def test_a_sum_of_many_fractions_is_a_number_like_any_other():
    terms = " + ".join(f"u/{k}" for k in range(1, 1001))
    (state,) = contin.equilibria(contin.Model({"u": f"1 - ({terms})"}))
    assert state.mean["u"] == pytest.approx(1 / np.sum(1 / np.arange(1, 1001)), rel=1e-14)


def test_a_definition_is_written_out_anew_in_each_setting():
    definitions = {"f": "u^2", "g(a)": "a*f", "flux": "dn(u)"}
    rows = [
        ("f + f(t-1) + g(2) + g(u) + integral(x*f(y))", "flux = g(1)"),
        (
            "u^2 + u(t-1)^2 + 2*u^2 + u^3 + integral(x*u(y)^2)",
            {"left": "-dx(u) = u^2", "right": "dx(u) = u^2"},
        ),
    ]
    history, rates = np.random.default_rng(0).normal(size=(2, 4)), []
    for terms, condition in rows:
        tables = {"definitions": definitions, "boundary": {"u": condition}}
        model = contin.Model({"u": f"laplace(u) + {terms}"}, length=1, **tables)
        rates.append(Truncation.of(model.truncate(4)).rhs(history))
    assert rates[0] == pytest.approx(rates[1], rel=1e-12)


def test_a_mirror_line_halves_a_large_problem_and_loses_no_point():
    """The modes sin(nx) of both classes lose stability at r = n², and mode 2 breaks the mirror."""
    model = contin.Model(
        {"u": "laplace(u) + r*u - u^3"}, {"r": 0.5}, length="pi", boundary={"u": 0}, guess={"u": 0}
    )
    system = model.truncate(64)
    assert steady_problem(system, np.zeros((64, 1)), symmetric=True).blocks == 2
    points = contin.branch(system, r=(0, 10), step=0.2).points()
    assert [point.parameters["r"] for point in points] == pytest.approx([1, 4, 9], rel=1e-9)
    large, small = (
        contin.branch(contin.branch(own, r=(3, 5), step=0.2).points()[0], r=(3, 5), step=0.2)
        for own in (system, model.truncate(30))
    )
    assert np.linalg.norm(large.states[0]) == pytest.approx(np.linalg.norm(small.states[0]), 1e-8)
    assert large.unstable[0] == small.unstable[0] == 1


@pytest.mark.parametrize("domain", [{"length": "pi"}, {"length": "2*pi", "periodic": True}])
def test_a_fine_ripple_breaks_a_symmetry(domain):
    """It couples mode 0 to mode 41 alone, which raises the growth rate by a²/(2 d 41²)."""
    text = "laplace(u)/100 + u*(r + cos(41*x)/10) - u^3"
    model = contin.Model({"u": text}, {"r": -0.002}, domain=domain, guess={"u": 0})
    point = contin.branch(model.truncate(64), r=(-0.002, 0.002), step=0.2).points()[0]
    assert point.parameters["r"] == pytest.approx(-0.01 / 2 / 16.81, rel=1e-4)


def test_symmetries_are_probed_with_a_kernel_that_has_a_term_for_each_mode():
    """At a mean of 1/2 the mean of the equation vanishes, but for the ripple's small share."""
    text = "laplace(u) + 1 - integral(exp(-s)*diffuse(u(t-s), s), s, 0, inf)*(2 + cos(x)/1000)"
    ring = {"length": "2*pi", "periodic": True}
    model = contin.Model({"u": text}, domain=ring, guess={"u": 0.5})
    assert start_of(model.truncate(2)).state[0, 0] == pytest.approx(0.5, abs=1e-6)
