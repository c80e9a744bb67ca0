"""In cases VIa and VIIa the fifth-order terms decide what the mixed solution gives birth to."""

import numpy as np
import pytest
from normal_forms.locating import assert_routes_agree, form_at
from normal_forms.oscillators import oscillator
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from contin._model import Model

VIA, VIIA = np.array([[1, 3], [-2, -1.5]]), np.array([[-0.7, 2], [-3, 1.2]])
HIGHER = np.array([[0.4, -1, 0.3], [0.8, 0.5, -0.6]])


def growths(cubic, quintic):
    """Of the two amplitudes, whose squares are r and s."""
    rows = zip("mn", cubic.tolist(), quintic.tolist(), strict=True)
    return [f"{m} + {a}*r + {b}*s + {c}*r^2 + {d}*r*s + {e}*s^2" for m, (a, b), (c, d, e) in rows]


def oscillators(cubic, quintic, size=1, time=1):
    """In normal form but for the change of variables v = w + u p + u² + q³, and the units."""
    first, second = growths(cubic, quintic)
    rates = oscillator("U", "W", first, "1 + r - s") | oscillator("P", "Q", second, "1.37 + 2*r")
    now = {f.upper(): f"{f}/S" for f in "upq"} | {"r": "U^2 + W^2", "s": "P^2 + Q^2"}
    now["W"] = "v/S - U*P - Q^3 - U^2"
    change = f"(P + 2*U)*({rates['U']}) + U*({rates['P']}) + 3*Q^2*({rates['Q']})"
    equations = {f: rates[f.upper()] for f in "upq"} | {"v": f"{rates['W']} + {change}"}
    equations = {field: f"S/T*({text})" for field, text in equations.items()}
    return Model(equations, {"m": 0, "n": 0, "S": size, "T": time}, definitions=now)


def reduced(cubic, quintic, size=1, time=1):
    roots = [(0, 1 / time), (0, 1.37 / time)]
    return form_at("double_hopf", oscillators(cubic, quintic, size, time), "mn", roots, exact=True)


def lyapunov_by_integration(cubic, quintic, level=5e-4, share=0.004):
    """From the drift of a small orbit on the Hopf curve: its radius grows at l var(G11 x1)/2."""

    def rates(x, mu):
        return mu + cubic @ x + quintic @ [x[0] ** 2, x[0] * x[1], x[1] ** 2]

    def trace(x):
        slopes = quintic * [[2 * x[0], x[1], 0], [0, x[0], 2 * x[1]]]
        return x @ (np.diag(cubic) + slopes.sum(axis=1))

    x = np.array([level, brentq(lambda y: trace(np.array([level, y])), 0, 9 * level, xtol=1e-18)])
    mu = -rates(x, 0)
    period = np.pi / np.sqrt(np.linalg.det(cubic) * x.prod())

    def section(_, logs):
        return logs[1]

    run = solve_ivp(
        lambda _, logs: 2 * rates(x * np.exp(logs), mu),
        (0, 1.2 * period),
        [share, 0],
        method="DOP853",
        events=section,
        rtol=1e-13,
        atol=1e-15,
        dense_output=True,
    )
    end = run.t_events[0][-1]
    variance = np.var(level * np.exp(run.sol(np.linspace(0, end, 200, endpoint=False))[0]))
    return 2 * np.log(run.y_events[0][-1, 0] / share) / end / (variance * cubic[0, 0] ** 2)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("case", "cubic"), [("VIa", VIA), ("VIIa", VIIA)])
def test_the_torus_attracts_where_the_amplitudes_say_so(case, cubic, sign):
    form = reduced(cubic, sign * HIGHER)
    measured = lyapunov_by_integration(cubic, sign * HIGHER)
    assert (form["unfolding"], form["mixed_note"]) == (case, None)
    assert form["mixed_lyapunov"] == approx(measured, rel=0.005)
    assert form.pde["mixed_lyapunov"] == approx(form["mixed_lyapunov"], rel=1e-10)
    (thin,) = (region for region in form["regions"] if len(set(region["between"])) == 1)
    torus, mixed = ("stable", "unstable") if measured < 0 else ("unstable", "stable")
    assert thin["solutions"][-2:] == (
        f"{mixed} two-frequency torus",
        f"{torus} three-frequency torus",
    )
    assert form["mixed_criticality"] == ("supercritical" if measured < 0 else "subcritical")


@pytest.mark.parametrize(("size", "time"), [(1e-9, 1e6), (1e8, 1e-6)])
def test_the_coefficient_is_a_time(size, time):
    plain, form = reduced(VIA, HIGHER), reduced(VIA, HIGHER, size, time)
    assert form["mixed_criticality"] == form.pde["mixed_criticality"] == plain["mixed_criticality"]
    assert form["mixed_lyapunov"] == approx(time * plain["mixed_lyapunov"], rel=1e-9, abs=0)


@pytest.mark.parametrize(("size", "time"), [(1, 1), (1e-9, 1e6)])
def test_a_cubic_system_in_disguise_decides_nothing(size, time):
    form = reduced(VIA, 0 * HIGHER, size, time)
    assert (form["unfolding"], form["mixed_criticality"], form.warnings) == ("VIa", None, ())
    assert "cancel" in form["mixed_note"] and "beyond the third order" in repr(form)


def on_an_interval(n, m, omega, more="", **options):
    """Mode n of w is steady, and mode m of u is steady too or oscillates with v."""
    first = "a + n^2 + w^2 + 3*u^2 + w^4"
    second = "b + m^2 - 6*w^2 - u^2 + u*w(t-1)^2*u(t-1)"
    equations = {"w": f"({first})*w{more}"}
    equations |= oscillator("u", "v", second, omega) if omega else {"u": f"({second})*u"}
    equations = {field: f"laplace({field}) + {text}" for field, text in equations.items()}
    model = Model(equations, {"a": 0, "b": 0, "n": n, "m": m}, length="pi")
    type = "turing_hopf" if omega else "double_turing"
    return form_at(type, model, "ab", [(n, 0), (m, omega)], exact=True, **options)


@pytest.mark.parametrize(
    ("omega", "born"), [(0, "four {} cycles"), (2, "pair of {} two-frequency tori")]
)
def test_zero_roots_have_the_same_question(omega, born):
    form = on_an_interval(3, 5, omega)
    words = {"supercritical": "stable", "subcritical": "unstable"}[form["mixed_criticality"]]
    assert any(born.format(words) in region["solutions"] for region in form["regions"])
    assert_routes_agree(form)


def test_quartic_terms_of_a_resonance_come_before_the_fifth_order():
    form = on_an_interval(2, 3, 0, " + w^2*u^2")
    assert (form["unfolding"], form["mixed_criticality"]) == ("VIa", None)
    assert "d11122" in form["mixed_note"]


def test_the_fifth_order_needs_more_modes_than_the_case():
    form = on_an_interval(3, 5, 2, modes=11)
    assert (form["unfolding"], form["mixed_criticality"], form.warnings) == ("VIa", None, ())
    assert "at least 16 modes" in form["mixed_note"] and form.pde["mixed_criticality"]
