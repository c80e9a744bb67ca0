"""Two bases for one model: what results show, and each as the other's check."""

import json
import zipfile

import numpy as np
import pytest
import zoo

import contin
from contin._space.polynomial import Polynomials

# The first Hopf point is from collocation.
HABITAT = contin.Model(
    {"u": "d*laplace(u) + u*(1 + 0.8*cos(x) + 0.3*x - u(t-tau))"},
    {"d": 0.05, "tau": 0.5},
    length="pi",
)
FIRST = 0.8891095365951


@pytest.fixture(scope="module")
def branch():
    return contin.branch(HABITAT, tau=(0.5, 0.95))


def test_an_automatic_study_is_as_exact_as_polynomials_and_shows_cosines(branch):
    point = branch.points("hopf")[0]
    assert point.parameters["tau"] == pytest.approx(FIRST, rel=1e-11)
    assert (branch.to_json()["basis"], point.state.shape) == ("cosine", (branch.system.modes, 1))
    cosines = contin.branch(HABITAT.truncate(48), tau=(0.5, 0.95)).points("hopf")[0]
    assert point.state[:12] == pytest.approx(cosines.state[:12], abs=1e-8)
    own, other = (p.normal_form.eigenfunctions[0, :12] for p in (point, cosines))
    assert own == pytest.approx(other, abs=1e-7)
    assert point.normal_form["c1"] == pytest.approx(cosines.normal_form["c1"], rel=1e-6)
    assert cosines.normal_form.second_route == "96 cosines"


def test_a_stored_result_restarts_in_the_basis_that_it_was_computed_in(branch, tmp_path):
    point = contin.load(branch.save(tmp_path / "b.contin")).points("hopf")[0]
    again = contin.branch(point, tau=(0.8, 0.95)).points("hopf")[0]
    assert again.parameters["tau"] == pytest.approx(FIRST, rel=1e-11)
    assert again.normal_form.second_route.endswith("polynomials")


def test_only_what_older_releases_would_misread_has_the_newer_format(branch, tmp_path):
    def version(result):
        with zipfile.ZipFile(result.save(tmp_path / "r.contin")) as archive:
            return json.loads(archive.read("result.json"))["version"]

    assert (version(branch), version(contin.equilibria(HABITAT.truncate(8)))) == (2, 1)


def test_polynomials_repeat_the_pde_formulas():
    (cosine, polynomial) = (
        contin.branch(zoo.BRUSSELATOR.truncate(basis=basis), B=(1.5, 2.9)).points()[0]
        for basis in ("cosine", "polynomial")
    )
    assert (polynomial.modes, polynomial.normal_form.second_route) == ((1,), "PDE formulas")
    assert polynomial.normal_form["c"] == pytest.approx(cosine.normal_form["c"], rel=1e-8)
    own, other = (
        point.normal_form.rescaled(time=None, basis="cosine") for point in (polynomial, cosine)
    )
    assert own["c"] == pytest.approx(other["c"], rel=1e-6)


@pytest.mark.parametrize(
    ("basis", "rate", "other"),
    [(None, "algebraic", "polynomials"), ("polynomial", "spectral", "cosines")],
)
def test_converge_compares_the_two(basis, rate, other):
    source = HABITAT if basis is None else HABITAT.truncate(basis=basis)
    result = contin.converge(source, tau=(0.5, 0.95), modes=[8, 12, 16, 24, 32])
    series = result.tracks[0]["tau"]
    assert (series.rate, result.other.split()[1]) == (rate, other)
    assert (series.values[-1], series.other) == pytest.approx((FIRST, FIRST), rel=1e-7)
    assert not [text for text in result.warnings if "bases" in text]
    assert "other basis" in repr(result)


def test_the_functions_of_stored_results_never_change():
    """Whole ones are Legendre's. Broken ones are fixed by orthogonality, smoothness and a sign."""
    places = np.linspace(0, 1, 7)
    legendre = np.polynomial.legendre.legvander(2 * places - 1, 5) * np.sqrt(2 * np.arange(6) + 1)
    assert Polynomials().values(6, places) == pytest.approx(legendre)
    fine = (np.arange(200_000) + 0.5) / 200_000
    left, right = np.maximum(0.3 - fine, 0), np.maximum(fine - 0.3, 0)
    # The pieces' degrees rise at rates that are as the roots of their widths.
    spans = np.column_stack([fine**0, fine, left**2, right**2, right**3, -(left**3), right**4])
    shapes, triangle = np.linalg.qr(spans)
    shapes *= np.sign(triangle.diagonal()) * len(fine) ** 0.5
    assert np.abs(Polynomials((0.3,)).values(7, fine) - shapes).max() < 1e-6
