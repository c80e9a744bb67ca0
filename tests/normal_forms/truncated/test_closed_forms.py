"""Models whose normal forms can be written down."""

import numpy as np
import pytest
from normal_forms.locating import assert_routes_agree, form_at, locate
from normal_forms.oscillators import OSCILLATORS, oscillator
from pytest import approx
from scipy.integrate import solve_ivp

from contin._model import Model
from contin._normal_forms import fold_coefficient, normal_form

# Cubic coefficients (b, c, d) of Guckenheimer and Holmes's cases.
CASES = {
    "Ia": (0.5, 0.5, 1),
    "Ib": (2, 2, 1),
    "II": (2, -1, 1),
    "III": (-1, 2, 1),
    "IVa": (-0.5, -0.5, 1),
    "IVb": (-2, -2, 1),
    "V": (1, 2, -1),
    "VIa": (2, -2, -1),
    "VIb": (0.5, -0.5, -1),
    "VIIa": (-2, 2, -1),
    "VIIb": (-0.5, 0.5, -1),
    "VIII": (-1, -2, -1),
}


def coupled(cubic, **options):
    model = OSCILLATORS.with_parameters(dict(zip("ABCD", np.ravel(cubic).tolist(), strict=True)))
    return form_at("double_hopf", model, ["m", "n"], [(0, 1), (0, 1.6)], **options)


def test_fold():
    model = Model({"u": "3*(p - 1) - 2*u(t-1)^2"}, {"p": 1})
    problem, z, criticals = locate(model, ["p"], [(0, 0)])
    form = normal_form("fold", problem, z, criticals)
    assert (form["b"], form["a"], form["direction"]) == (-2, {"p": 3}, {"p": "above"})
    assert form["amplitude_squared"] == {"p": 1.5}
    units = problem.scales.units
    assert fold_coefficient(problem, z, criticals[0], 0.5 * units, 3 / units) == -18


def test_transcritical_point_on_either_branch():
    """The branches are u = sin p, where λ = 3p - sin p, and u = 3p, where λ is its negative."""
    model = Model({"u": "(u - sin(p))*(3*p - u)"}, {"p": 0})
    point = locate(model, ["p"], [(0, 0)])
    for tangent, slope in ((None, 2), ([1.2, 1], 2), ([-1, -1], 2), ([2.7, 1], -2), ([-3, -1], -2)):
        tangent = None if tangent is None else np.array(tangent, dtype=float)
        form = normal_form("branch_point", *point, tangent=tangent)
        assert (form["kind"], form["b"]) == ("transcritical", -1)
        assert form["dlambda"]["p"] == approx(slope, rel=1e-10)
        assert form["amplitude_slope"]["p"] == approx(slope, rel=1e-10)


@pytest.mark.parametrize("mode", [1, 3])
def test_turing_point_of_a_scalar_equation(mode):
    """u = w √2 cos nx + w² (h0 + h2 cos 2nx), with h0 = -k/n² and h2 = k/(3n²)."""
    model = Model({"u": "laplace(u) + p*u + k*u^2 - u^3"}, {"p": mode**2, "k": 0.7}, length="pi")
    form = form_at("branch_point", model, ["p"], [(mode, 0)])
    c = -1.5 - 5 / 3 * 0.7**2 / mode**2
    assert (form["kind"], form["b"], form["c"]) == ("pitchfork", 0, approx(c, rel=1e-12))
    assert form["amplitude_squared"]["p"] == approx(-1 / c)
    assert form["half_range"]["u"] == approx(2**0.5)
    assert_routes_agree(form)


def test_pitchfork_by_a_symmetry_of_the_equation():
    model = Model({"u": "p*u(t-1) - u + u^3"}, {"p": 1})
    form = form_at("branch_point", model, ["p"], [(0, 0)])
    assert (form["kind"], form["c"], form["dlambda"]["p"]) == (
        "pitchfork",
        approx(0.5),
        approx(0.5),
    )
    assert (form["criticality"], form["direction"]["p"]) == ("subcritical", "below")
    assert form["born"] == "pair of unstable steady states"


def test_chemotaxis_keeps_its_mass():
    """Steady states have u = exp(χv)/mean(exp(χv)), which leaves one equation for v."""
    equations = {"u": "laplace(u) - chi*dx(u*dx(v))", "v": "laplace(v) + u - v"}
    model = Model(equations, {"chi": 2}, length="pi", guess={"u": 1, "v": 1})
    form = form_at("branch_point", model, ["chi"], [(1, 0)])
    assert not form.warnings
    assert_routes_agree(form)
    # χv = a cos x + a₂ cos 2x: 5a₂ = 2(a₂ + a²/4) and 2a = χ(a + a a₂/2 - a³/8), so χ - 2 = a²/12.
    a = 2 * form["half_range"]["v"]
    assert form["amplitude_squared"]["chi"] * a**2 == approx(12, rel=1e-10)


def test_a_conserved_mass_beside_a_fold():
    """With u + v = 2 this is u' = p - (u - 1)², and the eigenvector is (1, -1)/√2."""
    flux = "(p + (u - 1)*(v - 1))"
    model = Model({"u": flux, "v": f"-{flux}"}, {"p": 0}, guess={"u": 1, "v": 1})
    form = form_at("fold", model, ["p"], [(0, 0)])
    assert (form["b"], form["a"]["p"]) == approx((-(0.5**0.5), 2**0.5))
    assert not form.warnings


def test_hopf_amplitude_period_and_other_unstable_roots():
    """r' = r (m - 3r²) and φ' = 2 + m/2 + r², so r² = m/3 and the frequency is 2 + 5m/6."""
    model = Model(oscillator("u", "v", "m - 3*(u^2 + v^2)", "2 + m/2 + u^2 + v^2"), {"m": 0})
    form = form_at("hopf", model, ["m"], [(0, 2)])
    assert form["amplitude_squared"]["m"] * form["half_range"]["u"] ** 2 == approx(1 / 3)
    assert form["dperiod"]["m"] == approx(-2 * np.pi / 4 * 5 / 6)
    assert form["stability"] == "stable"
    form = form_at("hopf", model, ["m"], [(0, 2)], unstable=2)
    assert (form["criticality"], form["stability"]) == ("supercritical", "unstable")


def test_bautin_coefficient_survives_a_change_of_coordinates():
    """r' = r (m + n r² - r⁴) in the variables (u, v - u² + u³); |z|² = r²/2 at leading order."""
    radius = "(u^2 + w^2)"
    plain = oscillator("u", "w", f"m + n*{radius} - {radius}^2", f"1 + 2*{radius}")
    equations = {"u": plain["u"], "v": f"{plain['w']} + (2*u - 3*u^2)*({plain['u']})"}
    model = Model(equations, {"m": 0, "n": 0}, definitions={"w": "v - u^2 + u^3"})
    form = form_at("bautin", model, ["m", "n"], [(0, 1)])
    assert (form["c1"], form["l2"]) == approx((4j, -4), rel=1e-12)
    assert_routes_agree(form)


def test_symmetric_bogdanov_takens_point_has_cubic_coefficients():
    equations = {"u": "v", "v": "m*u + n*v + 2*u*w - u^3 - u^2*v", "w": "u^2 - w"}
    form = form_at("bogdanov_takens", Model(equations, {"m": 0, "n": 0}), "mn", [(0, 0)])
    assert (form["a3"], form["b3"]) == approx((1, -5))  # w = u² - 2uv + …
    assert "a2 and b2 vanish" in form.warnings[0] and form["criticality"] is None
    assert_routes_agree(form)


@pytest.mark.parametrize("time", [1, -1])
@pytest.mark.parametrize("name", CASES)
def test_the_twelve_unfoldings(name, time):
    b, c, d = CASES[name]
    form = coupled(time * np.array([[1, b], [c, d]]) * [0.3, 5])
    assert form["unfolding"] == name
    assert len(form["regions"]) == (8 if name in ("VIa", "VIIa") else 6)
    neighbours = zip(form["regions"], (*form["regions"][1:], form["regions"][0]), strict=True)
    assert all(one["solutions"] != other["solutions"] for one, other in neighbours)


@pytest.mark.parametrize("cubic", [[[-1, -2], [-2, -1]], [[-1, 2], [-1, -1]], [[1, 2], [-2, -1]]])
def test_what_is_called_stable_attracts(cubic):
    """The amplitudes from a spread of starts, with the growth rates that the parameters give."""
    form = coupled(cubic)
    for region in (r for r in form["regions"] if r["between"][0] != r["between"][1]):
        m, n = region["direction"].values()
        growth = np.array([m + n, n - 2 * m])
        reached = set()
        for start in ([0.5, 0.01], [0.01, 0.5], [0.3, 0.23]):
            run = solve_ivp(
                lambda _, logs, growth=growth: growth + cubic @ np.exp(np.minimum(logs, 5)),
                (0, 300),
                np.log(start),
                method="LSODA",
            )
            if run.y.max() < 5:
                reached.add(tuple(run.y[:, -1] > -8))
        names = {
            (False, False): "stable equilibrium",
            (True, False): "stable cycle, omega 1",
            (False, True): "stable cycle, omega 1.6",
            (True, True): "stable two-frequency torus",
        }
        stable = {text for text in region["solutions"] if text.startswith("stable")}
        assert {names[key] for key in reached} == stable


def test_nothing_is_stable_beside_other_unstable_roots():
    form = coupled([[1, 2], [-2, -1]], unstable=1)
    texts = [text for region in form["regions"] for text in region["solutions"]]
    assert texts and all(text.startswith("unstable") for text in texts)


def test_fold_hopf_and_transcritical_hopf():
    def form(steady):
        equations = oscillator("u", "v", "m - 3*w", "1") | {"w": f"{steady} + u^2 + v^2"}
        return form_at("zero_hopf", Model(equations, {"m": 0, "n": 0}), "mn", [(0, 0), (0, 1)])

    fold = form("n + w^2")
    assert (fold["b"], fold["c"], fold["theta"], fold["a"]["n"]) == approx((1, 2, -3, 1))
    assert (fold["kind"], fold["torus"], fold["dlambda"]) == ("fold_hopf", True, None)
    crossing = form("(w - n)*(w + 4*n)")  # along w = n
    assert crossing["kind"] == "transcritical_hopf"
    assert crossing["dlambda"] == {"m": approx((0, 1)), "n": approx((5, -3))}
    assert_routes_agree(fold)
    assert_routes_agree(crossing)


def test_pitchfork_hopf_in_a_plain_dde():
    equations = oscillator("u", "v", "m - u^2 - v^2 - 3*w^2", "1")
    model = Model(equations | {"w": "w*(n - 2*w^2 + u^2 + v^2)"}, {"m": 0, "n": 0})
    form = form_at("zero_hopf", model, ["m", "n"], [(0, 0), (0, 1)])
    assert [form[key] for key in ("g11", "g12", "g21", "g22")] == approx([-2, 2, -3, -2])
    assert (form["kind"], form["unfolding"]) == ("pitchfork_hopf", "III")
    assert form["dlambda"] == {"m": approx((0, 1)), "n": approx((1, 0))}
    assert_routes_agree(form)


@pytest.mark.parametrize("rate", [1e-12, 1e-6, 1e6, 1e12])
def test_a_field_with_a_rate_of_its_own_is_no_degeneracy(rate):
    """z follows x² + y², which does not oscillate, so it adds 1/2 to the radial coefficient."""
    gain = "(m - 2*(x^2 + y^2) + z/2)"
    equations = {"x": f"{gain}*x - y", "y": f"x + {gain}*y", "z": "k*(x^2 + y^2 - z)"}
    form = form_at("hopf", Model(equations, {"m": 0, "k": rate}), ["m"], [(0, 1)], exact=True)
    assert (form.warnings, form["l1"]) == ((), approx(-3))
    assert_routes_agree(form)
