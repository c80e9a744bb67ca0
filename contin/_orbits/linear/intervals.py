"""Each interval's own equations, which give its values from those before it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from contin._results.orbit_mesh import DEGREE, Mesh, Stencil, element
from contin._typing import Array


def own_equations(
    mesh: Mesh, stencil: Stencil, matrices: Array, scales: Array
) -> tuple[Array, Array]:
    """For ``Variational``'s matrices: [block, interval, :, :], each stored by columns.

    Each equation is divided by the size of its terms [block, interval, node, component], which is
    returned too. Otherwise a fast equation would drown a slow one, and a large field one that is
    in a trough.
    """
    blocks, intervals, size = len(matrices), len(mesh), matrices.shape[-1]
    matrices = matrices.reshape(blocks, intervals, DEGREE, -1, size, size)
    scales = scales.reshape(intervals, DEGREE, size)
    slopes = element().derivative[1:, 1:] / mesh.widths[:, None, None]
    sizes = np.abs(slopes) @ scales + (np.abs(matrices[:, :, :, 0]) @ scales[..., None])[..., 0]
    own = np.zeros((blocks, intervals, DEGREE, size, DEGREE, size)).transpose(0, 1, 4, 5, 2, 3)
    np.einsum("bjpiqi->bjpqi", own)[...] = slopes[..., None] / sizes[:, :, :, None]
    np.einsum("bjpipk->bjpik", own)[...] -= matrices[:, :, :, 0] / sizes[..., None]
    # A delay shorter than an interval reaches into the interval itself.
    inside = stencil.nodes[..., -1] >= np.arange(intervals * DEGREE)[:, None]
    for delay in np.flatnonzero(inside.any(axis=0)):
        j, point = np.divmod(nodes := np.flatnonzero(inside[:, delay]), DEGREE)
        factors = matrices[:, j, point, 1 + delay] / sizes[:, j, point, :, None]
        own[:, j, point] -= stencil.weights[nodes, delay, None, 1:, None] * factors[..., None, :]
    return own.reshape(blocks, intervals, DEGREE * size, -1), sizes


def inverses(matrices: Array) -> Array:
    """Of a stack. For a few, LAPACK's own routine takes half the time of numpy's."""
    from scipy.linalg.lapack import dgetrf, dgetri

    if len(matrices) > 1:
        return np.linalg.inv(matrices)
    found = [dgetri(*dgetrf(matrix)[:2], overwrite_lu=True) for matrix in matrices[0]]
    if any(singular for _, singular in found):
        raise np.linalg.LinAlgError("an interval's equations are singular")
    return np.array([[inverse for inverse, _ in found]])


def factorised(matrices: Array) -> list[Callable[[Array], Array]]:
    """A solver for each matrix of one block, which is overwritten."""
    from scipy.linalg.lapack import dgetrf, dgetrs

    def solve(factors: Array, pivots: Array, right: Array) -> Array:
        solution: Array = dgetrs(factors, pivots, right[0], overwrite_b=True)[0]
        return solution

    return [partial(solve, *dgetrf(matrix, overwrite_a=True)[:2]) for matrix in matrices[0]]
