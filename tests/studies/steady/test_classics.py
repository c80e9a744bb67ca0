"""Every equilibrium bifurcation of DDE-BifTool's demos (commit cc05297), and closed forms."""

import numpy as np
import pytest
import zoo
from zoo import values

import contin


def at(points, **place):
    (point,) = [
        p
        for p in points
        if [p.parameters[name] for name in place]
        == pytest.approx(list(place.values()), rel=1e-7, abs=1e-10)
    ]
    return point


@pytest.mark.parametrize(
    ("model", "name", "span", "value", "omega", "l1"),
    [
        (zoo.NEURON, "a21", (0, 2), 0.807123225, 0.7819651621, -0.3961571215),
        (zoo.MACKEY_GLASS, "tau", (0, 2), 0.4708196289, 3.872983346, -13.34251655),
        (zoo.HOLLING_TANNER, "beta", (0.4, 0.6), 0.4939507149, 0.1487831358, 59.01974784),
        (zoo.TWO_CELLS, "a", (0, 0.4), 0.2988605971, 0.2710841446, -0.09952819634),
        (zoo.TWO_CELLS, "a", (0, 0.4), 0.3453112603, 0.1826428346, -0.2350854512),
        (zoo.TWO_CELLS, "a", (0, 0.4), 0.367628168, 0.7234938546, -0.0592678129),
    ],
)
def test_hopf_points(model, name, span, value, omega, l1):
    point = at(contin.branch(model, {name: span}).points("hopf"), **{name: value})
    assert point.omega == pytest.approx([omega], rel=1e-8)
    assert point.normal_form["l1"] == pytest.approx(l1, rel=1e-6)


def test_hutchinson():
    points = contin.branch(zoo.HUTCHINSON, a=(0.5, 5)).points()
    assert values(points, "a") == pytest.approx([np.pi / 2, 2.261826334, 4.754694355], rel=1e-9)
    assert [point.modes for point in points] == [(0,), (1,), (2,)]


def test_bautin_double_hopf_and_zero_hopf():
    diagram = contin.diagram(zoo.TWO_CELLS, a=(0, 0.4), c=(0.4, 0.9))
    expected = [
        ("bautin", 0.2518651216, 0.5812019683, {"l2": 0.4044901538}),
        ("bautin", 0.2566152922, 0.6210718493, {"l2": 0.6464037072}),
        ("double_hopf", 0.09037590375, 0.7732080872, {"theta": 1.5262843, "delta": 1.699196805}),
        ("zero_hopf", 0.01328983894, 0.8554830649, {"s": 0.001759865287, "e": 0.05014669859}),
        ("zero_hopf", 0.003800171869, 0.8396669531, {"theta": 2.024317059, "e": 0.516278545}),
    ]
    for type, a, c, coefficients in expected:
        form = at(diagram.points(type), a=a, c=c).normal_form
        assert {key: form[key] for key in coefficients} == pytest.approx(coefficients, rel=1e-5)
    (line,) = diagram.curves("branch_point")  # where the constant solution's gain is 1
    assert 1.2 * line.parameters["c"] - 2 * line.parameters["a"] == pytest.approx(1)
    assert not diagram.warnings


def test_a_hopf_curve_ends_on_its_bogdanov_takens_point():
    diagram = contin.diagram(zoo.HOLLING_TANNER, beta=(0.4, 0.6), delta=(0.4, 0.8))
    (point,), (hopf,) = diagram.points(), diagram.curves("hopf")
    form = at([point], beta=0.5, delta=0.64).normal_form
    # DDE-BifTool's eigenvector has the other sign.
    assert [-form["a2"], -form["b2"]] == pytest.approx([0.3816222682, 1.689473583], rel=1e-5)
    end = [stop.reason for stop in hopf.stops].index("special_point") and -1
    assert (hopf.parameters["delta"][end], hopf.omega[end]) == pytest.approx((0.64, 0))
    assert not diagram.warnings


def test_a_cusp_on_the_starting_line_and_two_bogdanov_takens_points():
    diagram = contin.diagram(zoo.CUSP, q12=(1, 2.5), e1=(-0.6, 0.6))
    assert at(diagram.points("cusp"), q12=1.6, e1=0).normal_form["c"] == pytest.approx(5 / 9)
    for sign in (1, -1):
        form = at(diagram.points("bogdanov_takens"), q12=1.3, e1=sign * 0.05050792117).normal_form
        expected = sign * np.array([0.1903821241, 0.9519106203])
        assert [form["a2"], form["b2"]] == pytest.approx(expected, rel=1e-5)
    assert [curve.type for curve in diagram.curves()] == ["fold", "hopf", "hopf"]
    assert not diagram.warnings


def test_the_sign_of_a_cusp():
    model = contin.Model({"p": "p*q + a + b*p", "q": "-q + p^2"}, {"a": 0.1, "b": 0.5})
    diagram = contin.diagram(model, a=(-1, 1), b=(-1, 1))
    assert at(diagram.points("cusp"), a=0, b=0).normal_form["c"] == pytest.approx(1)
    (curve,) = diagram.curves()
    assert 27 * curve.parameters["a"] ** 2 == pytest.approx(-4 * curve.parameters["b"] ** 3)


def test_turing_hopf():
    diagram = contin.diagram(zoo.BRUSSELATOR, D=(0.2, 0.5), B=(2, 4))
    point = at(diagram.points(), D=0.2648315782, B=2.96)
    assert (point.type, point.modes) == ("turing_hopf", (0, 1))
    assert point.omega == pytest.approx((1.4, 0))
    for curve in diagram.curves("branch_point"):
        square, d = (curve.mode * np.pi / 1.904707522) ** 2, curve.parameters["D"]
        assert curve.parameters["B"] == pytest.approx((1 + d * square) * (1 + 1.4**2 / square))
