"""Normal forms of cycles, against the new branches, closed forms and time integration."""

import numpy as np
import pytest
from orbits.cycle_models import DUFFING, GLASS, LORENZ_84, ginzburg_landau, rotor, two_rotors
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

import contin
from contin import Model

PHASES = np.arange(400) / 400
WINDOW = "integral(b*u(t-s)/(1 + u(t-s)^10), s, 1.8, 2.2)/0.4"


def root_mean_square(states):
    return np.sqrt((states**2).sum(axis=(1, 2)).mean())


def distance(first, second):
    """Between two orbits, in the phase in which they are closest; a forcing fixes the phase."""

    def gap(shift):
        own, other = first.at(PHASES * first.period), second.at((PHASES + shift) * second.period)
        count = min(own.shape[1], other.shape[1])
        return root_mean_square(own[:, :count] - other[:, :count])

    if first.system.model.forcing:
        return gap(0)
    start = min(PHASES[::4], key=gap)
    return minimize_scalar(gap, bounds=(start - 0.01, start + 0.01), options={"xatol": 1e-9}).fun


def assert_predicts_new_branch(found, point, share):
    """The cycles a small share of the range away, on the side where the form puts the new ones."""
    ((name, (low, high)),) = found.vary.items()
    form = point.normal_form
    shift = share * (high - low) * {"above": 1, "below": -1}[form["direction"][name]]
    turns = 2 if point.type == "period_doubling" else 1
    cycles = found.at({name: point.parameters[name] + shift})
    old, *rest = sorted(cycles, key=lambda orbit: distance(point.orbit, orbit))
    new = min(rest, key=lambda orbit: abs(orbit.period / turns / old.period - 1))
    if turns == 2:
        states = new.at(PHASES * new.period)
        size = root_mean_square(states - np.roll(states, len(states) // 2, axis=0)) / 2
    else:
        size = distance(old, new)
    assert not point.warnings
    assert size**2 == pytest.approx(form["amplitude_squared"][name] * shift, rel=0.01)
    growth = np.log(np.abs(old.multipliers[old._nontrivial]))
    growth = min(growth, key=abs) / old.period
    assert growth == pytest.approx(form["dlambda"][name] * shift, rel=0.01)
    assert form["criticality"] == ("supercritical" if growth > 0 else "subcritical")
    assert form["stability"] == ("stable" if new.stable else "unstable")


def test_mackey_and_glass_double_supercritically():
    found = contin.orbits(GLASS, b=(1.1, 1.62))
    (point,) = found.points("period_doubling")
    assert point.parameters["b"] == pytest.approx(1.5554491, abs=5e-9)
    assert point.period == pytest.approx(5.506217, abs=5e-7)
    assert point.normal_form["born"] == "a stable cycle of twice the period"
    assert point.to_json()["points"][0]["normal_form"]["criticality"] == "supercritical"
    assert_predicts_new_branch(found, point, 2e-4)
    doubled = found.at(b=1.6)[0]
    assert doubled.stable and doubled.period == pytest.approx(11.229891658, abs=1e-8)
    assert doubled.amplitude["u"] == pytest.approx((1.106265965 - 0.6156323) / 2, abs=1e-8)


def test_lorenz_84_doubles_supercritically():
    found = contin.orbits(LORENZ_84.with_parameters(G=0.8), F=(1, 6.6))
    (point,) = found.points("period_doubling")
    assert (point.parameters["F"], point.period) == pytest.approx(
        (6.48718198, 1.50472861), abs=1e-8
    )
    assert point.normal_form["criticality"] == "supercritical"
    assert_predicts_new_branch(found, point, 1e-4)


def glass(rate="b*u(t-2)/(1 + u(t-2)^10)", more=None, **options):
    equations = {"u": f"-u + {rate}"} | (more or {})
    return Model(equations, {"b": 1.5}, **({"guess": dict.fromkeys(equations, 0.93)} | options))


LEAKY = {"length": 1, "boundary": {"u": "dn(u) = -0.02*u"}}
SUBCRITICAL = {"a": "(p - 1)*a + (q - 0.5)*b + S*a", "b": "(q + 0.5)*a - (p + 1)*b + S*b"}
STANDING = Model(
    {
        "p": "laplace(p) + (m + 1 - s)*p - 4*mean(p) - q + z*q(t-0.3)",
        "q": "laplace(q) + (m + 1 - s)*q - 4*mean(q) + p",
        "z": "laplace(z) + (0.8 + s + 0.5*p - 3*z^2)*z - 4*mean(z) + 0.2*p",
    },
    {"m": -0.05},
    definitions={"s": "p^2 + q^2"},
    length="pi",
    guess={"p": 0, "q": 0, "z": 0},
)
NEW_BRANCHES = {
    "a kernel round a nonlinear function": (glass(WINDOW), {"b": (1.1, 1.65)}),
    "leaking ends": (
        glass("laplace(u) + b*u(t-2)/(1 + u(t-2)^10)", **LEAKY).truncate(6),
        {"b": (1.1, 1.68)},
    ),
    "a conserved sum": (
        Model(
            {"u": "-u + f", "w": "u - f"},
            {"b": 1.5},
            definitions={"f": "b*u(t-2)/(1 + u(t-2)^10)*(u + w)/2"},
            guess={"u": 0.93, "w": 1.07},
        ),
        {"b": (1.1, 1.62)},
    ),
    "a forcing whose period varies": (
        Model(
            {"u": "v", "v": "0.1 - 0.1*v - (1 + 0.4*cos(w*t))*u - u^3 + 0.05*u(t-1)"},
            {"w": 2.4},
            forcing={"period": "2*pi/w"},
            guess={"u": 0, "v": 0},
        ),
        {"w": (2.1, 2.5)},
    ),
    "a subcritical doubling": (
        rotor("m - s", more={k: v.replace("S", "(a^2 + b^2)") for k, v in SUBCRITICAL.items()}),
        {"m": (-0.1, 1.2)},
    ),
    "a pattern from a homogeneous cycle": (ginzburg_landau(l=2), {"m": (-0.05, 0.22)}),
    "a standing wave that loses its mirror": (STANDING.truncate(8), {"m": (-0.05, 0.5)}),
    "a symmetry of the fields": (
        rotor("m - s - 0.5*z^2", "1 + s", more={"z": "(s - 1 + p)*z - z(t-0.5)^3"}),
        {"m": (-0.1, 1.1)},
    ),
}


@pytest.mark.parametrize("case", NEW_BRANCHES)
def test_the_form_predicts_the_new_branch(case):
    found = contin.orbits(*NEW_BRANCHES[case], depth=1)
    point = next(p for p in found.points() if p.type in ("period_doubling", "cycle_branch_point"))
    assert_predicts_new_branch(found, point, 1e-4)


def test_a_fold_has_its_closed_form():
    (point,) = contin.orbits(rotor("m + s - s^2", "1 + s"), m=(-1, 0.1)).points("cycle_fold")
    form = point.normal_form
    assert (form["a"]["m"], form["b"]) == pytest.approx((0.5**0.5, -(2**0.5)), rel=1e-8)
    assert (form["born"], form["direction"]) == ("a stable and an unstable cycle", {"m": "above"})


DELAYED = rotor(
    "m + s - s^2", "1 + 2*s", more={"p": "(m + s - s^2)*p - (1 + 2*s)*q + 0.2*q(t-1)^2"}
)


@pytest.mark.parametrize(
    ("model", "vary"), [(DELAYED, {"m": (-0.4, 0.05)}), (DUFFING, {"w": (1.2, 1.5)})]
)
def test_a_fold_predicts_its_two_cycles(model, vary):
    found, (name,) = contin.orbits(model, vary), vary
    point = found.points("cycle_fold")[0]
    form = point.normal_form
    shift = {"above": 1e-6, "below": -1e-6}[form["direction"][name]]
    size = np.sqrt(form["amplitude_squared"][name] * shift)
    cycles = found.at({name: point.parameters[name] + shift})
    pair = sorted(cycles, key=lambda orbit: distance(point.orbit, orbit))[:2]
    rates = [np.log(abs(o.multipliers[o._nontrivial][0])) / o.period for o in pair]
    assert distance(*pair) == pytest.approx(2 * size, rel=1e-3)
    assert np.ptp(rates) == pytest.approx(4 * abs(form["b"]) * size, rel=1e-3)


def test_duffings_response_folds_twice():
    points = contin.orbits(DUFFING, e=(0.1, 0.7)).points("cycle_fold")
    assert [p.parameters["e"] for p in points] == pytest.approx([0.4197726, 0.50195647], abs=1e-8)
    assert [p.normal_form["direction"]["e"] for p in points] == ["above", "below"]


def test_an_invasion_is_transcritical():
    found = contin.orbits(rotor("m - s - z", more={"z": "z*(s - 1 - 2*z)"}), m=(-0.1, 1.2), depth=0)
    form = found.points("cycle_branch_point")[0].normal_form
    assert (form["kind"], form["criticality"]) == ("transcritical", None)
    # The eigenfunction has z = 1 and lowers the radius by 1/2.
    assert abs(form["b"]) == pytest.approx(3 / np.hypot(1, 0.5), rel=1e-6)


@pytest.mark.parametrize(("unit", "time"), [(1, 1), (1e-9, 1e6)])
def test_a_torus_has_its_closed_form_in_any_units(unit, time):
    (point,) = contin.orbits(two_rotors(unit, time), m=(-0.1, 1.3)).points("torus")
    form = point.normal_form
    assert form["c"] * time * unit**2 == pytest.approx(-0.8, rel=1e-6)
    assert (form["dlambda"]["m"] * time, form["rotation"]) == pytest.approx((1, 0.29), rel=1e-6)
    assert form["born"] == "a stable torus"


def test_lorenz_84_drifts_from_its_torus_point_as_predicted():
    """At the point 1/|z|² changes at the rate -2c, and the mean square distance is 2|z|²."""
    (point,) = contin.orbits(LORENZ_84, F=(1, 4.5)).points("torus")
    assert (point.parameters["F"], point.period) == pytest.approx((3.8286393, 1.38841446), abs=5e-8)
    assert point.normal_form["criticality"] == "subcritical"
    F, G, orbit = *point.parameters.values(), point.orbit

    def rates(t, state):
        x, y, z = state
        return -y * y - z * z - x / 4 + F / 4, x * y - 4 * x * z - y + G, 4 * x * y + x * z - z

    times = np.arange(0, 500, 0.05)
    start = orbit.at(0)[0] + [0.03, 0, 0]
    run = solve_ivp(rates, (0, 500), start, "DOP853", times, rtol=1e-9, atol=1e-11).y.T
    inverses = []
    for part in (slice(0, 3000), slice(-3000, None)):
        # Under a window, the cycle is the run's part that has the period of its strongest line.
        window = np.hanning(3000)[:, None] / np.hanning(3000).sum()

        def power(omega, part=part, window=window):
            lines = np.exp(1j * omega * np.outer(np.arange(-6, 7), times[part]))
            return (np.abs(lines @ (window * run[part])) ** 2).sum()

        omega = 2 * np.pi / orbit.period
        best = minimize_scalar(
            lambda w: -power(w), bounds=(omega - 0.01, omega + 0.01), options={"xatol": 1e-10}
        )
        inverses.append(2 / ((window * run[part] ** 2).sum() + best.fun))
    assert np.diff(inverses)[0] / 350 == pytest.approx(-2 * point.normal_form["c"], rel=0.03)


def test_a_forced_torus_with_a_kernel_is_the_hopf_point_of_the_turning_frame():
    def model(turning, p, q, **forcing):
        growth = "(1 - integral(3*exp(-3*s)*(p(t-s)^2 + q(t-s)^2), s, 0, inf))"
        equations = {"p": f"{growth}*p - {turning}*q + {p}", "q": f"{growth}*q + {turning}*p + {q}"}
        return Model(equations, {"e": 1.2}, guess={"p": 0.1, "q": 0.8}, **forcing)

    forced = model(4, "e*cos(3*t)", "e*sin(3*t)", forcing={"period": "2*pi/3"})
    (torus,) = contin.orbits(forced.with_guess({"p": 0, "q": 0}), e=(0.5, 1.2)).points("torus")
    (hopf,) = contin.branch(model(1, "e", 0), e=(0.5, 1.2)).points("hopf")
    own, other = torus.normal_form, hopf.normal_form
    assert own["c"] == pytest.approx(other["c1"].real, rel=1e-6)
    assert own["amplitude_squared"] == pytest.approx(other["amplitude_squared"], rel=1e-6)


REFUSED = {
    "crosses a kink": (rotor("m + s - s^2 + 0.1*abs(p)"), {"m": (-0.5, 0.1)}),
    "cubic coefficient vanishes": (two_rotors().with_parameters(g=0.7), {"m": (-0.1, 1.6)}),
    "1:4 resonance": (two_rotors().with_parameters(g=1 / 6), {"m": (-0.1, 1.2)}),
    "too few modes": (ginzburg_landau(l=3).truncate(2), {"m": (-0.05, 0.1)}),
    "nonlinear part in transit": (
        Model(
            {"u": "-u + b*u(t-2)/(1 + u(t-2)^10)", "w": "u - b*u/(1 + u^10)"},
            {"b": 1.5},
            guess={"u": 0.93, "w": 1},
        ),
        {"b": (1.1, 1.62)},
    ),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_a_doubtful_form_classifies_nothing(reason):
    found = contin.orbits(*REFUSED[reason], depth=0)
    point = next(point for point in found.points() if point.orbit)
    assert reason in point.warnings[0] and any(reason in text for text in found.warnings)
    assert point.normal_form["born"] is point.normal_form["criticality"] is None
