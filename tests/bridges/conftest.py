import os
import shutil
import subprocess

import numpy as np
import pytest

import contin
from contin import Model

# Between them, everything that an export has to translate.
SYSTEMS = {
    "delayed flux": lambda: contin.load_model("memory").truncate(3),
    "kinked kernel": lambda: Model(
        {
            "u": "0.2*laplace(u) + u*(r + 0.3*cos(x) + step(x - 1)*abs(r)/5"
            " - integral(exp(-abs(x-y)/w)*u(y, t-tau)^2))"
        },
        {"r": 1, "w": 0.7, "tau": 0.9, "L": 2},
        length="L",
        guess={"u": 1},
    ).truncate(3),
    "computed delays": lambda: Model(
        {
            "u": "laplace(u) + u*(1 - u(t - (a + b)*b)) - mean(u*v(t-c))/4",
            "v": "laplace(v)/2 + max(u(t-0.4), 0.1) - v*mean(u*mean(v^2))",
        },
        {"a": 1.1, "b": 0.5, "c": 0},
        length=3,
        guess={"u": 0.8, "v": 1},
    ).truncate(2),
    "reserved words": lambda: Model(
        {
            "double": "lambda*double(t-end)/(1 + double(t-end)^if) - double + erf(ii)/9",
            "ii": "_a*tanh(double(t-2)) - ii^3 - 2^ii + E/3",
        },
        {"lambda": 2, "end": 1.5, "if": 4.5, "_a": 0.5, "E": 3},
        guess={"double": 1, "ii": 0.3},
        name="x'\"\n%{ */ \\ error(1) é @{until} coding: rot13",
    ).truncate(1),
    "no delay": lambda: Model(
        {"u": "1 - u - u*v", "v": "u - v^3"}, guess={"u": 1, "v": 1}
    ).truncate(1),
    # The term in 1/x is not finite at an end, and the root in a condition not real inside.
    "coupled ends": lambda: Model(
        {
            "u": "dx(d*(1 + v^2/4)*dx(u) - q*u) + u*(2 - u(t-tau)) + sin(x)/x/4",
            "v": "laplace(v)/5 + u - v",
            "w": "u*v - w",
        },
        {"d": 0.3, "q": 0.2, "tau": 0.7, "k": 0.4, "b": 1.1, "L": 2.5},
        length="L",
        boundary={
            "u": {"left": "b", "right": "dn(u) = -k*u(t-tau)*(1 + v^2)*sqrt(x - 1)"},
            "v": {"left": "v + v^3/9 = u(t-0.3)*mean(w)/2", "right": "dn(v) + k*v = w/3"},
        },
        guess={"u": 1, "v": 1, "w": 1},
    ).truncate(5),
    "fourth order": lambda: Model(
        {"u": "-e*laplace(laplace(u)) + laplace(u)/9 + u*(1 - u(t-1))"},
        {"e": 0.02, "g": 0.8, "L": 4},
        length="L",
        boundary={"u": {"left": ["u = g", "neumann"], "right": ["u = 1", "laplace(u) = u^2/9"]}},
        guess={"u": 1},
    ).truncate(7),
    "pieces and a kernel": lambda: Model(
        {"u": "laplace(u)/9 + u*(r + step(x - s)/2 - integral(exp(-abs(x-y))*u(y, t-tau)))"},
        {"r": 1, "s": 0.8, "tau": 0.6, "k": 0.3},
        length=2,
        boundary={"u": {"left": "dirichlet", "right": "dn(u) = -k*integral(cos(x-y)*u(y)^2)"}},
        guess={"u": 1},
    ).truncate(7),
    "ring": lambda: Model(
        {
            "u": "laplace(u)/9 - q*dx(u) "
            "+ u*(1 + sin(x)/3 - integral(exp(-(x-y-0.2)^2)*u(y, t-tau)))"
        },
        {"q": 0.3, "tau": 0.6},
        domain={"length": "2*pi", "periodic": True},
        guess={"u": 0.6},
    ).truncate(3),
    "directed network": lambda: Model(
        {"u": "laplace(u^2)/4 + u*(r - u(t-tau)) - mean(v)/9", "v": "laplace(v) + u - v"},
        {"k": 0.4, "a": 1.2, "tau": 0.8},
        domain={"network": [[0, "k", 0], [0.5, 0, 2], [1, 0, 0]]},
        definitions={"r": [1, "a", 0.7]},
        guess={"u": 1, "v": 1},
    ).truncate(),
    "even network": lambda: Model(
        {"u": "d*laplace(u(t-0.2)) + u*(1 - u(t-tau))"},
        {"d": 0.1, "tau": 0.8},
        domain={"network": [[0, 2, 0], [2, 0, 1], [0, 1, 0]]},
        guess={"u": 1},
    ).truncate(),
}


@pytest.fixture(params=SYSTEMS)
def system(request):
    return SYSTEMS[request.param]()


@pytest.fixture
def moving_history(system):
    if "network" in system.model.domain:
        return {field: ["1.2 + 0.1*sin(t)", 0.9, 1.1] for field in system.fields}
    space = " + 0.1*cos(x)" * system.spatial
    return {field: f"1.2 + 0.1*sin({k + 1}*t){space}" for k, field in enumerate(system.fields)}


@pytest.fixture
def difference():
    """The largest difference between a script's table and our own run."""

    def measure(table, system, until, initial):
        rows = np.loadtxt(table, delimiter=",", skiprows=1)
        options = {"engine": "exponential", "rtol": 1e-10, "samples": 1001, "lyapunov": 0}
        run = contin.simulate(system, until, initial=initial, **options)
        np.testing.assert_allclose(rows[:, 0], run.t, atol=1e-9)
        return np.abs(rows[:, 1:] - run.states.reshape(len(rows), -1)).max()

    return measure


@pytest.fixture
def python2():
    if not os.environ.get("CONTIN_PYDELAY_PYTHON"):
        pytest.skip("set CONTIN_PYDELAY_PYTHON to a Python 2 with Flunkert's pydelay")
    return os.environ["CONTIN_PYDELAY_PYTHON"]


@pytest.fixture
def octave():
    """Runs code in a folder, and returns what it prints."""
    program = shutil.which(os.environ.get("CONTIN_OCTAVE", "octave-cli"))
    if not (program and os.environ.get("CONTIN_DDEBIFTOOL")):
        pytest.skip("install Octave, and set CONTIN_DDEBIFTOOL to DDE-BifTool's folder")

    def run(folder, code="contin_driver"):
        command = [program, "--norc", "--eval", code]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
