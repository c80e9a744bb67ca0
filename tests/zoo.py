"""Small models that several tests share."""

import pytest

import contin

_G = "(tanh({}-1)+tanh(1))*cosh(1)^2"
_S = "(1/(1+exp(-4*x1(t-tau)))-1/2)"

# The next five are the models of DDE-BifTool's demos.
NEURON = contin.Model(
    {
        "x1": "-kappa*x1 + beta*tanh(x1(t-taus)) + a12*tanh(x2(t-tau2))",
        "x2": "-kappa*x2 + beta*tanh(x2(t-taus)) + a21*tanh(x1(t-tau1))",
    },
    {"kappa": 0.5, "beta": -1, "a12": 1, "a21": 0.3, "tau1": 0.2, "tau2": 0.2, "taus": 1.5},
    guess={"x1": 0, "x2": 0},
)
TWO_CELLS = contin.Model(
    {
        "x1": f"-x1 - a*{_G.format('b*x1(t-tau1)')} + c*{_G.format('d*x2(t-tau2)')}",
        "x2": f"-x2 - a*{_G.format('b*x2(t-tau1)')} + c*{_G.format('d*x1(t-tau2)')}",
    },
    {"a": 0.25, "b": 2, "c": 15 / 29, "d": 1.2, "tau1": 12.7, "tau2": 20.2},
    guess={"x1": 0, "x2": 0},
)
HOLLING_TANNER = contin.Model(
    {"u": "(u+m)*(1-u-m) - u*v/(a*v+u) - h", "v": "delta*v*(beta - v(t-tau)/u(t-tau))"},
    {"beta": 0.45, "tau": 0.78125, "a": 0.5, "m": 0.02, "h": 0.098, "delta": 0.5409},
    guess={"u": 0.4, "v": 0.18},
)
CUSP = contin.Model(
    {"x1": f"-x1 + q11*{_S} - q12*x2(t-tau) + e1", "x2": f"-x2 + q21*{_S} + e2"},
    {"q11": 2.6, "q12": 2, "q21": 1, "e1": 0, "e2": 0, "tau": 1},
    guess={"x1": 0, "x2": 0},
)
MACKEY_GLASS = contin.Model(
    {"u": "beta*u(t-tau)/(1+u(t-tau)^n) - gamma*u"}, {"beta": 2, "n": 10, "tau": 0.1, "gamma": 1}
)
HUTCHINSON = contin.Model(
    {"u": "laplace(u) - a*u(t-1)*(1+u)"}, {"a": 1}, length="pi", guess={"u": 0}
)
BRUSSELATOR = contin.Model(
    {"u": "D*laplace(u) + A - (B+1)*u + u^2*v", "v": "laplace(v) + B*u - u^2*v"},
    {"A": 1.4, "B": 2, "D": 0.15},
    length=1.904707522,
)


def cannibalism_with_kernel(kernel, **parameters):
    """The cannibalism model with integral(kernel*u(y)) in place of mean(u)."""
    base = contin.load_model("cannibalism")
    prey = base.equations["u"].replace("mean(u)", f"integral(({kernel})*u(y))")
    return contin.Model(
        {**base.equations, "u": prey},
        {**base.parameters, **parameters},
        length=base.length,
        guess=base.guess,
    )


def values(points, name):
    return [point.parameters[name] for point in points]


def near(value, **tolerances):
    """Like pytest.approx, but text, truth values and None must be equal."""
    if isinstance(value, list):
        return [near(item, **tolerances) for item in value]
    exact = value is None or isinstance(value, str | bool)
    return value if exact else pytest.approx(value, **tolerances)
