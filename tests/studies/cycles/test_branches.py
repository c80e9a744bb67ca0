"""Branches of cycles against closed forms, symmetries and time integration."""

from importlib import import_module
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from orbits.cycle_models import MACKEY_GLASS, ginzburg_landau, rotor
from scipy.integrate import solve_ivp

import contin
from contin import Model


def values(points, name):
    return [point.parameters[name] for point in points]


@settings(max_examples=8)
@given(st.floats(0.3, 2), st.floats(0.5, 3), st.floats(-0.1, 1), st.floats(0.1, 0.9))
def test_a_subcritical_rotor_has_its_closed_form(b, omega, shear, share):
    model = rotor(f"m + {b}*s - s^2", f"{omega} + {shear}*s")
    found = contin.orbits(model, m=(-1.1, 0.1))
    assert values(found.points("cycle_fold"), "m") == pytest.approx([-(b**2) / 4], rel=1e-7)
    m = -share * b**2 / 4
    for orbit, sign in zip(found.at(m=m), (1, -1), strict=True):
        s = (b + sign * np.sqrt(b**2 + 4 * m)) / 2
        period = 2 * np.pi / (omega + shear * s)
        multiplier = np.exp(period * 2 * s * (b - 2 * s))
        assert orbit.stable == (sign > 0)
        assert [orbit.period, orbit.amplitude["p"]] == pytest.approx([period, s**0.5], rel=1e-7)
        assert orbit.multipliers.prod().real == pytest.approx(multiplier, rel=1e-5, abs=1e-8)


def test_a_branch_returns_to_a_hopf_point_and_is_listed_once():
    found = contin.orbits(rotor("m*(1 - m) - s"), m=(-0.5, 1.5))
    (branch,) = found.branches
    assert branch.values[[0, -1]] == pytest.approx([0, 1], abs=1e-9)
    assert "returns to the Hopf point" in branch.stops[1].message
    assert found.at(m=0.5)[0].amplitude["p"] == pytest.approx(0.5)


def test_the_period_diverges_at_lorenzs_homoclinic_explosion():
    equations = {"a": "10*(b - a)", "b": "a*(r - c) - b", "c": "a*b - 8/3*c"}
    model = Model(equations, {"r": 20}, guess={"a": 7, "b": 7, "c": 19})
    (branch,) = contin.orbits(model, r=(10, 30)).branches
    assert branch.stops[1].reason == "period_diverges"
    assert branch.values[-1] == pytest.approx(13.9265574, rel=1e-6)
    assert not branch.stable.any()


def test_the_period_diverges_at_a_fold_on_the_cycle():
    found = contin.orbits(rotor("m - s", "1 - p"), m=(-0.5, 2))
    assert found.branches[0].stops[1].reason == "period_diverges"
    assert found.at(m=0.99)[0].period == pytest.approx(2 * np.pi / np.sqrt(0.01), rel=1e-7)


def test_a_delay_longer_than_the_period_repeats_the_orbit():
    model = Model({"u": "-u - 2*tanh(u(t-tau))"}, {"tau": 1}, guess={"u": 0})
    found = contin.orbits(model, tau=(0.5, 12))
    (first,) = found.at(tau=1.5)
    for turns in (1, 2):
        again = found.at(tau=1.5 + turns * first.period)
        orbit = min(again, key=lambda orbit: abs(orbit.period - first.period))
        assert orbit.period == pytest.approx(first.period, rel=1e-8)
        assert orbit.amplitude == pytest.approx(first.amplitude, rel=1e-7)
        assert not orbit.stable


def test_a_canard_invents_no_bifurcation_and_leads_to_the_relaxation_cycle():
    equations = {"u": "20*(v - u^3/3 + u)", "v": "a - u"}
    found = contin.orbits(
        Model(equations, {"a": -1.2}, guess={"u": -1.2, "v": 0.6}), a=(-1.3, -0.9)
    )
    assert [point.type for point in found.points()] == ["hopf"]
    (orbit,) = found.at(a=-0.95)
    run = solve_ivp(
        lambda t, y: [20 * (y[1] - y[0] ** 3 / 3 + y[0]), -0.95 - y[0]],
        (0, 20), [2, 0], "LSODA", rtol=1e-11, atol=1e-12, events=lambda t, y: y[0],
    )  # fmt: skip
    assert orbit.stable
    assert orbit.period == pytest.approx(run.t_events[0][-1] - run.t_events[0][-3], rel=1e-7)


def test_the_fold_on_fitzhughs_canard_is_where_the_large_cycle_vanishes():
    equations = {"u": "u - u^3/3 - v + I", "v": "0.08*(u + 0.7 - 0.8*v)"}
    found = contin.orbits(Model(equations, {"I": 0}, guess={"u": -1.2, "v": -0.6}), I=(0, 0.4))
    (fold,) = values(found.points("cycle_fold"), "I")
    for offset in (-1e-6, 1e-6):
        run = solve_ivp(
            lambda t, y, i: [y[0] - y[0] ** 3 / 3 - y[1] + i, 0.08 * (y[0] + 0.7 - 0.8 * y[1])],
            (0, 400), [2, 0], "LSODA", rtol=1e-10, atol=1e-12, args=(fold + offset,),
        )  # fmt: skip
        assert (np.ptp(run.y[0, run.t > 250]) > 2) == (offset > 0)


def test_a_homogeneous_cycle_names_the_mode_that_destabilises_it():
    # Mode 1 of the cycle |A|² = m turns unstable at 1 + a² + 2m(1 + ac) = 0.
    found = contin.orbits(ginzburg_landau(), m=(-0.2, 0.95))
    (point,) = found.points("cycle_branch_point")
    assert (point.modes, point.parameters["m"]) == ((1,), pytest.approx(5 / 6, rel=1e-7))
    patterned, uniform = found.at(m=0.9)
    assert (patterned.stable, patterned.mode, uniform.stable, uniform.mode) == (True, 1, False, 0)
    rate = np.linalg.eigvals([[-1 - 1.8, 2], [-2 + 3.6, -1]]).max()
    assert uniform.multipliers[0] == pytest.approx(np.exp(rate * uniform.period), rel=1e-7)
    end = contin.simulate(patterned.system, 600).attractor
    assert end.period == pytest.approx(patterned.period, rel=1e-4)


def test_growth_over_a_long_period_is_not_damped_away():
    model = rotor("m - s", "0.01", more={"w": "0.5*w"})
    (orbit,) = contin.orbits(model, m=(-0.001, 0.001)).at(m=0.001)
    assert not orbit.stable
    assert np.log(orbit.multipliers[0].real) == pytest.approx(100 * np.pi, rel=1e-4)


def test_the_mirror_arms_of_an_odd_equation_count_once():
    model = Model({"u": "-u + a*sin(u(t-2))"}, {"a": -1}, guess={"u": 0})
    found = contin.orbits(model, a=(-3.7, -1))
    assert [branch.origin for branch in found.branches] == ["hopf", "cycle_branch_point"]
    lopsided, symmetric = found.at(a=-3.6)
    assert lopsided.stable and abs(lopsided.mean["u"]) > 0.01
    assert not symmetric.stable and abs(symmetric.mean["u"]) < 1e-7
    end = contin.simulate(lopsided.system, 600, initial={"u": 0.5}).attractor
    assert end.period == pytest.approx(lopsided.period, rel=1e-5)


def test_a_kernel_model_with_a_non_constant_state_agrees_with_simulation():
    equation = "0.5*laplace(u) + u*(1 + x/3 - integral(cos((x - y)/3)*u(y, t-tau)))"
    system = Model({"u": equation}, {"tau": 1}, length=3).truncate(modes=12)
    (orbit,) = contin.orbits(system, tau=(0.8, 1.15)).at(tau=1.1)
    end = contin.simulate(orbit.system, 400).attractor
    assert orbit.stable and not orbit.homogeneous
    assert end.period == pytest.approx(orbit.period, rel=1e-5)


def test_a_simulation_starts_an_isolated_branch_that_closes():
    model = rotor("0.25 - m^2 - (s - 1)^2", parameters={"m": 0.1})
    found = contin.orbits(contin.simulate(model, 100, initial={"p": 1.5}), m=(-1, 1))
    assert [end.reason for end in found.branches[0].stops] == ["closed", "closed"]
    assert values(found.points("cycle_fold"), "m") == pytest.approx([-0.5, 0.5], rel=1e-7)
    assert [o.amplitude["p"] ** 2 for o in found.at(m=0.3)] == pytest.approx([1.4, 0.6])


def test_a_steady_simulation_is_refused():
    with pytest.raises(contin.InputError, match="does not end near a periodic orbit"):
        contin.orbits(contin.simulate(MACKEY_GLASS, 100), tau=(0.1, 1))


def test_a_loaded_doubling_restarts_the_doubled_branch(tmp_path):
    (point,) = contin.orbits(MACKEY_GLASS, tau=(0.3, 1.4), depth=0).points("period_doubling")
    point.save(tmp_path / "point.contin")
    (orbit,) = contin.orbits(contin.load(tmp_path / "point.contin"), tau=(1, 1.5)).at(tau=1.45)
    end = contin.simulate(orbit.system, 600).attractor
    assert orbit.stable
    assert end.period == pytest.approx(orbit.period, rel=1e-5)


@pytest.mark.parametrize("calls", [8, 27])  # on the way, and while a point is located
def test_ctrl_c_keeps_the_branch_so_far(monkeypatch, calls):
    module, counter = import_module("contin._orbits.crossings"), count()
    floquet = module.floquet

    def interrupting(*arguments):
        if next(counter) == calls:
            raise KeyboardInterrupt
        return floquet(*arguments)

    monkeypatch.setattr(module, "floquet", interrupting)
    found = contin.orbits(MACKEY_GLASS, tau=(0.3, 2))
    (branch,) = found.branches
    assert branch.stops[1].reason == "interrupted"
    assert len(branch.orbits) >= 8 and branch.stable[1:8].all()
    assert any("interrupted" in text for text in found.warnings)
