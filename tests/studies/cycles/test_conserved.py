"""Cycles of models that conserve something, against quadrature and time integration."""

import numpy as np
import pytest
from scipy.integrate import quad

import contin
from contin import Model

UPTAKE = "2*P*N/(1 + N)"


def plankton(recycled="P(t-tau)", **more):
    equations = {"N": f"(-{UPTAKE} + {recycled})/Y", "P": f"{UPTAKE} - P"}
    return Model(equations, {"tau": 4, "Y": 1} | more, guess={"N": 1, "P": 0.8})


def total(orbit, time):
    tau, share = orbit.parameters["tau"], orbit.parameters["Y"]
    transit = quad(lambda t: orbit.at(t)[0, 1], time - tau, time, limit=200, epsabs=1e-9)[0]
    return orbit.at(time)[0] @ [share, 1] + transit


def test_an_orbit_has_the_invariant_of_the_equilibrium_at_its_delay(tmp_path):
    contin.orbits(plankton(), tau=(1, 8)).save(tmp_path / "orbits.contin")
    (orbit,) = contin.load(tmp_path / "orbits.contin").at(tau=7)
    assert [total(orbit, time) for time in (0, 4)] == pytest.approx([1.8 + 7 * 0.8] * 2, rel=1e-8)
    assert orbit.stable and abs(orbit.multipliers[1]) < 0.5
    run = contin.simulate(orbit, 300)
    assert run.attractor.period == pytest.approx(orbit.period, rel=1e-6)
    (again,) = contin.orbits(run, tau=(6.9, 7.1), step=0.2).at(tau=7)
    assert again.period == pytest.approx(orbit.period, rel=1e-6)


def test_the_multiplier_near_the_hopf_point_is_the_normal_forms():
    found = contin.orbits(plankton(), tau=(5, 5.1))
    (orbit,), near = found.at(tau=5.09), plankton().with_parameters(tau=5.09)
    growth = contin.equilibria(near)[0].spectrum.roots.real.max()
    assert np.log(orbit.multipliers[1].real) == pytest.approx(-2 * growth * orbit.period, rel=0.02)


def test_weights_that_depend_on_the_parameter_move_with_it():
    (start,) = contin.orbits(plankton(), tau=(5, 7), step=0.2).at(tau=7)
    (orbit,) = contin.orbits(start, Y=(1, 1.3), step=0.2).at(Y=1.2)
    assert [total(orbit, time) for time in (0, 4)] == pytest.approx([1.2 + 8 * 0.8] * 2, rel=1e-7)


def test_two_laws_in_a_large_population():
    equations = {"S": "-b*S*I + I(t-tau)", "I": "b*S*I - I", "R": "I - I(t-tau)"}
    model = Model(equations, {"b": 2e-9, "tau": 1}, guess={"S": 5e8, "I": 1e8, "R": 4e8})
    (orbit,) = contin.orbits(model, tau=(1, 12)).at(tau=11)
    assert orbit.stable
    assert orbit.states.sum(axis=2) == pytest.approx(1e9, rel=1e-9)
    assert orbit.mean["R"] - 11 * orbit.mean["I"] == pytest.approx(4e8 - 11e8, rel=1e-8)


def test_a_sum_that_is_constant_only_at_rest_makes_no_false_cycle():
    found = contin.orbits(plankton("P(t-tau) + 0.2*N*(P(t-tau) - P)"), tau=(1, 8))
    assert not found.branches and any("no orbit could be found" in w for w in found.warnings)
