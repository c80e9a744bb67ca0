"""What every kind of space must keep to."""

import numpy as np
import pytest

from contin._space.kinds import KINDS


@pytest.fixture(params=KINDS, ids=lambda space: type(space).__name__)
def space(request):
    return request.param


def count(space):
    return 7 if space.spatial else 1


def test_the_modes_are_orthonormal_eigenfunctions(space):
    modes = count(space)
    grid = space.product_grid(modes)
    assert grid.projection @ grid.basis() == pytest.approx(np.eye(modes), abs=1e-13)
    laplacian = np.diag(space.eigenvalues(np.arange(modes)))
    assert grid.projection @ grid.basis(2) == pytest.approx(laplacian, abs=1e-10)


def test_the_product_rule_is_that_of_the_functions(space):
    modes = count(space)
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
