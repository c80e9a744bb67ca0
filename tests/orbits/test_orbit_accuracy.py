"""The discretisation in time: its order, and its estimate of its own error."""

from dataclasses import replace

import numpy as np
import pytest
from orbits.cycle_models import rotor

import contin
from contin._orbits import Accuracy, cycle_at, cycle_of
from contin._orbits.problem import held
from contin._orbits.starts import framed
from contin._results.orbit_mesh import DEGREE, Mesh

# On the circle s = m, the angle obeys θ' = 1 - √m cos θ.
UNEVEN = rotor("m - s", "1 - p")


def radius_error(states, m):
    return np.abs(np.hypot(*states[:, 0].T) - np.sqrt(m)).max()


def test_the_error_falls_with_the_order_of_the_polynomials():
    (orbit,) = contin.orbits(UNEVEN, m=(-0.1, 0.5)).at(m=0.5)
    accuracy, errors = Accuracy(replace(orbit.system, automatic=False), 1e-7), []
    for intervals in (8, 32):
        problem = framed(cycle_of(orbit).on(Mesh.uniform(intervals)), accuracy, {"m": (0, 1)})
        cycle = cycle_at(held(problem, problem.unknowns(problem.reference), -1, 1, 1))
        errors.append(radius_error(cycle.dde.unscaled(cycle.states(np.linspace(0, 1, 2001))), 0.5))
    assert np.log(errors[0] / errors[1]) / np.log(4) > DEGREE - 1


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7, 1e-10])
def test_the_tolerance_is_met_and_the_estimate_is_fair(tolerance):
    orbit = contin.orbits(UNEVEN, m=(-0.1, 0.95), tolerance=tolerance).branches[0].orbits[-1]
    error = radius_error(orbit.at(np.linspace(0, orbit.period, 5001)), 0.95)
    assert orbit.error < tolerance
    assert error < min(3 * tolerance, 10 * orbit.error)
    assert orbit.period == pytest.approx(2 * np.pi / np.sqrt(0.05), rel=tolerance)


def test_too_few_modes_are_warned_of():
    system = contin.load_model("cannibalism").with_parameters(d2=0.34).truncate(modes=3)
    assert any("more modes" in text for text in contin.orbits(system, tau=(8, 14)).warnings)
