"""Periodic solutions of the variational equations, with a few more unknowns and conditions."""

import numpy as np

from contin._orbits.linear.krylov import Recycling
from contin._orbits.linear.variational import FEW, Solver, Variational, factorised
from contin._typing import Array

_DENSE = 260  # unknowns, up to which a dense factorisation is the quickest
_LAST = 1e-6  # beside the other rows: dense ones this small are the last pivots, and cause no fill
_GROWTH = 1e7  # of a solution over one span, beyond which marching in time loses too many digits


def bordered(
    operator: Variational, twist: Array, columns: Array, rows: Array, transposed: bool = False
) -> Solver:
    """Solves [[operator, columns], [rows]], for functions with y(t + 1) = twist · y(t).

    Unknowns and equations are the function's [node, component], flattened, and then the extra ones.
    A matrix that is singular or not finite gives NaN.
    """
    try:
        if np.isfinite(operator.matrices).all() and np.isfinite(columns).all():
            if operator.size > FEW and not transposed and not _steep(operator):
                return _condensed(operator, twist, columns, rows)
            return _direct(operator, twist, columns, rows, transposed)
    except (np.linalg.LinAlgError, RuntimeError):  # the second is SuperLU's word for singular
        pass
    return lambda right: np.full(right.shape, np.nan)


def _steep(operator: Variational) -> bool:
    """Growth is measured on the diagonal, so that the fields' units do not matter."""
    if not operator.explicit:
        return False
    solutions = operator.fundamental[0][0, :, :, -operator.size :]
    return not np.abs(solutions.diagonal(axis1=1, axis2=2)).max() < _GROWTH


def _direct(
    operator: Variational, twist: Array, columns: Array, rows: Array, transposed: bool
) -> Solver:
    """Elimination on the whole matrix, which is stable for canards and near homoclinic orbits."""
    values, row, column = operator.entries(twist)
    size, total = len(columns), rows.shape[1]
    scales = operator.scales.ravel()
    sizes = np.bincount(row, np.abs(values) * scales[column], size)
    scales = np.append(scales, _extra_scales(columns, sizes))
    if total <= _DENSE:
        matrix = np.zeros((total, total))
        np.add.at(matrix.reshape(-1), row * total + column, values)
        matrix[:size, size:], matrix[size:] = columns, rows
        return factorised(matrix, scales, transposed)
    from scipy import sparse
    from scipy.sparse.linalg import splu

    shrink = np.append(1 / sizes, _LAST / np.abs(rows * scales).max(axis=1))[:, None]
    values = values * scales[column] / sizes[row]
    inner = sparse.coo_array((values, (row, column)), shape=(size, size))
    upper = sparse.hstack([inner, sparse.coo_array(shrink[:size] * columns * scales[size:])])
    lower = sparse.coo_array(shrink[size:] * rows * scales)
    factors = splu(sparse.vstack([upper, lower], format="csc"))
    if transposed:
        return lambda right: shrink * factors.solve(scales[:, None] * right, "T")
    return lambda right: scales[:, None] * factors.solve(shrink * right)


def _extra_scales(columns: Array, sizes: Array) -> Array:
    """The changes of the extra unknowns that would matter to equations of these sizes."""
    effects = np.abs(columns / sizes[:, None]).max(axis=0)
    scales: Array = 1 / np.where(effects > 0, effects, 1)
    return scales


def _condensed(operator: Variational, twist: Array, columns: Array, rows: Array) -> Solver:
    """Marching in time leaves only the history and the extra unknowns."""
    size, entries = len(columns), len(operator.held)
    pushed, moved = _forced(operator, -columns)
    on_values, signs = rows[:, :size], twist[operator.held]
    corner = on_values @ pushed + rows[:, size:]
    if operator.explicit:
        solutions, monodromy = (part[0] for part in operator.fundamental)
        lower = on_values @ solutions.reshape(size, entries)
        matrix = np.block([[monodromy - np.diag(signs), moved], [lower, corner]])
        scales = operator.history_scales
        reduced = factorised(matrix, np.append(scales, _extra_scales(moved, scales)))
    else:
        reduced = _iterative(operator, signs, moved, on_values, corner)

    def solve(right: Array) -> Array:
        forced, end = _forced(operator, right[:size])
        unknowns = reduced(np.concatenate([-end, right[size:] - on_values @ forced]))
        free, extra = operator.solutions(unknowns[:entries]).reshape(size, -1), unknowns[entries:]
        return np.concatenate([forced + free + pushed @ extra, extra])

    return solve


def _iterative(
    operator: Variational, signs: Array, moved: Array, rows: Array, corner: Array
) -> Solver:
    """The monodromy operator is compact, so few iterations are needed once all is of size 1."""
    entries = len(signs)
    typical = operator.history_scales * np.sqrt(entries)
    extra = _extra_scales(moved, operator.history_scales)
    equations = np.abs(rows) @ operator.scales.ravel() + np.abs(corner) @ extra
    before, after = np.append(typical, extra), np.append(-signs * typical, equations)

    def apply(vector: Array) -> Array:
        history, more = np.split(before * vector, [entries])
        values, later = operator.sweep(history[:, None])
        upper = later[0, :, 0] - signs * history + moved @ more
        image: Array = np.concatenate([upper, rows @ values.ravel() + corner @ more]) / after
        return image

    space = Recycling(apply, len(before))
    return lambda right: np.column_stack([before * space.solve(side / after) for side in right.T])


def _forced(operator: Variational, forcing: Array) -> tuple[Array, Array]:
    """The solutions from a zero history, and their histories one span later."""
    count = forcing.shape[1]
    shaped = forcing.reshape(operator.nodes, operator.size, count)
    solutions, ends = operator.sweep(np.zeros((len(operator.held), count)), shaped)
    return solutions.reshape(-1, count), ends[0]
