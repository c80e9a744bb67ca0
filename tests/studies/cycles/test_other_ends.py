"""Cycles on the polynomial basis, against reference values and closed forms."""

import json
from pathlib import Path

import numpy as np
import pytest
from orbits.cycle_models import ginzburg_landau

import contin
from contin import Model

CASES = json.loads((Path(__file__).parents[2] / "ends" / "cases.json").read_text())["cases"]


def root_mean_square(orbit):
    states = orbit.at(orbit.period * np.arange(256) / 256)
    return np.sqrt(states.var(axis=0).sum())


def rotating(boundary, more=None, growth="m"):
    """Ginzburg and Landau's equation with real coefficients: every cycle has the period 2π."""
    equations = {
        "p": f"laplace(p) + ({growth} - s)*p - q",
        "q": f"laplace(q) + ({growth} - s)*q + p",
    }
    return Model(
        equations | (more or {}),
        {"m": 0},
        definitions={"s": "p^2 + q^2"},
        length="pi",
        boundary=boundary,
        guess={"p": 0, "q": 0} | dict.fromkeys(more or (), 2),
    )


@pytest.mark.parametrize("name", [name for name in CASES if "cycle.at" in CASES[name]["values"]])
def test_the_reference_cycles(name):
    tables, values = dict(CASES[name]["model"]), CASES[name]["values"]
    model = Model(**tables.pop("domain"), **tables)
    ((parameter, value),) = values["cycle.at"].items()
    vary = {parameter: (0.9 * values[f"hopf1.{parameter}"], 1.01 * value)}
    (orbit,) = contin.orbits(model, vary, step=0.2).at(**{parameter: value})
    assert orbit.period == pytest.approx(values["cycle.period"], rel=1e-8)
    assert root_mean_square(orbit) == pytest.approx(values["cycle.rms"], rel=1e-7)
    assert (orbit.stable, orbit.mode, orbit.multiplier_modes[0]) == (True, 0, 0)


@pytest.mark.parametrize(
    ("ends", "wavenumbers"),
    [("dirichlet", [1, 2]), ({"left": "dirichlet", "right": "neumann"}, [0.5, 1.5])],
)
def test_modes_are_numbered_with_the_ends(ends, wavenumbers):
    rates = np.array(wavenumbers) ** 2
    found = contin.orbits(rotating({"p": ends, "q": ends}), m=(0, rates[1] + 0.2), step=0.2)
    assert [branch.orbits[-1].mode for branch in found.branches] == [0, 1]
    assert [branch.orbits[-1].period for branch in found.branches] == pytest.approx([2 * np.pi] * 2)
    birth = found.branches[1].orbits[0]
    assert list(birth.multiplier_modes[:2]) == [0, 0]
    assert abs(birth.multipliers[0]) == pytest.approx(np.exp(2 * np.pi * np.ptp(rates)), rel=1e-6)


def test_a_pattern_branches_off_as_it_does_on_cosines():
    found = [
        contin.orbits(ginzburg_landau().truncate(modes, basis=basis), m=(-0.2, 0.9), step=0.2)
        for modes, basis in ((10, "cosine"), (16, "polynomial"))
    ]
    (point,) = found[1].points("cycle_branch_point")
    assert (point.modes, point.parameters["m"]) == ((1,), pytest.approx(5 / 6, rel=1e-7))
    for expected, orbit in zip(*(each.at(m=0.9) for each in found), strict=True):
        assert (orbit.mode, orbit.stable) == (expected.mode, expected.stable)
        assert orbit.period == pytest.approx(expected.period, rel=1e-7)
        assert orbit.multipliers[:3] == pytest.approx(expected.multipliers[:3], rel=1e-5)


def test_zero_total_flux_keeps_the_mass():
    drift = {"w": "dx(dx(w) - (0.5 + p)*w)"}
    model = rotating({"w": "dx(w) = (0.5 + p)*w"}, drift, "m + mean(w) - 2")
    (orbit,) = contin.orbits(model, m=(-0.1, 0.3), step=0.2).at(m=0.3)
    assert orbit.states[:, 0, 2] == pytest.approx(2, rel=1e-10)
    assert orbit.amplitude["p"] == pytest.approx(np.sqrt(0.3), rel=1e-7)
    assert orbit.stable and abs(orbit.multipliers[1]) == pytest.approx(np.exp(-1.2 * np.pi), 1e-6)


def test_an_unstable_mode_beyond_the_polynomials_is_found():
    """On the cycle w is zero, and its mode n grows at the rate 40m - 1 - (1 - n²/144)²·50."""
    short = {"w": "(40*s - 51)*w - 100/144*laplace(w) - 50/144^2*laplace(laplace(w))"}
    model = rotating(None, short).truncate(10, basis="polynomial")
    (start,) = contin.branch(model, m=(-0.1, 0.05)).points("hopf")
    found = contin.orbits(start, m=(-0.1, 0.05), step=0.2, depth=0)
    assert not found.branches[0].orbits[-1].stable
    assert any("unstable to mode 12" in text for text in found.warnings)
