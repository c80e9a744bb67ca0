"""Curves of cycle bifurcations, against normal forms and closed forms."""

from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure
from orbits.cycle_models import MACKEY_GLASS, TWO_LAYERS, ginzburg_landau, rotor

import contin

# For each model: a box, theta, delta, and the rates of both critical roots' real parts by the
# box's parameters, all from the PDE's characteristic equations and normal form without truncation.
DOUBLE_HOPF = {
    "cannibalism": (
        {"tau": (7.9, 9.2), "d2": (0.33, 0.42)},
        (1.034505129, 2.241161157),
        [[0.001214872554, 0], [0.005113175379, -0.04092091961]],
    ),
    "fear": (
        {"k": (1.364, 1.372), "tau": (58.5, 58.8)},
        (-0.6885154557, -12.65586277),
        [[0.01138939394, -0.0001844124627], [-0.007639340113, 0.0006506707516]],
    ),
}


@cache
def round_double_hopf(name):
    return contin.diagram(contin.load_model(name), DOUBLE_HOPF[name][0], cycles=True)


@pytest.mark.parametrize("name", DOUBLE_HOPF)
def test_torus_curves_leave_with_the_normal_forms_slopes(name):
    box, (theta, delta), rates = DOUBLE_HOPF[name]
    first, second = np.array(rates)
    expected = [
        -normal[0] / normal[1] for normal in (second - delta * first, first - theta * second)
    ]
    diagram, slopes = round_double_hopf(name), []
    (point,) = diagram.points("double_hopf")
    for curve in diagram.curves("torus"):
        x, y = (curve.parameters[key] - point.parameters[key] for key in box)
        assert (x[0], y[0]) == (0, 0)
        assert curve.stops[1].reason == "boundary"
        slopes.append(y[2] / x[2])  # the step before is only a correction of the prediction
    assert sorted(slopes) == pytest.approx(sorted(expected), rel=0.003)


@pytest.mark.parametrize("name", DOUBLE_HOPF)
def test_torus_curves_leave_with_the_normal_forms_coefficient(name):
    """The cycle's own amplitude yields to the other oscillation, hence the factor 1 - θδ."""
    diagram, (theta, delta) = round_double_hopf(name), DOUBLE_HOPF[name][1]
    (point,) = diagram.points("double_hopf")
    for curve in diagram.curves("torus"):
        own = np.argmin(np.abs(np.array(point.omega) * curve.period[0] - 2 * np.pi))
        cubic = point.normal_form["g11" if own else "g22"].real
        assert curve.c[2] == pytest.approx(cubic * (1 - theta * delta), rel=0.02)
        assert curve.rotation[2] == pytest.approx(curve.rotation[0], abs=1e-3)


def test_cycles_coexist_between_the_torus_curves():
    diagram = round_double_hopf("cannibalism")
    left, right = sorted(diagram.curves("torus"), key=lambda curve: curve.mode)
    # The reference point, from the Floquet problem of mode 1 without truncation.
    assert np.interp(0.4, *reversed(right.parameters.values())) == pytest.approx(8.916839, rel=1e-4)
    axes = diagram.plot(ax=Figure().subplots())
    (shade,) = [patch for patch in axes.patches if patch.get_label() == "stable cycles coexist"]
    low, high = (np.interp(0.4, *reversed(curve.parameters.values())) for curve in (left, right))
    places = [(low - 0.02, 0.4), (low + 0.02, 0.4), (high - 0.02, 0.4), (high + 0.02, 0.4)]
    assert shade.get_path().contains_points(places).tolist() == [False, True, True, False]
    assert sum(line.get_label() == "normal form" for line in axes.lines) == 2


def test_the_fold_curve_of_a_bautin_normal_form_is_its_parabola():
    model = rotor("m + b*s - s^2", parameters={"m": -0.5, "b": 0})
    (curve,) = contin.diagram(model, m=(-0.5, 0.3), b=(-0.5, 1), cycles=True).curves("cycle_fold")
    m, b = curve.parameters.values()
    assert b[[0, -1]] == pytest.approx([0, 1], abs=1e-8)
    assert m == pytest.approx(-(b**2) / 4, abs=1e-7)


def test_a_fold_curve_follows_the_second_lyapunov_coefficient():
    diagram = contin.diagram(TWO_LAYERS, a=(0.25, 0.256), c=(0.577, 0.583), cycles=True)
    (curve,), ratios = diagram.curves("cycle_fold"), []
    c2 = 0.4044901538 * 0.2759094344  # DDE-BifTool's L2 and omega
    for a, c in np.column_stack(list(curve.parameters.values()))[[-1, 2]]:
        (hopf,) = contin.branch(TWO_LAYERS.with_parameters(c=c), a=(0.24, 0.26)).points("hopf")
        form = hopf.normal_form.coefficients
        growth = form["dlambda"]["a"].real * (a - hopf.parameters["a"])
        ratios.append(growth / (form["c1"].real ** 2 / (4 * c2)))
    assert abs(ratios[1] - 1) < min(0.02, abs(ratios[0] - 1) / 2)


def test_a_symmetry_breaking_curve_is_benjamin_and_feirs():
    (point,) = contin.orbits(ginzburg_landau(), m=(-0.2, 0.95), depth=0).points(
        "cycle_branch_point"
    )
    (curve,) = contin.diagram(point, m=(0.3, 2), c=(-3, -1)).curves()
    m, c = curve.parameters.values()
    assert (curve.type, curve.mode, np.ptp(c) > 1.5) == ("cycle_branch_point", 1, True)
    assert m == pytest.approx(-5 / (2 + 4 * c), rel=1e-6)


def test_a_doubling_curve_ends_at_the_doublings_of_branches():
    (point,) = contin.orbits(MACKEY_GLASS, tau=(0.3, 1.4), depth=0).points("period_doubling")
    (curve,) = contin.diagram(point, tau=(1, 2), n=(8, 11)).curves()
    for tau, n in np.column_stack(list(curve.parameters.values()))[[0, -1]]:
        found = contin.orbits(MACKEY_GLASS.with_parameters(n=n), tau=(0.3, 2), depth=0)
        assert found.points("period_doubling")[0].parameters["tau"] == pytest.approx(tau, rel=1e-6)
