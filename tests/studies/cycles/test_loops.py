"""Homoclinic orbits and heteroclinic loops, against closed forms, shooting and references."""

from functools import cache

import numpy as np
import pytest
from orbits.cycle_models import rotor, sandstede
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import contin
from contin import Model

# DDE-BifTool's hom_demo. The values are from Fourier cycles of period 260, and from bisection on
# the unstable manifold.
NEURONS = Model(
    {
        "u": "-u + 2.6/(1 + exp(-4*u(t-1))) - q*v(t-1) + e",
        "v": "-v + 1/(1 + exp(-4*u(t-1))) - 0.5",
    },
    {"q": 1.3428, "e": -1.3395},
    guess={"u": 0.27, "v": 0.25},
)
SINES = Model(
    {"u": "laplace(u) + v", "v": "laplace(v) + p*sin(x) + q*v + u^2 + u*v"},
    {"p": 0.26, "q": 2.35},
    length="pi",
    boundary={"u": "dirichlet", "v": "dirichlet"},
    guess={"u": "-0.6*sin(x)", "v": "-0.6*sin(x)"},
)


def takens(square="u^2", **more):
    equations = {"u": "v", "v": f"p + q*v + {square} + u*v"} | more
    guess = {"u": -0.3, "v": 0} | dict.fromkeys(more.keys() - {"v"}, 1.3)
    return Model(equations, {"p": -0.1, "q": 0}, guess=guess)


def loop(model, **vary):
    (point,) = (point for point in contin.orbits(model, vary).points() if point.error)
    return point


@cache
def of_sandstede():
    return loop(sandstede(), m=(-0.1, 0.4))


@pytest.mark.parametrize(
    ("q", "e", "peak"), [(1.3428, -1.3391821863, 0.321925), (1.45, -1.3036906045, 0.4941)]
)
def test_two_neurons_have_their_homoclinic_orbit(q, e, peak):
    point = loop(NEURONS.with_parameters(q=q, e=e - 0.0003), e=(e - 0.02, e + 0.002))
    assert point.type == "homoclinic" and point.error < 1e-8
    assert point.parameters["e"] == pytest.approx(e, abs=1e-10)
    assert point.normal_form["max"]["u"] == pytest.approx(peak, abs=1e-6)


def test_lorenzs_homoclinic_orbit():
    """The value is from AUTO-07p and from shooting."""
    model = Model({"x": "10*(y - x)", "y": "r*x - y - x*z", "z": "x*y - 8/3*z"}, {"r": 20})
    point = loop(model, r=(10, 30))
    r, form = point.parameters["r"], point.normal_form
    assert r == pytest.approx(13.92655741, abs=1e-8) and point.error < 1e-7
    assert form["saddle"] == point.mean == {"x": 0, "y": 0, "z": 0}
    assert form["saddle_quantity"] == pytest.approx((np.sqrt(81 + 40 * r) - 11) / 2 - 8 / 3)
    assert form["born"] == "an unstable cycle"


@pytest.mark.parametrize(
    ("unit", "time", "space"), [(1e-9, 1e6, {}), (1, 1, {"more": "+ laplace({})", "length": 1})]
)
def test_a_loop_and_its_curve_have_their_closed_form(unit, time, space):
    point = loop(sandstede(unit, time, **space), m=(-0.1, 0.4))
    assert abs(point.parameters["m"] - 0.25) < point.error < 1e-8
    assert point.normal_form["max"]["u"] / unit == pytest.approx(1, abs=1e-7)
    assert point.normal_form["born"] == "a stable cycle"
    diagram = contin.diagram(point, m=(-0.1, 0.9), a=(-0.8, -0.2))
    (curve,) = diagram.curves("homoclinic")
    m, a = curve.parameters.values()
    assert sorted(a[[0, -1]]) == pytest.approx([-0.8, -0.2]) and not diagram.warnings
    assert m == pytest.approx(a**2, abs=1e-7)
    assert curve.saddle_quantity * time == pytest.approx(2 * a, abs=1e-6)


def test_a_stored_loop_leads_back_to_its_cycles(tmp_path):
    point = contin.load(of_sandstede().save(tmp_path / "loop.contin"))
    assert point.to_json() == of_sandstede().to_json()
    assert "saddle_quantity=-1.0" in repr(point) and "Periodic orbit" in repr(point.orbit)
    found = contin.orbits(point, m=(-0.1, 0.4))
    assert [each.type for each in found.points()] == ["hopf", "homoclinic"]


def test_a_fold_on_the_cycle_is_no_homoclinic_orbit():
    found = contin.orbits(rotor("m - s", "1 - p"), m=(-0.5, 2))
    assert [point.type for point in found.points()] == ["hopf"]
    assert "a loop through a fold" in found.branches[0].stops[1].message


def test_a_homoclinic_curve_ends_where_its_saddle_folds():
    """Morris and Lecar's neuron, with the parameters of Rinzel and Ermentrout."""
    calcium = "(1 + tanh((V + 0.01)/0.15))/2*(V - 1)"
    equations = {
        "V": f"I - 0.5*(V + 0.5) - 2*w*(V + 0.7) - {calcium}",
        "w": "f*cosh((V - 0.1)/0.29)*((1 + tanh((V - 0.1)/0.145))/2 - w)",
    }
    model = Model(equations, {"I": 0.1, "f": 1.15}, guess={"V": 0.05, "w": 0.3})
    (curve,) = contin.diagram(loop(model, I=(0.05, 0.15)), I=(0.05, 0.15), f=(0.3, 1.5)).curves()
    fold = max(p.parameters["I"] for p in contin.branch(model, I=(-0.5, 0.5)).points("fold"))
    assert any("meets a fold" in end.message for end in curve.stops)
    assert fold - 1e-4 < curve.parameters["I"].max() < fold


def test_a_curve_that_several_lines_meet_is_traced_once():
    model = Model({"u": "p + 1.2*u - u(t-tau) - u^2"}, {"p": 0.02, "tau": 1.1}, guess={"u": 0.3})
    (curve,) = contin.diagram(model, p=(-0.03, 0.03), tau=(0.9, 1.2), cycles=True).curves(
        "homoclinic"
    )
    assert [values[0] for values in curve.parameters.values()] == pytest.approx([-0.01, 1])


def gap(rates, leaves, arrives, level):
    """In the second field, between two manifolds where the first field has a level."""

    def crossing(start, end):
        def event(t, state):
            return state[0] - level

        event.terminal = True
        run = solve_ivp(rates, (0, end), start, "DOP853", events=event, rtol=1e-11, atol=1e-14)
        return run.y_events[0][0, 1]

    return crossing(leaves, 1e3) - crossing(arrives, -1e3)


def allee_gap(m, a):
    def rates(t, z):
        return z[0] * ((z[0] - a) * (1 - z[0]) - z[1]), z[1] * (z[0] - m)

    return gap(rates, (1 - 1e-7, 1e-7), (a + 1e-7, 1e-7), m)


def mirrored_gap(m, k):
    def rates(t, z):
        return z[1], -k * z[0] + z[0] ** 3 + (m - z[0] ** 2) * z[1]

    return gap(rates, (1e-7 - k**0.5, 1e-7), (k**0.5 - 1e-7, 1e-7), 0)


HETEROCLINIC = {
    "an axis is invariant": (
        Model(
            {"u": "u*((u - a)*(1 - u) - v)", "v": "v*(u - m)"},
            {"m": 0.7, "a": 0.2},
            guess={"u": 0.7, "v": 0.15},
        ),
        {"m": (0.4, 0.8), "a": (0.15, 0.3)},
        allee_gap,
    ),
    "the passages mirror each other": (
        Model(
            {"u": "v", "v": "-k*u + u^3 + (m - u^2)*v"}, {"m": -0.1, "k": 1}, guess={"u": 0, "v": 0}
        ),
        {"m": (-0.1, 0.4), "k": (0.6, 1.4)},
        mirrored_gap,
    ),
}


@pytest.mark.parametrize("case", HETEROCLINIC)
def test_a_heteroclinic_loop_is_where_shooting_puts_it(case):
    model, box, miss = HETEROCLINIC[case]
    point = loop(model, m=box["m"])
    assert point.type == "heteroclinic" and len(point.normal_form["saddle"]) == 2
    diagram = contin.diagram(point, box)
    (curve,) = diagram.curves("heteroclinic")
    assert not diagram.warnings and {end.reason for end in curve.stops} == {"boundary"}
    for m, other in (point.parameters.values(), [v[0] for v in curve.parameters.values()]):
        assert m == pytest.approx(brentq(miss, m - 1e-3, m + 1e-3, (other,)), abs=2e-8)


def test_a_kernel_gives_the_loop_of_its_chain():
    kernel = takens("u*integral(4*exp(-4*s)*u(t-s), s, 0, inf)")
    chain = takens("u*w", w="4*(u - w)").with_guess({"u": -0.3, "v": 0, "w": -0.3})
    first, second = (loop(model, q=(0, 0.5)) for model in (kernel, chain))
    assert first.parameters["q"] == pytest.approx(second.parameters["q"], abs=1e-8)
    assert first.normal_form["saddle_index"] == pytest.approx(second.normal_form["saddle_index"])


def test_a_conserved_sum_gives_the_loop_of_the_reduced_model():
    conserving = takens(v="p*(u + w) + q*v + u^2 + u*v", w="-v")
    first, second = (loop(model, q=(0, 0.5)) for model in (conserving, takens()))
    assert first.parameters["q"] == pytest.approx(second.parameters["q"], abs=1e-8)
    assert first.normal_form["saddle_index"] == pytest.approx(second.normal_form["saddle_index"])


@pytest.mark.parametrize(
    ("model", "box"),
    [
        (NEURONS, {"e": (-1.353, -1.338), "q": (1.29, 1.3428)}),
        (SINES.truncate(8), {"p": (0.25, 0.28), "q": (2.25, 2.365)}),
    ],
    ids=["delay", "diffusion"],
)
def test_the_curve_leaves_a_bogdanov_takens_point_as_predicted(model, box):
    """It is 49/25 times as far from the fold as the Hopf curve is."""
    diagram, (across, along) = contin.diagram(model, box, cycles=True), box
    (point,), (curve,) = diagram.points("bogdanov_takens"), diagram.curves("homoclinic")
    assert [curve.parameters[name][0] for name in box] == [point.parameters[name] for name in box]
    assert curve.stops[1].reason == "boundary"
    ratios = []
    for step in (-1, 1):
        there = model.with_parameters({name: curve.parameters[name][-1] for name in box})
        branch = contin.branch(
            there.with_parameters({along: curve.parameters[along][step]}),
            {across: (box[across][0] - 0.01, box[across][1])},
        )
        fold, hopf = (
            min(
                (p.parameters[across] for p in branch.points(type)),
                key=lambda v: abs(v - curve.parameters[across][step]),
            )
            for type in ("fold", "hopf")
        )
        ratios.append((curve.parameters[across][step] - fold) / (hopf - fold))
    assert abs(ratios[1] - 49 / 25) < min(0.005, abs(ratios[0] - 49 / 25) / 10)
    # The cycles that the normal form calls subcritical end in a loop that repels.
    assert point.normal_form["criticality"] == "subcritical" and curve.saddle_quantity[1] > 0
    if model is NEURONS:
        assert [point.parameters[n] for n in box] == pytest.approx([-1.3505079212, 1.3], abs=1e-9)
        assert curve.parameters["e"][-1] == pytest.approx(-1.3391821863, abs=1e-9)
