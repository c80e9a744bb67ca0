"""What every kind of space must keep to."""

import numpy as np
import pytest

from contin._space.kinds import KINDS
from contin._space.polynomial import Polynomials

BROKEN = [Polynomials((0.3, 0.31, 0.7)), Polynomials((0.4,), 3)]


@pytest.fixture(params=KINDS + BROKEN, ids=lambda space: type(space).__name__)
def space(request):
    return request.param


def count(space):
    return 7 if space.spatial else 1


def test_the_functions_are_orthonormal(space):
    modes = 40 if space.spatial else 1
    grid = space.product_grid(modes)
    assert grid.projection @ grid.basis() == pytest.approx(np.eye(modes), abs=1e-12)


def test_the_modes_are_eigenfunctions(space):
    modes = count(space)
    size = modes if space.meets_ends else 2 * space.modes_for(modes, 1)
    shapes = np.eye(modes) if space.meets_ends else space.eigenbasis(size, (0, 0))[:, :modes]
    grid = space.product_grid(size)
    laplacian = np.diag(space.eigenvalues(np.arange(modes)))
    found = shapes.T @ grid.projection @ grid.basis(2) @ shapes
    assert found == pytest.approx(laplacian, abs=1e-10 if space.meets_ends else 1e-6)


def test_the_product_rule_is_that_of_the_functions(space):
    modes = count(space)
    if space.products([0]) is None:
        assert not space.separates
        return
    points, projection = space.projector(modes)
    values = space.values(modes, points)
    for first, second in np.ndindex((modes + 1) // 2, (modes + 1) // 2):
        met = np.abs(values[:, first] * values[:, second] @ projection) > 1e-12
        assert np.flatnonzero(met).tolist() == space.products([first, second])


def test_a_state_keeps_its_values_and_mean_on_a_finer_truncation(space):
    state = np.random.default_rng(0).normal(size=(min(count(space), 4), 2))
    finer, grid = space.resize(state, count(space)), space.product_grid(count(space))
    assert space.profiles(finer, grid.nodes) == pytest.approx(space.profiles(state, grid.nodes))
    assert space.mean(state) == pytest.approx(grid.weights @ space.profiles(state, grid.nodes))
    assert space.is_homogeneous(space.constant(space.mean(state), count(space)))


def test_labels_name_the_modes(space):
    modes = np.arange(count(space))
    assert space.indices(space.labels(modes)).tolist() == modes.tolist()
