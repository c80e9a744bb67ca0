"""Periodic solutions of the variational equations, with a few more unknowns and conditions."""

from collections.abc import Callable
from functools import partial

import numpy as np

from contin._orbits.variational import Variational
from contin._typing import Array

Solver = Callable[[Array], Array]

_FEW_COMPONENTS = 4
_DENSE = 260  # unknowns, up to which a dense factorisation is the quickest
_GROWTH = 1e7  # of a solution over one span, beyond which marching in time loses too many digits


def bordered(operator: Variational, twist: Array, columns: Array, rows: Array) -> Solver:
    """Solves [[operator, columns], [rows]], for functions with y(t + 1) = twist · y(t).

    Unknowns and equations are the function's [node, component], flattened, and then the extra ones.
    A matrix that is singular or not finite gives NaN.
    """
    try:
        if np.isfinite(operator.matrices).all() and np.isfinite(columns).all():
            if operator.size > _FEW_COMPONENTS and _growth(operator) < _GROWTH:
                return _condensed(operator, twist, columns, rows)
            return _direct(operator, twist, columns, rows)
    except (np.linalg.LinAlgError, RuntimeError):  # the second is SuperLU's word for singular
        pass
    return lambda right: np.full(right.shape, np.nan)


def _growth(operator: Variational) -> float:
    """Measured on the diagonal, so that the fields' units do not matter."""
    solutions = operator.fundamental[0][0, :, :, -operator.size :]
    return float(np.abs(solutions.diagonal(axis1=1, axis2=2)).max())


def _factorised(matrix: Array) -> Solver:
    from scipy.linalg import get_lapack_funcs

    factorise, solve = get_lapack_funcs(("getrf", "getrs"), (matrix,))
    factors, pivots, _ = factorise(matrix.T, overwrite_a=True)
    return lambda right: solve(factors, pivots, right, trans=1)[0]


def _direct(operator: Variational, twist: Array, columns: Array, rows: Array) -> Solver:
    """Elimination on the whole matrix, which is stable for canards and near homoclinic orbits."""
    values, row, column = operator.entries(twist)
    size, total = len(columns), rows.shape[1]
    kind = np.result_type(values, columns, rows)
    if total <= _DENSE:
        matrix = np.zeros((total, total), dtype=kind)
        np.add.at(matrix.reshape(-1), row * total + column, values)
        matrix[:size, size:], matrix[size:] = columns, rows
        return _factorised(matrix)
    from scipy import sparse
    from scipy.sparse.linalg import splu

    inner = sparse.coo_array((values, (row, column)), shape=(size, size))
    # Scaled down, the dense rows are chosen as pivots last and cause no fill.
    shrink = np.append(np.ones(size), 1e-6 / np.abs(rows).max(axis=1))[:, None]
    upper = sparse.hstack([inner, sparse.coo_array(columns)])
    whole = sparse.vstack([upper, sparse.coo_array(shrink[size:] * rows)], format="csc")
    factors = splu(whole.astype(kind))
    return lambda right: factors.solve((shrink * right).astype(kind))


def _condensed(operator: Variational, twist: Array, columns: Array, rows: Array) -> Solver:
    """Marching in time leaves only the history unknown."""
    size, entries = len(columns), len(operator.held)
    solutions, monodromy = (part[0] for part in operator.fundamental)
    solutions = solutions.reshape(size, entries)
    pushed, moved = _forced(operator, -columns)
    reduced = np.block(
        [
            [monodromy - np.diag(twist[operator.held]), moved],
            [_times(solutions.T, rows[:, :size].T).T, rows[:, :size] @ pushed + rows[:, size:]],
        ]
    )
    return partial(_recover, operator, _factorised(reduced), solutions, pushed, rows[:, :size])


def _recover(
    operator: Variational,
    reduced: Solver,
    solutions: Array,
    pushed: Array,
    rows: Array,
    right: Array,
) -> Array:
    size, entries = solutions.shape
    forced, end = _forced(operator, right[:size])
    unknowns = reduced(np.concatenate([-end, right[size:] - rows @ forced]))
    history, extra = unknowns[:entries], unknowns[entries:]
    return np.concatenate([forced + _times(solutions, history) + pushed @ extra, extra])


def _forced(operator: Variational, forcing: Array) -> tuple[Array, Array]:
    """The solutions from a zero history, and their histories one span later."""
    count = forcing.shape[1]
    shaped = forcing.reshape(operator.nodes, operator.size, count)
    solutions, ends = operator.sweep(np.zeros((len(operator.held), count)), shaped)
    return solutions.reshape(-1, count), ends[0]


def _times(matrix: Array, vectors: Array) -> Array:
    """A real matrix times vectors that may be complex, without a complex copy of the matrix."""
    product: Array = matrix @ np.ascontiguousarray(vectors).view(float)
    return product.view(vectors.dtype)
