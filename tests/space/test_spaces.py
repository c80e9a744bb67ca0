"""What every kind of space must keep to."""

import numpy as np
import pytest

from contin._model import Coupling
from contin._space.kinds import KINDS
from contin._space.network import Network
from contin._space.polynomial import Polynomials

BROKEN = [Polynomials((0.3, 0.31, 0.7)), Polynomials((0.4,), 3)]
EDGES = [(i, (i + 1) % 9, 1 + i / 7) for i in range(9)]
NINE = Network(Coupling(9, tuple(EDGES + [(j, i, w) for i, j, w in EDGES])).laplacian())


@pytest.fixture(params=[*KINDS, *BROKEN, NINE], ids=lambda space: type(space).__name__)
def space(request):
    return request.param


def count(space):
    return space.whole_count(7) if space.spatial else 1


def test_the_functions_are_orthonormal(space):
    modes = space.whole_count(40) if space.spatial else 1
    grid = space.product_grid(modes)
    assert grid.projection @ grid.basis() == pytest.approx(np.eye(modes), abs=1e-12)


def test_the_modes_are_eigenfunctions(space):
    modes = count(space)
    size = modes if space.meets_ends else 2 * space.modes_for(modes, 1)
    size = space.whole_count(size * (1 + space.planar * (not space.meets_ends)))
    shapes = (
        np.eye(modes)
        if space.meets_ends
        else space.eigenbasis(size, (0, 0) * (1 + space.planar))[:, :modes]
    )
    grid = space.product_grid(size)
    laplacian = np.diag(space.eigenvalues(np.arange(modes)))
    second = grid.basis(2) + (grid.basis(2, 2) if space.planar else 0)
    found = shapes.T @ grid.projection @ second @ shapes
    assert found == pytest.approx(laplacian, abs=1e-10 if space.meets_ends else 1e-6)


def test_the_product_rule_is_that_of_the_functions(space):
    modes = count(space)
    if space.products([0]) is None:
        return
    grid = space.projector(size := space.whole_count(4 * modes) if space.spatial else 1)
    values = space.values(size, grid.nodes[: grid.inner])
    for first, second in np.ndindex((modes + 1) // 2, (modes + 1) // 2):
        met = np.abs(grid.projected(values[:, first] * values[:, second])) > 1e-12
        assert set(np.flatnonzero(met)) <= set(space.products([first, second]))
        assert space.rotations or np.flatnonzero(met).tolist() == space.products([first, second])


def test_a_state_keeps_its_values_and_mean_on_a_finer_truncation(space):
    state = np.random.default_rng(0).normal(size=(min(count(space), 4), 2))
    finer, grid = space.resize(state, count(space)), space.product_grid(count(space))
    assert space.profiles(finer, grid.nodes) == pytest.approx(space.profiles(state, grid.nodes))
    assert space.mean(state) == pytest.approx(grid.weights @ space.profiles(state, grid.nodes))
    assert space.is_homogeneous(space.constant(space.mean(state), count(space)))


def test_labels_name_the_modes(space):
    modes = np.arange(count(space))
    named = space.indices(space.labels(modes))
    assert space.labels(named).tolist() == space.labels(modes).tolist()
    assert space.eigenvalues(named) == pytest.approx(space.eigenvalues(modes))
    assert space.rotations or named.tolist() == modes.tolist()


@pytest.mark.parametrize("space", [kind for kind in KINDS if kind.planar])
@pytest.mark.parametrize("by", [(0, 0), (1, 1), (2, 0), (2, 1)])
def test_sums_by_coordinate_equal_those_over_all_nodes(space, by):
    whole, random = space.product_grid(space.functions(9)), np.random.default_rng(0)
    slopes = random.normal(size=whole.inner)
    for modes in (np.arange(whole.modes), np.sort(random.permutation(whole.modes)[:60])):
        tests, trials = (
            space.chosen_values(modes, whole.nodes[: whole.inner], *own) for own in ((0, 0), by)
        )
        wanted = tests.T * (slopes * whole.weights[: whole.inner]) @ trials
        found = whole.restricted(modes).weighted(slopes, by)
        assert found == pytest.approx(wanted, abs=1e-12 * np.abs(wanted).max())
