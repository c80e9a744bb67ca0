"""Each interval's own equations, which give its values from those before it."""

from collections.abc import Callable

import numpy as np

from contin._results.orbit_mesh import DEGREE, element
from contin._typing import Array

_ONE_BY_ONE = 3  # right-hand sides, for which it does not pay to rearrange the factors


def term_sizes(widths: Array, matrices: Array, scales: Array) -> Array:
    """Of the equations [block, interval, node, component], for unknowns of these scales.

    Each is divided by its size. Otherwise a fast equation would drown a slow one, and a large field
    one that is in a trough. The matrices are [block, interval, node, delay, row, column].
    """
    scales = scales.reshape(len(widths), DEGREE, -1)
    slopes = np.abs(element().derivative[1:, 1:]) @ scales / widths[:, None, None]
    sizes: Array = slopes + (np.abs(matrices[:, :, :, 0]) @ scales[..., None])[..., 0]
    return sizes


def own_equations(widths: Array, matrices: Array, sizes: Array, inside: Array) -> Array:
    """[block, interval, :, :], each stored by columns.

    A delay shorter than an interval reads its nodes, with weights [interval, node, delay, node].
    """
    blocks, intervals, _, size = sizes.shape
    slopes = element().derivative[1:, 1:] / widths[:, None, None]
    own = np.zeros((blocks, intervals, DEGREE, size, DEGREE, size)).transpose(0, 1, 4, 5, 2, 3)
    np.einsum("bjpiqi->bjpqi", own)[...] = slopes[..., None] / sizes[:, :, :, None]
    np.einsum("bjpipk->bjpik", own)[...] -= matrices[:, :, :, 0] / sizes[..., None]
    for delay in np.flatnonzero(inside.any(axis=(0, 1, 3))):
        j, point = np.nonzero(inside[:, :, delay].any(axis=-1))
        factors = matrices[:, j, point, 1 + delay] / sizes[:, j, point, :, None]
        own[:, j, point] -= inside[j, point, delay, None, :, None] * factors[..., None, :]
    return own.reshape(blocks, intervals, DEGREE * size, -1)


def inverses(matrices: Array) -> Array:
    """Of a stack. For a few, LAPACK's own routine takes half the time of numpy's."""
    from scipy.linalg.lapack import dgetrf, dgetri

    if len(matrices) > 1:
        return np.linalg.inv(matrices)
    found = [dgetri(*dgetrf(matrix)[:2], overwrite_lu=True) for matrix in matrices[0]]
    if any(singular for _, singular in found):
        raise np.linalg.LinAlgError("an interval's equations are singular")
    return np.array([[inverse for inverse, _ in found]])


def factorised(matrix: Array) -> Callable[[Array], Array]:
    """The solver, for right-hand sides [1, row, :]. It overwrites them and the matrix."""
    from scipy.linalg.blas import dtrsm
    from scipy.linalg.lapack import dgetrf, dgetrs, dlaswp

    factors, pivots, _ = dgetrf(matrix, overwrite_a=True)

    def solve(right: Array) -> Array:
        if right.shape[2] == 1:
            single: Array = dgetrs(factors, pivots, right[0], overwrite_b=True)[0]
            return single
        if right.shape[2] <= _ONE_BY_ONE:
            return np.array([dgetrs(factors, pivots, side)[0] for side in right[0].T]).T
        # From the right, BLAS is quicker by a third, and the sides stay as they are stored.
        order = dlaswp(np.arange(len(pivots), dtype=float)[:, None], pivots)[:, 0].astype(int)
        rows = dtrsm(
            1, factors, right[0, order].T, side=1, lower=1, trans_a=1, diag=1, overwrite_b=1
        )
        return np.asarray(dtrsm(1, factors, rows, side=1, trans_a=1, overwrite_b=1).T)

    return solve
