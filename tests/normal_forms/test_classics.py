"""Plain DDEs. Values: DDE-BifTool cc05297 on the models of its demos."""

import numpy as np
import pytest
from normal_forms.locating import assert_routes_agree, form_at
from pytest import approx

from contin._galerkin import steady_problem
from contin._model import Model
from contin._normal_forms import Critical, normal_form


def rate(argument):
    return f"(tanh({argument} - 1) + tanh(1))*cosh(1)^2"


NEURONS = Model(
    {
        f"x{i}": f"-x{i} - a*{rate(f'b*x{i}(t-tau1)')} + c*{rate(f'd*x{3 - i}(t-tau2)')}"
        for i in (1, 2)
    },
    {"a": 0.3, "b": 2, "c": 15 / 29, "d": 1.2, "tau1": 12.7, "tau2": 20.2},
)
HOLLING_TANNER = Model(
    {"u": "(u + m)*(1 - u - m) - u*v/(a*v + u) - h", "v": "delta*v*(beta - v(t-tau)/u(t-tau))"},
    {"beta": 0.5, "tau": 0.78125, "a": 0.5, "m": 0.02, "h": 0.098, "delta": 0.64},
    guess={"u": 0.28, "v": 0.14},
)
SIGMOID = "(1/(1 + exp(-4*x1(t-1))) - 1/2)"
CUSP = Model(
    {"x1": f"-x1 + 2.6*{SIGMOID} - q12*x2(t-1) + e1", "x2": f"-x2 + {SIGMOID}"},
    {"q12": 1.6, "e1": 0},
)


def at_zero_root(type, model, vary):
    state = np.array([[model.guess.get(field, 0.0) for field in model.fields]])
    problem = steady_problem(model.truncate(1), state, vary)
    return normal_form(type, problem, problem.unknowns(state), [Critical(0, 0.0)])


@pytest.mark.parametrize(
    ("model", "vary", "omega", "l1"),
    [
        (NEURONS.with_parameters(a=0.29886), "a", 0.27108, -0.09952819634),
        (NEURONS.with_parameters(a=0.36763), "a", 0.72349, -0.0592678129),
        (
            HOLLING_TANNER.with_parameters(beta=0.49395, delta=0.5409).with_guess(
                u=0.315, v=0.1556
            ),
            "beta",
            0.14878,
            59.01974784,
        ),
        (
            Model({"u": "2*u(t-tau)/(1 + u(t-tau)^n) - u"}, {"tau": 0.47, "n": 10}, guess={"u": 1}),
            "tau",
            3.873,
            -13.34251655,
        ),
    ],
)
def test_hopf(model, vary, omega, l1):
    form = form_at("hopf", model, [vary], [(0, omega)])
    assert form["l1"] == approx(l1, rel=1e-7)
    assert form["born"] == ("stable cycle" if l1 < 0 else "unstable cycle")
    assert_routes_agree(form)


@pytest.mark.parametrize(
    ("a", "c", "omega", "l2"),
    [
        (0.2518651216, 0.5812019683, 0.2759, 0.4044901538),
        (0.2566152922, 0.62107, 0.1722, 0.6464037072),
    ],
)
def test_bautin(a, c, omega, l2):
    form = form_at("bautin", NEURONS.with_parameters(a=a, c=c), ["c"], [(0, omega)])
    assert form["l1"] == approx(0, abs=1e-8)
    assert form["l2"] == approx(l2, rel=1e-6)
    assert form["criticality"] == "subcritical"
    assert form.pde["c2"] == approx(form["c2"], rel=1e-10)


def test_double_hopf():
    model = NEURONS.with_parameters(a=0.090376, c=0.773208)
    form = form_at("double_hopf", model, ["a", "c"], [(0, 0.15604), (0, 0.28998)])
    expected = {
        "g11": 0.2257196413 - 0.0641055652j,
        "g12": 0.3884689021 - 0.1662057953j,
        "g21": 0.3835420933 + 0.1196705286j,
        "g22": 0.2545193592 + 0.05531847767j,
        "theta": 1.5262843,
        "delta": 1.699196805,
    }
    assert {name: form[name] for name in expected} == approx(expected, rel=1e-7)
    assert_routes_agree(form)


@pytest.mark.parametrize("step", [1, -1], ids=["zero root first", "zero root second"])
def test_zero_hopf(step):
    model = NEURONS.with_parameters(a=0.01328983894, c=0.8554830649)
    form = form_at("zero_hopf", model, ["a", "c"], [(0, 0.0), (0, 0.2958047061)][::step])
    expected = {
        "g200": 0.02966365863,
        "g110": 0.0621932816 - 0.0004598074508j,
        "g011": 0.05932731726,
        "g300": -0.01118843299,
        "g111": -0.0712998236,
        "g210": -0.03309642035 - 0.0007448872771j,
        "g021": 0.1558038298 + 0.1724489487j,
        "b": 0.02966365863,
        "c": 0.05932731726,
        "d": 0.0621932816 + 0.1111107568j,
        "e": 0.05014669859,
        "s": 0.001759865287,
        "theta": 2.096615336,
    }
    assert {name: form[name] for name in expected} == approx(expected, rel=1e-6)
    assert form["q0"] == approx((0.5**0.5, 0.5**0.5))
    assert (form["kind"], form["torus"], form.warnings) == ("transcritical_hopf", False, ())
    assert_routes_agree(form, 1e-8)


def test_bogdanov_takens():
    """DDE-BifTool's q0 is negative in both, and a2 and b2 change sign with it."""
    form = at_zero_root("bogdanov_takens", HOLLING_TANNER, ["beta", "delta"])
    assert (form["a2"], form["b2"]) == approx((-0.3816222682, -1.689473583), rel=1e-8)
    assert form["q0"] == approx((0.894427191, 0.4472135955))
    assert form["criticality"] == "subcritical"  # as at the Hopf point above
    assert_routes_agree(form)
    model = CUSP.with_parameters(q12=1.3, e1=0.05050792117)
    model = model.with_guess(x1=-0.2617419788, x2=-0.2401922307)
    form = at_zero_root("bogdanov_takens", model, ["q12", "e1"])
    assert (form["a2"], form["b2"]) == approx((0.1903821241, 0.9519106203), rel=1e-7)
    assert_routes_agree(form)


def test_cusp():
    form = at_zero_root("cusp", CUSP, ["q12", "e1"])
    assert (form["b"], form["c"]) == approx((0, 5 / 9))
    assert_routes_agree(form)
    # On the centre manifold q = p², so p' = p³.
    form = at_zero_root(
        "cusp", Model({"p": "a + b*p + p*q", "q": "p^2 - q"}, {"a": 0, "b": 0}), "ab"
    )
    assert (form["b"], form["c"], form.warnings) == (0, approx(1), ())
