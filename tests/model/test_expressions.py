"""What expressions mean, checked against Python's own arithmetic."""

import math

import numpy as np
import pytest
import symengine as se

from contin._model import (
    DX,
    INTEGRAL,
    MEAN,
    Model,
    X,
    Y,
    delay_values,
    field_function,
    field_symbol,
    parameter_symbol,
    parse_number,
    symbolic,
)

PARAMETERS = {"a": 2, "tau": 3, "beta": 0.5, "d1": 0.1, "mu": 4}
U, V, U_LATE, U_AT_Y = (
    field_symbol(0, 0),
    field_symbol(1, 0),
    field_symbol(0, 1),
    field_symbol(0, 0, at_y=True),
)
A, TAU = parameter_symbol(0), parameter_symbol(1)


def model(text, **options):
    return Model({"u": text, "v": "-v"}, PARAMETERS, **{"length": "pi"} | options)


def rhs(text, **options):
    return symbolic(model(text, **options)).rhs[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/2", 0.5),
        ("1/3", 1 / 3),
        ("2*pi", 2 * math.pi),
        ("2·π", 2 * math.pi),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("8/4/2", 1),
        ("1-2-3", -4),
        ("2*-3", -6),
        (".5", 0.5),
        ("5.", 5),
        ("1e-3", 1e-3),
        ("1E+3", 1e3),
        ("1e−3", 1e-3),
        ("2×10⁻³", 2e-3),
        ("½", 0.5),
        ("007", 7),
        ("0.1", 0.1),
        ("0.30000000000000004", 0.1 + 0.2),
        (" 3\u00a0", 3),
        ("１２", 12),
        ("[1+2]*{3}", 9),
        ("√(2)", math.sqrt(2)),
        ("6÷4", 1.5),
        ("1e300", 1e300),
        ("5e-324", 5e-324),
        ("10^-20", 1e-20),
        ("2^0.5", math.sqrt(2)),
        ("(-2)^3", -8),
        ("0^0", 1),
        ("1<2<3", 1),
        ("pi<3", 0),
        ("2<=2", 1),
        ("2>2", 0),
        ("sign(0)", 0),
        ("step(0)", 1),
        ("max(1,pi,2)", math.pi),
    ],
)
def test_numbers(text, value):
    assert parse_number(text, "the value") == value


REFERENCE = {
    **{
        name: getattr(math, name)
        for name in ["exp", "log", "log10", "log2", "sqrt", "sin", "cos", "tan", "erf", "erfc"]
    },
    **{
        name: getattr(math, name)
        for name in ["asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "atanh"]
    },
    "ln": math.log,
    "Exp": math.exp,
    "arctan": math.atan,
    "cot": lambda x: 1 / math.tan(x),
    "sec": lambda x: 1 / math.cos(x),
    "csc": lambda x: 1 / math.sin(x),
    "coth": lambda x: 1 / math.tanh(x),
    "sech": lambda x: 1 / math.cosh(x),
    "csch": lambda x: 1 / math.sinh(x),
}


@pytest.mark.parametrize("name", REFERENCE)
def test_smooth_functions(name):
    function = field_function(model("u"), f"{name}(x)", time=False, where="it")
    assert function(np.array([0.3]))[0] == pytest.approx(REFERENCE[name](0.3), rel=1e-14)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("abs(x-1)", [1, 0, 1]),
        ("sign(x-1)", [-1, 0, 1]),
        ("Heaviside(x-1)", [0, 1, 1]),
        ("min(x, 1)", [0, 1, 1]),
        ("max(x, 1, 1.5)", [1.5, 1.5, 2]),
        ("(x > 1)", [0, 0, 1]),
        ("(x ≤ 1)", [1, 1, 0]),
        ("(0 < x < a)", [0, 1, 0]),
        ("pow(x, a)", [0, 1, 4]),
        (7, [7, 7, 7]),
        ("a + x*t", [2, -1, -4]),
    ],
)
def test_kinks_and_histories(text, values):
    function = field_function(model("u"), text, time=True, where="it")
    assert function(np.arange(3.0), -3.0).tolist() == values


@pytest.mark.parametrize(
    ("pasted", "typed"),
    [
        ("a·u − β×u²", "a*u - beta*u^2"),
        ("d₁ ⋅ laplace(u) – u(t−τ)", "d1*laplace(u) - u(t-tau)"),
        ("a\u00a0*\u202fu\u200b +\u2009v", "a*u + v"),
        ("𝑎∗𝑢(𝑡 − 𝜏)", "a*u(t-tau)"),
        ("µ*u⁻¹ + μ*(u+v)¹⁰", "mu/u + mu*(u+v)^10"),
        ("a*u*[1 - {u + v}]", "a*u*(1 - (u + v))"),
        ("uᵃ/(1+v⁻ᵝ)", "u^a/(1+v^-beta)"),
        ("1000000000000*1000000000000*u", "1e24*u"),
        ("a.*u.^2./v", "a*u**2/v"),
        ("a*u\n  + v\t", "a*u + v"),
        ("u^2.0 + v^0.5", "u^2 + sqrt(v)"),
        ("a＊（u－v）", "a*(u-v)"),
    ],
)
def test_pasted_text_is_the_typed_text(pasted, typed):
    assert rhs(pasted) == rhs(typed)


@pytest.mark.parametrize(
    "name",
    [
        "beta",
        "gamma",
        "lambda",
        "E",
        "I",
        "N",
        "S",
        "e",
        "zeta",
        "O",
        "Q",
        "nan",
        "inf",
        "for",
        "p0",
        "u0_0",
        "dx",
    ],
)
def test_names_are_the_users_own(name):
    as_parameter = Model({"u": f"{name}*u"}, {name: 2})
    as_field = Model({name: f"a*{name}(t-1)"}, {"a": 2})
    assert symbolic(as_parameter).rhs == (A * U,)
    assert symbolic(as_field).rhs == (A * U_LATE,)


def test_x_and_y_are_free_names_in_a_plain_dde():
    assert symbolic(Model({"x": "y - x(t-1)", "y": "x"})).rhs == (V - U_LATE, U)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("u(t) + u(x,t) + u(t-0) + u(x)", 4 * U),
        ("u(x, t-tau) + u(t-tau, x) + u(-tau+t)", 3 * U_LATE),
        ("u/2", se.Rational(1, 2) * U),
        ("laplace(u)", DX(DX(U))),
        ("dx(v*dx(u(t-tau)))", DX(V * DX(U_LATE))),
        ("mean(u*x)", MEAN(U * X)),
        ("integral(cos(x-y)*u(y)*v)", INTEGRAL(se.cos(X - Y) * U_AT_Y * V)),
        ("integral(u(y, t-tau))", INTEGRAL(field_symbol(0, 1, at_y=True))),
        ("dx(a) + mean(a)", A),
    ],
)
def test_fields_and_operators(text, expected):
    assert rhs(text) == expected


def test_equal_delays_are_one():
    same = model("u(t-tau-a) + v(t-(a+tau)) + u(t-2*tau) + u(t-2*(tau+a)+2*a) + u(t-1) + u(t-1.0)")
    assert delay_values(same) == (0, 5, 6, 1)
    assert delay_values(model("u(t-tau/a^2) + u(t-tau+a)")) == (0, 0.75, 1)


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("f", "u/(1+k*v)"),
        ("f(t-tau)", "u(t-tau)/(1+k*v(t-tau))"),
        ("late(t-a)", "u(t-tau-a)"),
        ("hill(v(t-1), 2)", "v(t-1)^2/(1+v(t-1)^2)"),
        ("integral(W(x,y)*f(y))", "integral(exp(-abs(x-y))*u(y)/(1+k*v(y)))"),
        ("integral(W*u(y))", "integral(exp(-abs(x-y))*u(y))"),
        ("integral(J(x-y)*K(y)*u(y))*K(x)", "integral(exp(-(x-y)^2)*(2+cos(y))*u(y))*(2+cos(x))"),
        ("u(t-k)", "u(t-2*a)"),
    ],
)
def test_definitions_are_written_out(short, long):
    definitions = {
        "f": "u/(1+k*v)",
        "k": "2*a",
        "late": "u(t-tau)",
        "hill(u, n)": "u^n/(1+u^n)",
        "W": "exp(-abs(x-y))",
        "J(s)": "exp(-s^2)",
        "K": "2+cos(x)",
    }
    one, other = model(short, definitions=definitions), model(long, definitions={"k": "2*a"})
    assert symbolic(one).rhs == symbolic(other).rhs
    assert delay_values(one)[-1] == delay_values(other)[-1]
    assert len(delay_values(one)) == len(delay_values(other))
