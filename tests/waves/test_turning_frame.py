"""Travelling waves as steady states in a turning frame, against a closed form and collocation."""

import numpy as np
import pytest

import contin
from contin._orbits import waves
from contin._orbits.multipliers import framed

RING = {"length": "2*pi", "periodic": True}


@pytest.fixture
def searches(monkeypatch):
    """Every wave goes into the frame. The list gains an entry for each search for roots there."""
    found, search = [], framed.find_roots
    monkeypatch.setattr(waves, "_LARGE", 0)
    monkeypatch.setattr(framed, "find_roots", lambda *given: found.append(1) or search(*given))
    return found


@pytest.mark.parametrize(("size", "time"), [(1, 1), (1e-9, 1e6)])
def test_a_plane_wave_folds_where_its_amplitude_equation_does(searches, size, time):
    """With w = u + iv and s = |w|², the wave of mode 1 has m - 1 + s - s² = 0."""
    square = f"(u^2 + v^2)/{size}^2"
    growth, turning = f"(m + {square} - ({square})^2)", f"(1 + {square})"
    equations = {
        "u": f"(laplace(u) + {growth}*u - {turning}*v)/{time}",
        "v": f"(laplace(v) + {growth}*v + {turning}*u)/{time}",
    }
    model = contin.Model(equations, {"m": 0.9}, domain=RING, guess={"u": 0, "v": 0}).truncate(3)
    family = contin.orbits(model, m=(0.7, 1.05), depth=0, step=0.2)
    wave = next(branch for branch in family.branches if branch.pattern == "travelling")
    assert wave.values.min() == pytest.approx(0.75, abs=1e-8)
    last = wave.orbits[-1]
    s = 0.5 + np.sqrt(0.3)
    assert last.period == pytest.approx(2 * np.pi * time / (1 + s), rel=1e-10)
    assert searches


def test_a_delayed_wave_has_the_multipliers_of_collocation(searches, monkeypatch):
    """The drift makes each Hopf point simple. The wave of mode 3 sheds a torus in another class."""
    text = "laplace(u)/10 - dx(u)/2 + 2*u*(1 - u(t-tau))"
    model = contin.Model({"u": text}, {"tau": 0.5}, domain=RING).truncate(10)
    (hopf,) = (p for p in contin.branch(model, tau=(0.5, 0.63)).points() if p.modes == (3,))
    turning = contin.orbits(hopf, tau=(0.6, 0.7), depth=0, step=0.2)
    assert searches
    monkeypatch.setattr(waves, "_LARGE", np.inf)
    plain = contin.orbits(hopf, tau=(0.6, 0.7), depth=0, step=0.2, tolerance=1e-10)
    first, second = (family.branches[0].orbits[-1] for family in (turning, plain))
    assert first.period == pytest.approx(second.period, rel=1e-9)
    assert first.multipliers[:4] == pytest.approx(second.multipliers[:4], abs=1e-6)
    (one,), (other,) = turning.points("torus"), plain.points("torus")
    assert one.parameters == pytest.approx(other.parameters, rel=1e-8)
    assert one.normal_form["c"] == pytest.approx(other.normal_form["c"], rel=1e-5)
