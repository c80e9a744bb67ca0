"""Cycles do not depend on the units of fields, time or parameters, nor on a fast slaved field."""

from dataclasses import replace

import numpy as np
import pytest

import contin
from contin import Model

# The units of p, q and z, of time, and of the parameter m.
UNITS = [(1e-12, 1e12, 1e3, 1e-12, 1e9), (1e9, 1e-9, 1e-12, 1e12, 1e-12), (1e-12,) * 5]


def bautin(units, rate=2.0, centre=0.0):
    """r' = r(m + b r² - r⁴) and θ' = 1 + r²/2 about (centre, 0), and z follows p."""
    a, b, c, time, unit = units
    equations = {
        "p": f"{a / time}*(g*P - w*Q)",
        "q": f"{b / time}*(g*Q + w*P)",
        "z": f"{c * rate / time}*(P - z/{c})",
    }
    definitions = {"P": f"p/{a} - {centre}", "Q": f"q/{b}", "s": "P^2 + Q^2", "w": "1 + s/2"}
    definitions["g"] = f"m/{unit} + b*s - s^2"
    guess = {"p": centre * a, "q": 0, "z": 0}
    return Model(equations, {"m": -0.5 * unit, "b": 1}, definitions=definitions, guess=guess)


@pytest.mark.parametrize(
    "units, rate, centre",
    [(UNITS[0], 2, 0), (UNITS[1], 2, 3), (UNITS[2], 1e9, 0), (UNITS[0], 1e12, 0)],
)
def test_a_fold_and_its_cycles_have_their_closed_form(units, rate, centre):
    size, *_, time, unit = units
    vary = {"m": (-0.6 * unit, 0.3 * unit)}
    (hopf,) = contin.branch(bautin(units, 2, centre), vary).points("hopf")
    system = bautin(units, rate, centre).with_parameters(m=0).truncate(modes=1)
    found = contin.orbits(replace(hopf, system=system), vary)
    assert not found.warnings
    assert [point.type for point in found.points()] == ["cycle_fold", "hopf"]
    assert found.points()[0].parameters["m"] / unit == pytest.approx(-0.25, rel=1e-7)
    cycles = found.at(m=-0.16 * unit)
    assert not cycles.warnings and [orbit.stable for orbit in cycles] == [True, False]
    for orbit, s in zip(cycles, (0.8, 0.2), strict=True):
        period = 2 * np.pi / (1 + s / 2)
        assert orbit.period / time == pytest.approx(period, rel=1e-8)
        assert orbit.amplitude["p"] / size == pytest.approx(s**0.5, rel=1e-7)
        multiplier = np.exp(period * 2 * s * (1 - 2 * s))
        assert np.abs(orbit.multipliers / multiplier - 1).min() < 1e-5


def test_the_curve_of_folds_leaves_a_bautin_point():
    unit = UNITS[1][-1]
    found = contin.diagram(bautin(UNITS[1]), m=(-0.6 * unit, 0.3 * unit), b=(-0.5, 1), cycles=True)
    (curve,) = found.curves("cycle_fold")
    assert not found.warnings
    assert curve.parameters["m"] / unit == pytest.approx(
        -(curve.parameters["b"] ** 2) / 4, abs=1e-6
    )


@pytest.mark.parametrize("a, b, time, length", [(1e-12, 1e9, 1e6, 1e-9), (1e12, 1, 1e-12, 1e12)])
def test_a_pattern_branches_off_a_homogeneous_cycle(a, b, time, length):
    # Mode 1 of the Ginzburg-Landau cycle |A|² = m turns unstable at m = 5/6.
    equations = {
        "p": f"{a / time}*(DP - 2*DQ + (m - s)*P - (1 + 2*s)*Q)",
        "q": f"{b / time}*(DQ + 2*DP + (m - s)*Q + (1 + 2*s)*P)",
    }
    definitions = {"P": f"p/{a}", "Q": f"q/{b}", "s": "P^2 + Q^2"}
    definitions |= {"DP": f"{length**2 / a}*laplace(p)", "DQ": f"{length**2 / b}*laplace(q)"}
    model = Model(
        equations,
        {"m": -0.1},
        definitions=definitions,
        length=np.pi * length,
        guess={"p": 0, "q": 0},
    )
    found = contin.orbits(model, m=(-0.2, 0.9))
    (point,) = found.points("cycle_branch_point")
    assert not found.warnings
    assert (point.modes, point.parameters["m"]) == ((1,), pytest.approx(5 / 6, rel=1e-7))
    assert [(orbit.stable, orbit.mode) for orbit in found.at(m=0.9)] == [(True, 1), (False, 0)]
