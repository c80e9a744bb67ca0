"""Slow, multiple, crowded and unconverged roots: the cases, and other models of their kinds."""

import numpy as np
import pytest
from hard.running import answer, model
from scipy.optimize import brentq

import contin
from contin._continuation import events, survey

pytestmark = pytest.mark.filterwarnings("ignore::contin.ContinWarning")

HOPF = {"x": "mu*x - y - x*(x^2 + y^2)", "y": "x + mu*y - y*(x^2 + y^2)"}


def at_rest(equations, parameters, value=0, **more):
    return contin.Model(equations, parameters, guess=dict.fromkeys(equations, value), **more)


def found(result):
    """Type and parameters of each point."""
    return [(p.type, *(p.parameters[name] for name in p.vary)) for p in result.points()]


def doubts(result):
    return [text for text in result.warnings if "other equilibria" not in text]


def close(*points, error=1e-10):
    return [
        (type, *(pytest.approx(v, rel=error, abs=error) for v in rest)) for type, *rest in points
    ]


def ring(cells):
    sums = [
        f"tanh(x{(i - 1) % cells}(t-tau)) + tanh(x{(i + 1) % cells}(t-tau))" for i in range(cells)
    ]
    return at_rest({f"x{i}": f"-x{i} + k*({s})" for i, s in enumerate(sums)}, {"k": 0.1, "tau": 1})


# Stiffness


@pytest.mark.parametrize("k", [1e8, 1e9, 1e12, 1e18])
def test_stiff_hopf(k):
    result = contin.branch(model("stiff-hopf").with_parameters(k=k), mu=(-0.2, 0.1)).to_json()
    (point,) = result["points"]
    assert (point["type"], point["parameters"]["mu"], point["multiplicity"]) == ("hopf", 0, 1)
    assert point["normal_form"]["criticality"] == "supercritical"
    assert not result["warnings"]


def test_a_fast_field_in_the_loop_of_a_delay_with_diffusion():
    equations = {"u": "0.3*laplace(u) + u*(1 - z(t-tau))", "z": "laplace(z) + 1e13*(u - z)"}
    branch = contin.branch(at_rest(equations, {"tau": 1}, 1, length="pi"), tau=(0, 3))
    second = np.arccos(-0.3) / np.sqrt(1 - 0.3**2)
    assert found(branch) == close(("hopf", np.pi / 2), ("hopf", second))
    assert branch.system.modes < 16
    assert not branch.warnings


def test_a_stiff_diagram_is_that_of_its_slow_part():
    equations = {"x": "y", "y": "a + b*z + z^2 - z*y", "z": "1e12*(x - z)"}
    stiff = contin.Model(equations, {"a": -0.5, "b": -0.5}, guess={"x": -0.5, "y": 0, "z": -0.5})
    diagram = contin.diagram(stiff, a=(-1, 1), b=(-1, 1))
    assert found(diagram) == close(("bogdanov_takens", 0, 0))
    fold, hopf = (curve.parameters for curve in diagram.curves())
    assert fold["a"] == pytest.approx(fold["b"] ** 2 / 4, abs=1e-10)
    assert hopf["a"] == pytest.approx(0, abs=1e-10)
    assert not diagram.warnings


@pytest.mark.parametrize(("k", "error"), [(1e7, 1e-7), (1e12, 1e-3)])
def test_a_fast_reversible_reaction_costs_digits_and_says_so(k, error):
    equations = {"u": "u*(1 - u(t-tau)) - k*(u - w)", "w": "k*(u - w)"}
    branch = contin.branch(at_rest(equations, {"tau": 1, "k": k}, 1), tau=(0, 4))
    assert found(branch) == close(("hopf", np.pi), error=error)
    assert any("rounding may move" in text for text in branch.warnings) == (k > 1e7)


def test_three_time_scales_in_a_chain():
    equations = {"u": "1e-12*(v - 2*u)", "v": "w - v", "w": "1e12*(z - w)", "z": "1e-11*(u - z)"}
    (state,) = contin.equilibria(at_rest(equations, {}))
    slow = 1e-12 * np.sort(np.roots([1, 12, 10]))[::-1]  # of (λ + 2)(λ + 10) = 10
    assert state.spectrum.roots == pytest.approx([*slow, -1, -1e12], rel=1e-9, abs=0)
    assert state.stable


def test_a_growth_rate_that_cancels_to_a_rounding_error_decides_nothing():
    state = contin.equilibria(at_rest({"u": "u*(0.1*b - 0.3 - u)"}, {"b": 3}))[0]
    assert "on the imaginary axis" in state.warnings[0]


# Conserved masses


def test_conserved():
    state = contin.equilibria(model("roots-conserved"))[0]
    assert state.spectrum.roots[0] == pytest.approx(-0.121069, abs=1e-6)
    assert len(state.spectrum.roots) == 2


def test_tiny_field():
    tiny = model("units-tiny-field")
    result = answer("units-tiny-field")
    (point,) = result["points"]
    assert point["type"] == "hopf"
    assert point["parameters"]["k3"] == pytest.approx(tiny.parameters["k3"], rel=1e-7)
    assert point["omega"] == pytest.approx([0.003229877], rel=1e-6)


def test_a_slow_root_beside_a_conserved_mass():
    equations = {"a": "1e6*(b - a)", "b": "1e6*(a - b) + 1e-6*(c - b)", "c": "1e-6*(b - c)"}
    state = contin.equilibria(at_rest(equations, {}, 1))[0]
    assert state.spectrum.roots == pytest.approx([-1.5e-6, -2e6], rel=1e-9)
    assert state.stable


def test_a_mass_in_transit():
    equations = {"S": "I(t-1) - 3*S*I", "I": "3*S*I - I", "R": "I - I(t-1)"}
    state = contin.equilibria(contin.Model(equations, {}, guess={"S": 1 / 3, "I": 0.5, "R": 1 / 6}))
    root = state[0].spectrum.roots[0]
    assert root.real < -0.1
    assert root**2 + 1.5 * root + 1.5 * (1 - np.exp(-root)) == pytest.approx(0, abs=1e-10)


# Multiple roots


def test_double_zero():
    result = answer("roots-double-zero")
    point = result["points"][1]
    assert [p["multiplicity"] for p in result["points"]] == [1, 2, 1]
    assert point["type"] == "branch_point"
    assert point["parameters"]["k"] == pytest.approx(0.5**0.5, abs=1e-11)
    assert "omega" not in point
    assert "multiplicity 2" in result["warnings"][0]


def test_a_double_hopf_pair_and_its_curve():
    omega = brentq(lambda w: np.tan(w) + w, 2, 3)
    (point,) = contin.branch(ring(3), k=(1, 2.4)).points()
    assert (point.type, point.multiplicity, dict(point.normal_form.coefficients)) == ("hopf", 2, {})
    assert (point.parameters["k"], *point.omega) == pytest.approx((np.hypot(1, omega), omega))
    diagram = contin.diagram(ring(3), k=(2, 2.4), tau=(0.8, 1.02))
    (curve,) = diagram.curves()
    k, tau = curve.parameters.values()
    assert tau == pytest.approx(np.arccos(-1 / k) / np.sqrt(k**2 - 1))
    assert curve.l1 is None
    assert not doubts(diagram)


@pytest.mark.parametrize(
    "equations",
    [{"u": "v", "v": "a*u - u^3"}, {"u": "a*u - u^3", "v": "a*v + u - v^3"}],
    ids=["meeting", "feed-forward"],
)
def test_a_defective_double_zero(equations):
    branch = contin.branch(at_rest(equations, {"a": -1}), a=(-1, 2))
    assert found(branch) == close(("branch_point", 0))
    assert branch.points()[0].multiplicity == 2


# Many lags, wide ranges, and zero


def test_many_lags():
    (state,) = contin.equilibria(model("roots-many-lags"))
    assert state.spectrum.roots[0] == pytest.approx(0.1372487 + 3.0084597j, abs=1e-7)
    assert not state.warnings
    roots = state.spectrum.roots
    assert roots.imag.max() > 60  # the lags are in phase again at 20π
    assert roots + np.exp(-np.outer(roots, np.arange(101) / 10)).sum(axis=1) == pytest.approx(
        0, abs=1e-9
    )


def test_wide_range():
    result = answer("roots-wide-range")
    delays = [p["parameters"]["tau"] for p in result["points"] if p["modes"] == [0]]
    assert len(delays) > 20
    assert delays == pytest.approx((np.pi / 2 + 2 * np.pi * np.arange(len(delays))) / 1.25)
    (warning,) = result["warnings"]
    assert "the delay is very long" in warning


def test_too_many_roots_still_show_an_instability():
    (state,) = contin.equilibria(at_rest({"u": "-u(t-1e7)"}, {}))
    assert state.spectrum.roots[0].real > 0
    assert "the leading one may be missing" in state.warnings[0]


def test_a_narrow_window_in_twenty_four_decades():
    window = at_rest({"u": "(0.01 - log(1e6*a)^2)*u - v - u^3", "v": "u"}, {"a": 1})
    points = contin.branch(window, a=(1e-12, 1e12)).points()
    assert [1e6 * p.parameters["a"] for p in points] == pytest.approx(np.exp([-0.1, 0.1]))


def test_two_branch_points_near_zero_in_a_wide_range():
    window = at_rest({"u": "(a - 1)*(2 - a)/(1 + a^2)*u - u^2"}, {"a": 1e8})
    branch = contin.branch(window, a=(-1e9, 1e9))
    assert found(branch) == close(("branch_point", 1), ("branch_point", 2))


@pytest.mark.parametrize("ends", [(-1, 0), (0, 1), (-1, 1)])
@pytest.mark.parametrize("start", [0, 0.5])
@pytest.mark.parametrize(
    ("type", "equations"), [("hopf", HOPF), ("branch_point", {"x": "x*(mu - x)"})]
)
def test_a_point_at_zero_at_an_end_or_at_the_start(type, equations, start, ends):
    branch = contin.branch(at_rest(equations, {"mu": start * sum(ends)}), mu=ends)
    assert found(branch) == [(type, 0)]
    assert not doubts(branch)


def test_a_rate_that_vanishes_at_an_end_is_no_point():
    branch = contin.branch(at_rest({"u": "r*u*(1 - u)"}, {"r": 0.5}, 1), r=(0, 1))
    assert not branch.points()
    assert not branch.warnings


# The truncation


@pytest.mark.parametrize("a", [4.6, 5])
def test_patch(a):
    patch = model("roots-patch").with_parameters(a=a)
    n = (np.sqrt(1 + 0.36 * a) - 1) / 2
    state = contin.equilibria(patch)[0]
    assert state.spectrum.roots[0] == pytest.approx(n**2 / 0.09 - 1, abs=2e-6)
    assert not state.stable
    assert not state.warnings
    assert "leading characteristic roots" in contin.equilibria(patch.truncate(16)).warnings[0]


def test_a_branch_on_too_few_modes_for_its_roots_says_so():
    branch = contin.branch(model("roots-patch").truncate(16), a=(1, 4.5))
    assert "leading characteristic roots" in branch.warnings[0]


def test_the_leading_root_of_a_constant_state_may_be_in_a_high_mode():
    equations = {"u": "-1.1*u - 2*laplace(u) - laplace(laplace(u))"}
    stripes = at_rest(equations, {}, length="20*pi")
    spectrum = contin.equilibria(stripes)[0].spectrum
    assert (spectrum.roots[0], spectrum.modes[0]) == pytest.approx((-0.1, 20))
    assert "to hold the leading root" in contin.equilibria(stripes.truncate(8)).warnings[0]


# The last check


def test_a_change_of_stability_that_got_no_point_is_reported(monkeypatch):
    monkeypatch.setattr(events, "_events_in", lambda interval: [])
    monkeypatch.setattr(events.Interval, "accounted", True)
    branch = contin.branch(at_rest(HOPF, {"mu": -1}), mu=(-1, 1))
    assert "stability changes near" in branch.warnings[0]


def test_a_survey_that_was_cut_short_says_so(monkeypatch):
    monkeypatch.setitem(survey.__globals__, "_MAX_SAMPLES", 2)
    window = at_rest({"u": "(1e-8 - (a - 0.37)^2)*u - v - u^3", "v": "u"}, {"a": 0})
    assert "could not be followed closely enough" in contin.branch(window, a=(0, 1)).warnings[0]


@pytest.mark.parametrize("n", [3, 4, 5])
def test_a_flat_junction_is_not_classified_by_rounding_errors(n):
    """Mackey and Glass's x' = (b - 1) x - b x^(n+1) + ... has no quadratic or cubic term."""
    flat = contin.Model({"x": "b*x(t-1)/(1 + x(t-1)^n) - x"}, {"b": 2, "n": n})
    (point,) = contin.branch(flat, b=(0.5, 2.1)).points("branch_point")
    assert point.parameters["b"] == pytest.approx(1)
    assert point.normal_form["criticality"] is None
    assert "both vanish" in point.warnings[0]


@pytest.mark.parametrize("guess", [{}, {"x": 0}])
@pytest.mark.parametrize(("n", "key", "value"), [(1, "b", -1 / 4e9), (2, "c", -1 / 8e18)])
def test_a_hill_exponent_that_is_a_parameter_at_zero(n, key, value, guess):
    """At b = 1, 2 x' = -x (x/K)^n + ..., the 2 being 1 + the delay."""
    equations = {"x": "b*x(t-1)/(1 + (x(t-1)/K)^n) - x"}
    hill = contin.Model(equations, {"b": 2, "n": n, "K": 2e9}, guess=guess)
    (point,) = contin.branch(hill, b=(0.5, 2.1)).points("branch_point")
    assert point.normal_form[key] == pytest.approx(value, rel=1e-8, abs=0)
    assert not point.warnings


@pytest.mark.parametrize(("n", "root"), [(1, 1.5), (2, -1), (2.5, -1)])
def test_the_stability_of_zero_under_hill_activation(n, root):
    hill = contin.Model({"x": "3*(x/K)^n/(1 + (x/K)^n) - x"}, {"n": n, "K": 1.2}, guess={"x": 0})
    assert contin.equilibria(hill)[0].spectrum.roots == pytest.approx([root])
