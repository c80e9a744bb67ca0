"""Travelling and standing waves, by continuation and by simulation.

The taxis model's periods on the ring were computed outside contin, to ten digits.
"""

import functools

import numpy as np
import pytest

import contin

TAXIS = {
    "u": "d1*laplace(u) + u*(1 - u) - b*u*v/(1 + u)",
    "v": "d2*laplace(v) - chi*div(v*grad(u(t-tau))) - c*v + b*u*v/(1 + u)",
}
VALUES = {"d1": 0.6, "d2": 0.8, "b": 0.3, "c": 0.1, "chi": 3.6, "tau": 4.6}
RING = contin.Model(
    TAXIS, VALUES, domain={"length": "6*pi", "periodic": True}, guess={"u": 0.5, "v": 2.5}
)
PERIODS = {"travelling": 15.8940711246, "standing": 15.9031038233}
RMS = {"travelling": 0.486379541548, "standing": 0.415558624991}


@functools.cache
def waves():
    return contin.orbits(RING, tau=(4, 4.7), step=0.1)


def test_both_waves_on_the_ring():
    found = {orbit.pattern: orbit for orbit in waves().at(tau=4.6)}
    assert {name: orbit.period for name, orbit in found.items()} == pytest.approx(PERIODS, 1e-9)
    for name, orbit in found.items():
        states = orbit.at(orbit.period * np.arange(64) / 64)
        assert np.sqrt(states.var(axis=0).sum()) == pytest.approx(RMS[name], rel=1e-7)
    assert [(o.stable, o.unstable) for o in found.values()] == [(True, 0), (False, 1)]
    assert [branch.pattern for branch in waves().branches] == list(PERIODS)
    assert not waves().warnings


def test_the_standing_wave_loses_stability_as_the_normal_form_says():
    """Beside the Hopf point it grows away at the rate 2 Re(g11 - g12) |z|²."""
    (point,), orbit = waves().points("hopf"), waves().branches[1].orbits[2]
    g11, g12 = point.normal_form["g11"].real, point.normal_form["g12"].real
    growth = point.normal_form["dlambda"]["tau"].real * (
        orbit.parameters["tau"] - point.parameters["tau"]
    )
    rate = np.log(abs(orbit.multipliers[0])) / orbit.period
    assert rate == pytest.approx(-2 * (g11 - g12) * growth / (g11 + g12), rel=0.02)


def test_the_default_history_finds_the_travelling_wave():
    run = contin.simulate(RING, 10000)
    assert (run.attractor.pattern, run.attractor.modes) == ("travelling", (2,))
    assert run.attractor.period == pytest.approx(PERIODS["travelling"], rel=1e-7)
    (orbit,) = contin.orbits(run, tau=(4.58, 4.62), step=0.2).at(tau=4.6)
    assert orbit.period == pytest.approx(PERIODS["travelling"], rel=1e-9)


def test_a_standing_wave_is_continued_from_any_angle():
    history = {"u": "0.5 + cos(2*x/3 + 0.7)/10", "v": "2.5 + cos(2*x/3 + 0.7)/2"}
    run = contin.simulate(RING, 1500, initial=history, lyapunov=0)
    (orbit,) = contin.orbits(run, tau=(4.58, 4.62), step=0.2).at(tau=4.6)
    assert (orbit.pattern, orbit.period) == ("standing", pytest.approx(PERIODS["standing"], 1e-9))


def test_the_three_waves_on_a_square():
    """A single mode is the interval's standing wave, and the run finds the stable one."""
    values, guess = VALUES | {"chi": 5, "tau": 2.5}, RING.guess
    square = contin.Model(TAXIS, values, domain={"rectangle": [4, 4]}, guess=guess).truncate(4)
    line = contin.Model(TAXIS, values, length=4, guess=guess).truncate(4)
    found, (plain,) = (
        contin.orbits(s, tau=(2.3, 2.5), step=0.2).at(tau=2.5) for s in (square, line)
    )
    assert [(o.pattern, o.mode, o.stable) for o in found] == [
        ("travelling", (1, 0), True),
        ("single", (1, 0), False),
        ("mixed", (1, 0), False),
    ]
    assert found[1].period == pytest.approx(plain.period, rel=1e-8)
    assert found[1].values("u", 1, [0, 3]) == pytest.approx(
        np.tile(found[1].values("u", 1, 2), (2, 1)).T
    )
    run = contin.simulate(square, 8000).attractor
    assert (run.pattern, run.period) == ("travelling", pytest.approx(found[0].period, rel=1e-6))
    assert len(found[0].plot().figure.axes) == 6


def test_the_square_selects_its_spot():
    found = contin.simulate(contin.load_model("square_spots").with_parameters(B=3.1), 600).attractor
    assert (found.type, found.pattern, set(found.modes[:2])) == (
        "steady",
        "mixed",
        {(1, 0), (0, 1)},
    )


def test_the_disk_selects_its_standing_wave():
    system = contin.load_model("disk_waves").with_parameters(tau=1.48).truncate(6)
    found = contin.simulate(system, 2500, rtol=1e-6).attractor
    assert (found.type, found.pattern, found.modes[0]) == ("periodic", "standing", (1, 1))


def test_a_homogeneous_cycle_on_a_ring_has_each_multiplier_twice():
    equations, values = {"u": "laplace(u)/20 + 2*u*(1 - u(t-tau))"}, {"tau": 0.5}
    ring, line = (
        contin.orbits(contin.Model(equations, values, domain=domain), tau=(0.7, 0.8)).at(tau=0.8)[0]
        for domain in ({"length": "2*pi", "periodic": True}, {"length": "pi"})
    )
    own, other = (orbit.multipliers[orbit.multiplier_modes == 1] for orbit in (ring, line))
    assert own[:2] == pytest.approx([other[0]] * 2, rel=1e-6)


def test_a_pattern_that_leaves_it_is_that_of_half_the_ring():
    equations, values = {"u": "laplace(u)/10 + 2*u*(1 - u(t-tau))"}, {"tau": 0.5}
    forms, periods = [], []
    for domain in ({"length": "2*pi", "periodic": True}, {"length": "pi"}):
        hopf = contin.branch(contin.Model(equations, values, domain=domain), tau=(0.7, 0.8))
        family = contin.orbits(hopf.points()[0], tau=(0.78, 0.85), step=0.2)
        forms.append(family.points("cycle_branch_point")[0].normal_form["c"])
        periods.append(family.at(tau=0.85)[0].period)
        assert [orbit.stable for orbit in family.at(tau=0.85)] == [True, False]
    assert forms[0] == pytest.approx(forms[1], rel=1e-5)
    assert periods[0] == pytest.approx(periods[1], rel=1e-8)


def test_a_directed_ring_of_patches_has_the_cycle_of_its_equations():
    names = "abcd"
    logistic = "{0}*(1 - {0}(t-tau))"
    plain = {n: f"({names[k - 1]} - {n})/2 + " + logistic.format(n) for k, n in enumerate(names)}
    network = contin.Model(
        {"u": "laplace(u)/2 + " + logistic.format("u")},
        {"tau": 1},
        domain={"network": np.roll(np.eye(4), -1, axis=1).tolist()},
    )
    first, second = (
        contin.orbits(model, tau=(1.5, 1.56)).at(tau=1.56)[0]
        for model in (network, contin.Model(plain, {"tau": 1}, guess=dict.fromkeys(names, 1)))
    )
    assert first.period == pytest.approx(second.period, rel=1e-9)
    assert abs(first.multipliers[:4]) == pytest.approx(abs(second.multipliers[:4]), rel=1e-5)
