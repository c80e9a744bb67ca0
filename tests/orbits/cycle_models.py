"""Small models whose cycles are known in closed form, and the classic test problems."""

from contin import Model


def rotor(growth, turning="1", parameters=None, more=None, guess=None):
    """r' = r·growth and θ' = turning, in p + iq = r exp(iθ). Both may use s = r²."""
    equations = {
        "p": f"({growth})*p - ({turning})*q",
        "q": f"({growth})*q + ({turning})*p",
        **(more or {}),
    }
    start = dict.fromkeys(equations, 0) | (guess or {})
    return Model(equations, parameters or {"m": -0.5}, definitions={"s": "p^2 + q^2"}, guess=start)


def ginzburg_landau(**values):
    """A' = mA + (1 + ia) laplace(A) - (1 + ic)|A|²A + iA, with the cycle |A|² = m."""
    return Model(
        {
            "p": "laplace(p) - a*laplace(q) + (m - s)*p - (1 - c*s)*q",
            "q": "laplace(q) + a*laplace(p) + (m - s)*q + (1 - c*s)*p",
        },
        {"m": -0.1, "a": 2, "c": -2, "l": 1} | values,
        definitions={"s": "p^2 + q^2"},
        length="l*pi",
        guess={"p": 0, "q": 0},
    )


MACKEY_GLASS = Model(
    {"u": "beta*u(t-tau)/(1 + u(t-tau)^n) - gamma*u"},
    {"beta": 2, "n": 10, "tau": 0.3, "gamma": 1},
    guess={"u": 1},
)

NEURON = Model(
    {
        "x1": "-kappa*x1 + beta*tanh(x1(t-taus)) + a12*tanh(x2(t-tau2))",
        "x2": "-kappa*x2 + beta*tanh(x2(t-taus)) + a21*tanh(x1(t-tau1))",
    },
    {"kappa": 0.5, "beta": -1, "a12": 1, "a21": 0.5, "tau1": 0.2, "tau2": 0.2, "taus": 1.5},
    guess={"x1": 0, "x2": 0},
)


def _g(z):
    return f"(tanh({z} - 1) + tanh(1))*cosh(1)^2"


TWO_LAYERS = Model(
    {
        "x1": f"-x1 - a*{_g('b*x1(t-tau1)')} + c*{_g('d*x2(t-tau2)')}",
        "x2": f"-x2 - a*{_g('b*x2(t-tau1)')} + c*{_g('d*x1(t-tau2)')}",
    },
    {"a": 0.25, "b": 2, "c": 0.58, "d": 1.2, "tau1": 12.7, "tau2": 20.2},
    guess={"x1": 0, "x2": 0},
)
