"""Models of epidemiology, chemistry, optics and physiology in their units, against an oracle."""

import tomllib
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hard.oracle import Oracle

import contin

TABLES = tomllib.loads(Path(__file__).with_name("field.toml").read_text(encoding="utf-8"))
WITH_CYCLES = [name for name in TABLES if "cycle" in TABLES[name]]
TRUE_NOTES = ("a mass is conserved", "positive equilibria", "not followed", "did not follow")


@pytest.fixture(autouse=True)
def sixty_digits():
    with mpmath.workdps(60):
        yield


def model(name):
    table = TABLES[name]
    options = {key: table[key] for key in ("length", "guess") if key in table}
    return contin.Model(table["equations"], table["parameters"], **options)


def doubts(result):
    notes = TRUE_NOTES
    if result.system.parameters.get("n") == 3:  # N/(1 + N^3) has no terms of degree 2 and 3
        notes += ("the quadratic and the cubic coefficient both vanish",)
    return [text for text in result.warnings if not any(note in text for note in notes)]


def roots(name, state, values=None):
    """Without the zero root of a conserved mass."""
    found = Oracle(TABLES[name], values).roots(state)
    return np.delete(found, np.abs(found).argmin()) if "guess" in TABLES[name] else found


@pytest.mark.parametrize("name", TABLES)
def test_equilibria(name):
    found, oracle = contin.equilibria(model(name)), Oracle(TABLES[name])
    assert sum(min(state.mean.values()) >= 0 for state in found) == TABLES[name]["states"]
    assert not doubts(found[0])
    for state in found:
        means = state.state[0]
        assert oracle.residual(means) < 1e-10
        if min(means) >= 0 or state is found[0]:
            leading, expected = state.spectrum.roots[0], roots(name, means)[0]
            assert leading.real == pytest.approx(expected.real, rel=1e-6)
            assert abs(leading.imag) == pytest.approx(abs(expected.imag), abs=1e-6 * abs(expected))
            assert state.stable == (expected.real < 0)


@pytest.mark.parametrize("name", TABLES)
def test_branch(name):
    table = TABLES[name]
    branch, (parameter,) = contin.branch(model(name), table["vary"]), table["vary"]
    assert not doubts(branch)
    assert sorted(point.type for point in branch.points()) == table["points"]
    special = [point.parameters[parameter] for point in branch.points()]
    for step in np.linspace(1, len(branch.values) - 2, 6 if "length" in table else 14).astype(int):
        state, values = branch.states[step, 0], {parameter: branch.values[step]}
        if branch.values[step] not in special:
            assert Oracle(table, values).residual(state) < 1e-10
            assert branch.unstable[step] == np.count_nonzero(roots(name, state, values).real > 0)
    for point in branch.points():
        state, values = point.state[0], {parameter: point.parameters[parameter]}
        if point.type == "hopf":
            root = Oracle(table, values).root_near(state, 1j * point.omega[0], point.modes[0])
            assert root == pytest.approx(1j * point.omega[0], rel=1e-8)
        else:
            ends = [
                roots(name, branch.states[k, 0], {parameter: branch.values[k]}) for k in (1, -2)
            ]
            assert np.abs(roots(name, state, values)).min() < 1e-6 * np.abs(ends).min(axis=1).max()


@pytest.mark.parametrize("name", WITH_CYCLES)
def test_cycle(name):
    """The oracle's flow over one period closes the orbit, and a simulation has that period."""
    table = TABLES[name]
    values = dict.fromkeys(table["vary"], table["cycle"])
    (orbit,) = (
        o for o in contin.orbits(model(name), table["vary"], depth=0).at(values) if o.stable
    )
    sizes = np.abs(orbit.states).max(axis=(0, 1))
    start = orbit.t[
        np.argmin(np.abs(np.gradient(orbit.states[:, 0] / sizes, orbit.t, axis=0)).max(axis=1))
    ]
    end = Oracle(table, values).flow(lambda t: orbit.at(start + t)[0], orbit.period, sizes)
    assert end / sizes == pytest.approx(orbit.at(start)[0] / sizes, abs=1e-6)
    run = contin.simulate(orbit, 30 * orbit.period, engine="exponential")
    assert (run.attractor.period, run.warnings) == (pytest.approx(orbit.period, rel=1e-5), ())
