"""Models from jitcdde, and scripts and integrators for it."""

import subprocess
import sys

import jitcdde
import numpy as np
import pytest
import symengine as se
from jitcdde import t, y

import contin
from contin._galerkin import Truncation
from contin.bridges import from_jitcdde, to_jitcdde

tau, beta, delayed = se.symbols("tau beta delayed")
MACKEY_GLASS = beta * delayed / (1 + delayed**10) - 0.1 * y(0)
HELPERS = [(delayed, y(0, t - tau))]


def generator():
    yield MACKEY_GLASS


@pytest.mark.parametrize(
    "arguments",
    [
        {"f": [MACKEY_GLASS], "helpers": HELPERS},
        {"f": generator, "helpers": HELPERS},
        {"f": {y(0): MACKEY_GLASS.subs(dict(HELPERS))}},
        {"f": jitcdde.jitcdde([MACKEY_GLASS], helpers=HELPERS, control_pars=[tau, beta])},
        {
            "f": [MACKEY_GLASS],
            "helpers": [
                (se.Symbol("near"), jitcdde.anchors(t - tau)),
                (delayed, jitcdde.past_y(t - tau, 0, se.Symbol("near"))),
            ],
        },
    ],
)
def test_every_form_of_mackey_glass_has_its_hopf_point(arguments):
    model = from_jitcdde(**arguments, parameters={tau: 2, "beta": 0.2}, guess=[1])
    (point,) = contin.branch(model, tau=(0, 10)).points("hopf")
    # At y = 1 the linearisation is -0.1 y - 0.4 y(t - tau).
    assert point.parameters["tau"] == pytest.approx(np.arccos(-1 / 4) / np.sqrt(0.15), rel=1e-10)


def test_functions_and_names_keep_their_meaning():
    e, k = se.Symbol("E"), se.Symbol("lambda")
    f = [
        se.Max(y(0), y(1, t - 2 * k)) * se.exp(-y(1)) - se.Abs(y(0) - 2) + se.E * e,
        se.Piecewise((y(0), y(1) > 2), (-(y(0) ** -3), y(1) >= 0), (7, True)) / se.sqrt(y(1)),
    ]
    model = from_jitcdde(f, {e: 0.5, k: 1.5}, fields=["x", "y"])
    dde = Truncation.of(model.truncate(1))
    assert dde.memory.lags.tolist() == [0, 3]
    expected = [4 * np.exp(-0.25) - 1.5 + np.e / 2, -16]
    assert dde.rhs(np.array([[0.5, 0.25], [9, 4]])) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("f", "words"),
    [
        ([-jitcdde.dy(0, t - 1)], "neutral"),
        ([-y(0, t - y(0) ** 2)], "[Ss]tate-dependent"),
        ([-y(0, t + 1)], "future|negative"),
        ([beta * y(0)], "beta is no helper"),
        ([y(1)], r"y\(1\) does not exist"),
        ([se.Function("mine")(y(0))], "mine is a callback"),
        ([se.gamma(y(0))], "gamma is not supported"),
        ([se.I * y(0)], "not a finite real"),
        (["y(0)"], "for text"),
        ({y(1): y(0)}, "keys of f"),
        (y(0), "must be a list"),
    ],
)
def test_what_cannot_be_read_is_named(f, words):
    with pytest.raises(contin.InputError, match=words):
        from_jitcdde(f)


@pytest.mark.parametrize("option", ["parameters", "helpers", "fields", "guess"])
def test_an_option_of_the_wrong_shape_is_named(option):
    with pytest.raises(contin.InputError, match=f"{option} must"):
        from_jitcdde([-y(0)], **{option: [1.0, 2.0]})


def test_the_script_stands_alone(difference, tmp_path, system, moving_history):
    (tmp_path / "pyproject.toml").write_text("this would stop jitcdde's build")
    (script,) = contin.export(system, "jitcdde", tmp_path, until=5, initial=moving_history).files
    alone = "import runpy, sys; sys.modules['contin'] = None; "
    alone += f"runpy.run_path({script!r}, None, '__main__')"
    subprocess.run([sys.executable, "-c", alone], cwd=tmp_path, check=True)
    assert difference(tmp_path / "jitcdde_trajectory.csv", system, 5, moving_history) < 1e-5


@pytest.mark.parametrize("delay", [1.0, 0.0])
def test_the_integrator_is_ready(delay):
    model = contin.Model({"u": "laplace(u) - u(t-tau)"}, {"tau": delay}, length="pi")
    solver = to_jitcdde(model.truncate(2), initial={"u": "1 + sqrt(2)*cos(x)"})
    assert isinstance(solver, jitcdde.jitcdde)
    exact = [0, 2 / np.e - 1] if delay else np.exp([-1, -2])
    assert solver.integrate(1.0) == pytest.approx(exact, abs=1e-6)
