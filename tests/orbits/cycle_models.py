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

# Lorenz (1984). The values in the tests are from AUTO-07p, the return map and Fourier collocation.
LORENZ_84 = Model(
    {"x": "-y^2 - z^2 - x/4 + F/4", "y": "x*y - 4*x*z - y + G", "z": "4*x*y + x*z - z"},
    {"F": 3, "G": 1.64},
)

# The values are from Fourier collocation, and from shooting on the stroboscopic map.
DUFFING = Model(
    {"u": "v", "v": "-0.2*v - u - u^3 + 0.1*u(t-1) + e*cos(w*t)"},
    {"e": 0.45, "w": 1.4},
    forcing={"period": "2*pi/w"},
    guess={"u": 0, "v": 0},
)

# Knut's demo "glass".
GLASS = Model({"u": "-u + b*u(t-2)/(1 + u(t-2)^10)"}, {"b": 1.5}, guess={"u": 0.93})


def two_rotors(unit=1, time=1):
    """The cycle s = m sheds a torus at m = 1 + g², with c = 2(g - 0.7) and rotation 0.2 + 0.3 g."""
    first, second = "(m - s - 0.7*S)", "(s - 1 - g^2 + g*S)"
    equations = {
        "p": f"{first}*p - q",
        "q": f"{first}*q + p",
        "a": f"{second}*a - (0.2 + 0.3*g)*b",
        "b": f"{second}*b + (0.2 + 0.3*g)*a",
    }
    return Model(
        {name: f"({text})/{time}" for name, text in equations.items()},
        {"m": -0.1, "g": 0.3},
        definitions={"s": "p^2 + q^2", "S": f"(a^2 + b^2)/{unit}^2"},
        guess=dict.fromkeys(equations, 0),
    )


def sandstede(unit=1, time=1, more="", **domain):
    """Sandstede (1997). At m = a² the loop is v² = u²(1 - u), and the saddle's roots are a ± 1."""
    u = f"(u/{unit})"
    equations = {
        "u": f"{unit}*(a*{u} + v - a*{u}^2)/{time}" + more.format("u"),
        "v": f"({u} + (a + m - a^2)*v - 1.5*{u}^2 - 1.5*a*{u}*v)/{time}" + more.format("v"),
    }
    return Model(equations, {"a": -0.5, "m": 0}, guess={"u": 0.7 * unit, "v": 0.1}, **domain)
