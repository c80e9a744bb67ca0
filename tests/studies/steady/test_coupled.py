"""Branches whose modes are coupled, which share their expansions, grids and decompositions."""

import numpy as np
import pytest
from scipy.special import erf

import contin
from contin._galerkin import Truncation


def test_the_hopf_points_of_a_varied_habitat():
    """The first is the reference value that came with this model as a case of slowness."""
    equation = "0.05*laplace(u) + u*(1 + 0.8*cos(x) + 0.3*x - u(t-tau))"
    model = contin.Model({"u": equation}, {"tau": 0.5}, length="pi")
    found = contin.branch(model.truncate(24, basis="polynomial"), tau=(0, 1.3), step=0.1)
    assert not found.warnings
    assert [point.type for point in found.points()] == ["hopf"] * 2
    assert found.points()[0].parameters["tau"] == pytest.approx(0.8891095365951, abs=1e-9)


def test_a_network_loses_stability_where_its_weights_eigenvalues_say():
    weights = np.round(np.random.default_rng(4).normal(size=(14, 14)) / 2.5, 3)
    equations = {
        f"u{i}": f"-u{i} + "
        + " + ".join(f"({w})*u{j}(t-tau)" for j, w in enumerate(row))
        + f" - u{i}^3"
        for i, row in enumerate(weights)
    }
    model = contin.Model(equations, {"tau": 1}, guess=dict.fromkeys(equations, 0))
    gains = np.linalg.eigvals(weights)
    gains = gains[np.abs(gains) > 1]
    omega = np.sqrt(np.abs(gains) ** 2 - 1)
    delays = (np.angle(gains / (1 + 1j * omega)) % (2 * np.pi)) / omega
    found = [p.parameters["tau"] for p in contin.branch(model, tau=(0, 3)).points("hopf")]
    assert len(found) > 1
    assert found == pytest.approx(np.sort(delays[delays < 3]), abs=1e-9)


@pytest.mark.parametrize("basis", ["cosine", "polynomial"])
def test_a_kernel_follows_its_width_from_one_value_to_the_next(basis):
    model = contin.Model({"u": "integral(exp(-((x-y)/w)^2)*u(y))"}, {"w": 1}, length=3)
    dde = Truncation.of(model.truncate(6, basis=basis))
    for width in (1.0, 0.05, 1.0, 0.3):
        mean = dde.at(np.array([width])).rhs(dde.constant(np.eye(6)[0]))[0]
        reach = 3 / width
        exact = width * np.sqrt(np.pi) * erf(reach) + width**2 / 3 * np.expm1(-(reach**2))
        assert mean == pytest.approx(exact, rel=1e-12)
