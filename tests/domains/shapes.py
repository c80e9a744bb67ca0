"""Models and domains that these tests share."""

import numpy as np

import contin

SQUARE = {"rectangle": ["pi", "pi"]}
RING = {"length": "2*pi", "periodic": True}
TORUS = {"rectangle": ["2*pi", "2*pi"], "periodic": True}


def cycle(nodes, back=1):
    step = np.roll(np.eye(nodes), -1, axis=1)
    return {"network": step + back * step.T}


def logistic(domain, equation="d*laplace(u) + u*(1 - u(t-tau))", guess=1, **tables):
    parameters = {"tau": 1} | ({"d": 0.2} if equation.startswith("d*") else {})
    parameters |= tables.pop("parameters", {})
    return contin.Model({"u": equation}, parameters, domain=domain, guess={"u": guess}, **tables)


def onset(damping):
    """The least delay at which z + damping + exp(-z tau) has an imaginary root."""
    return np.arccos(-damping) / np.sqrt(1 - damping**2)


def brusselator(domain, **parameters):
    return contin.Model(
        {"u": "laplace(u) + 2 - (B + 1)*u + u^2*v", "v": "d*laplace(v) + B*u - u^2*v"},
        {"B": 2, "d": 8, **parameters},
        domain=domain,
        guess={"u": 2, "v": "B/2"},
    )


def turing(square, d=8):
    """Its B at which a mode of this squared wave number has a zero root."""
    return 1 + square + 4 / d + 4 / (d * square)


def places(result, name="tau"):
    return sorted(point.parameters[name] for point in result.points())
