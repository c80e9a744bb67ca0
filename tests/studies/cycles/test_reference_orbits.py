"""Orbits against DDE-BifTool cc05297 (the classics) and converged time integration (the papers)."""

from functools import cache

import numpy as np
import pytest
from orbits.cycle_models import MACKEY_GLASS, NEURON

import contin


@cache
def in_tau(name, last, **values):
    return contin.orbits(contin.load_model(name).with_parameters(values), tau=(0, last))


def assert_multipliers(orbit, expected):
    expected = [*expected, *(np.conj(value) for value in expected if np.imag(value))]
    leading = np.sort_complex(orbit.multipliers[: len(expected)].round(7))
    assert leading == pytest.approx(np.sort_complex(expected), abs=1e-6)


def test_neuron():
    found = contin.orbits(NEURON, a21=(0.5, 2.1))
    (first,), (second,) = found.at(a21=1.5), found.at(a21=2)
    assert [first.period, second.period] == pytest.approx([11.3486161, 16.82535827], rel=1e-8)
    assert_multipliers(first, [1, 0.2936334816, 0.001764058955 + 0.005907487416j])
    assert_multipliers(second, [1, 0.0718048384, 0.0001050885086 + 0.0001823451006j])


def test_mackey_glass_doubles_twice():
    first, second = contin.orbits(MACKEY_GLASS, tau=(0.3, 1.6)).points("period_doubling")
    delays = [point.parameters["tau"] for point in (first, second)]
    assert delays == pytest.approx([1.324921526, 1.579296194], rel=1e-7)
    assert [first.period, second.period] == pytest.approx([3.919649608, 9.486345575], rel=1e-7)
    assert_multipliers(first.orbit, [1, -1, 0.05133705393 + 0.04525681587j])
    assert_multipliers(second.orbit, [1, -1, 0.03965893215, 0.001695695746])


def test_cannibalism_at_eight_modes():
    system = contin.load_model("cannibalism").with_parameters(d2=0.34).truncate(modes=8)
    (orbit,) = [o for o in contin.orbits(system, tau=(8, 9)).at(tau=8.5) if o.mode == 1]
    assert orbit.period == pytest.approx(28.85014008, rel=1e-8)
    assert_multipliers(orbit, [1, 0.3874899101 + 0.8678196616j, 0.8885984376])


def test_the_torus_point_of_the_homogeneous_cycle():
    (point,) = [p for p in in_tau("cannibalism", 10, d2=0.4).points("torus") if p.orbit.homogeneous]
    assert point.modes == (1,)
    assert point.parameters["tau"] == pytest.approx(8.916839109, rel=1e-7)
    assert point.period == pytest.approx(25.29382833, rel=1e-7)
    assert point.multiplier == pytest.approx(0.4479649251 + 0.8940511316j, abs=1e-7)


@pytest.mark.parametrize(
    ("name", "values", "last", "tau", "homogeneous", "period", "half_range"),
    [
        ("cannibalism", {"d2": 0.34}, 19, 13.9, False, 39.00433703, 7.302313615),
        ("cannibalism", {"d2": 0.34}, 19, 18.7, False, 48.46251855, 8.604834118),
        ("cannibalism", {"a0": 0.2}, 19, 18.7, True, 59.13882628, 10.46647729),
        ("cannibalism", {"a0": 0.3}, 19, 18.7, False, 55.57551023, 6.901242316),
        ("schooling", {}, 4.2, 4, False, 38.21968074, 0.5478391127),
        ("memory", {}, 9, 8, False, 18.78028672, 0.1591288179),
        ("memory", {"l": 3}, 7, 6, False, 14.09029835, 0.1649311327),
    ],
)
def test_simulated_cycles_are_reached(name, values, last, tau, homogeneous, period, half_range):
    cycles = in_tau(name, last, **values).at(tau=tau)
    (orbit,) = [orbit for orbit in cycles if orbit.stable]
    assert orbit.homogeneous == homogeneous
    assert orbit.period == pytest.approx(period, rel=1e-7)
    assert orbit.amplitude["u"] == pytest.approx(half_range, rel=1e-5)
    assert orbit.trivial_error < 1e-7
    assert not cycles.warnings


def nudged(orbit, size):
    """The orbit as a history, with some of mode 1 added."""
    length = orbit.x[-1]

    def history(place):
        def value(x, t):
            coefficients = orbit.at(t)[..., place]
            cosines = np.cos(np.multiply.outer(x, np.arange(len(coefficients))) * np.pi / length)
            scaled = np.append(coefficients[0], np.sqrt(2) * coefficients[1:])
            return cosines @ scaled + size * np.cos(np.pi * x / length)

        return value

    return {field: history(place) for place, field in enumerate(orbit.system.fields)}


def test_two_stable_cycles_coexist_and_simulation_stays_on_each():
    cycles = in_tau("cannibalism", 20).at(tau=12)
    assert [(orbit.stable, orbit.mode) for orbit in cycles] == [(True, 0), (True, 1)]
    for orbit in cycles:
        end = contin.simulate(orbit.system, 30000, initial=nudged(orbit, 0.02)).attractor
        assert (end.type, end.homogeneous) == ("periodic", orbit.homogeneous)
        assert end.period == pytest.approx(orbit.period, rel=1e-5)


def test_simulation_leaves_the_unstable_homogeneous_cycle():
    stable, unstable = in_tau("cannibalism", 20).at(tau=18.7)
    assert (stable.stable, stable.mode, unstable.stable, unstable.mode) == (True, 1, False, 0)
    assert (unstable.unstable, unstable.multiplier_modes[0]) == (2, 1)
    end = contin.simulate(unstable.system, 8000, initial=nudged(unstable, 1e-4)).attractor
    assert (end.type, end.homogeneous) == ("periodic", False)
    assert end.period == pytest.approx(stable.period, rel=1e-5)


def test_the_harvesting_cycle_loses_stability_to_a_pattern_and_then_folds():
    found = contin.orbits(contin.load_model("harvesting"), tau=(6.28, 6.302), depth=0)
    (branch,), (loss,) = found.branches, found.points("cycle_branch_point")
    (fold,) = found.points("cycle_fold")
    assert loss.modes == (1,)
    assert 6.289 < loss.parameters["tau"] < 6.29 < fold.parameters["tau"] < 6.3
    assert branch.values[branch.stable].max() < loss.parameters["tau"]
    assert branch.stops[1].message.startswith("returns to the Hopf point")
    assert not found.at(tau=6.3)
    # Time integration: beyond that point, mode 1 grows by the multiplier in each period.
    orbit = min(found.at(tau=6.2905), key=lambda orbit: orbit.unstable)
    run = contin.simulate(orbit.system, 400 * orbit.period, initial=nudged(orbit, 1e-4), samples=3)
    growth = np.log(run.states[2, 1, 1] / run.states[1, 1, 1]) / 200
    assert growth > 0
    assert growth == pytest.approx(np.log(orbit.multipliers[0].real), rel=0.02)
