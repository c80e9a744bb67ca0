import numpy as np
import pytest
import zoo

import contin
from contin._studies.steady import atlas

REST = {"u": 0, "v": 0}


@pytest.mark.parametrize("narrowness", [1, 50])
def test_an_island_far_smaller_than_the_lattice(narrowness):
    growth = f"1e-4 - (a - 0.37)^2 - {narrowness}*(b - 0.62 + 0.8*(a - 0.37))^2"
    model = contin.Model({"u": f"({growth})*u - v - u^3", "v": "u"}, {"a": 0, "b": 0}, guess=REST)
    (curve,) = contin.diagram(model, a=(0, 1), b=(0, 1)).curves()
    a, b = curve.parameters["a"] - 0.37, curve.parameters["b"] - 0.62
    assert curve.stops[0].reason == "closed"
    assert a**2 + narrowness * (b + 0.8 * a) ** 2 == pytest.approx(1e-4, rel=1e-8)


def test_a_closed_fold_curve_with_two_cusps():
    model = contin.Model({"u": "(1e-3 - (a - 0.37)^2)*u - u^3 + b - 0.4"}, {"a": 0, "b": 0})
    diagram = contin.diagram(model, a=(0, 1), b=(0, 1))
    assert [curve.type for curve in diagram.curves()] == ["fold"]
    expected = 0.37 + np.array([-1, 1]) * 1e-3**0.5
    assert zoo.values(diagram.points("cusp"), "a") == pytest.approx(expected)


def test_transcritical_and_hopf_curves_and_the_stable_region_between():
    equations = {"u": "u*(1 - u/K) - u*v/(1 + u)", "v": "v*(u/(1 + u) - d)"}
    diagram = contin.diagram(contin.Model(equations, {"K": 2, "d": 0.5}), K=(0.2, 6), d=(0.1, 0.9))
    invasion, hopf = diagram.curves()
    k, d = invasion.parameters.values()
    assert (invasion.type, k) == ("branch_point", pytest.approx(d / (1 - d)))
    k, d = hopf.parameters.values()
    assert (hopf.type, k) == ("hopf", pytest.approx((1 + d) / (1 - d)))
    k, d = diagram.samples.T
    assert (diagram.samples_stable == ((d < k * (1 - d)) & (k * (1 - d) < 1 + d))).all()


@pytest.mark.parametrize("level", [19.3, 24.1, 29.2])
def test_every_curve_once(level):
    """A branch across the box meets as many Hopf points as the diagram has curves there."""
    model = contin.load_model("memory")
    curves = contin.diagram(model, d21=(5, 30), tau=(0, 12)).curves()
    met = [
        curve.mode
        for curve in curves
        for _ in np.flatnonzero(np.diff(curve.parameters["d21"] > level))
    ]
    points = contin.branch(model.with_parameters(d21=level), tau=(0, 12)).points()
    assert sorted(met) == sorted(point.modes[0] for point in points)


def test_the_length_is_a_parameter():
    points = contin.diagram(contin.load_model("schooling"), l=(0.5, 5), tau=(0, 10)).points()
    assert [point.modes for point in points] == [(0, 1), (0, 2)]
    assert points[1].parameters["l"] == pytest.approx(2 * points[0].parameters["l"])
    assert points[1].normal_form["theta"] == pytest.approx(points[0].normal_form["theta"])


def test_a_dense_problem_repeats_the_blocks():
    """This kernel is constant, but not visibly so."""
    model = zoo.cannibalism_with_kernel("(sin(x-y)^2 + cos(x-y)^2)/(l*pi)")
    (point,) = contin.diagram(model.truncate(4), tau=(7, 10), d2=(0.2, 0.5), step=0.1).points()
    assert (point.type, point.modes) == ("double_hopf", (0, 1))
    assert point.parameters["d2"] == pytest.approx(0.3499376971, rel=1e-8)
    assert point.normal_form["delta"] == pytest.approx(2.241161157, rel=1e-7)


def test_a_restart_from_a_special_point():
    hopf = contin.branch(contin.load_model("cannibalism"), tau=(0, 20)).points()[0]
    (point,) = contin.diagram(hopf, tau=(0, 20), d2=(0.2, 1)).points()
    again = contin.branch(point, d2=(0.2, 1)).points()
    assert zoo.values(again, "d2") == pytest.approx([0.3499376971], rel=1e-8)


def test_ctrl_c_keeps_the_finished_curves(monkeypatch):
    honest, calls = atlas.examine, []

    def impatient(*arguments):
        if calls:
            raise KeyboardInterrupt
        calls.append(1)
        return honest(*arguments)

    monkeypatch.setattr(atlas, "examine", impatient)
    diagram = contin.diagram(contin.load_model("cannibalism"), tau=(0, 20), d2=(0.2, 1))
    assert len(diagram.curves()) == 1
    assert "interrupted" in diagram.warnings[-1]


def test_the_stability_chart_of_the_linear_delay_equation():
    # Hayes (1950): the boundary is a + b = 0 and (a, b) = (-ω cot ω, ω / sin ω).
    model = contin.Model({"u": "-a*u - b*u(t-1)"}, {"a": 1, "b": 0.3}, guess={"u": 0})
    diagram = contin.diagram(model, a=(-2, 2), b=(-2, 3))
    zero, hopf = diagram.curves()
    assert zero.parameters["a"] + zero.parameters["b"] == pytest.approx(0, abs=1e-9)
    assert hopf.parameters["b"] * np.sinc(hopf.omega / np.pi) == pytest.approx(1)
    (corner,) = diagram.points("bogdanov_takens")
    assert (corner.parameters["a"], corner.parameters["b"]) == pytest.approx((-1, 1))
    assert not any("stability changes near" in warning for warning in diagram.warnings)


def test_a_pole_of_l1_is_no_bautin_point():
    """At chi = 4 mode 2 has a zero root, so l1 of mode 1 changes sign through infinity."""
    equations = {
        "n": "laplace(n) - chi*dx(n*dx(c)) + n*(1 - n(t-tau))",
        "c": "laplace(c) + n - c",
    }
    model = contin.Model(equations, {"chi": 2, "tau": 0.5}, length="2*pi")
    diagram = contin.diagram(model, chi=(0, 6), tau=(0, 2.5))
    assert min(zoo.values(diagram.points("turing_hopf"), "chi")) == pytest.approx(4)
    (bautin,) = diagram.points("bautin")
    (curve,) = (curve for curve in diagram.curves("hopf") if curve.mode == 1)
    chi = curve.parameters["chi"]
    assert ((curve.l1 > 0) == ((bautin.parameters["chi"] < chi) & (chi < 4))).all()
