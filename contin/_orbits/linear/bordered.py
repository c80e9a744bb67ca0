"""Periodic solutions of the variational equations, with a few more unknowns and conditions."""

from typing import Protocol

import numpy as np

from contin._orbits.linear.krylov import Recycling
from contin._orbits.linear.variational import FEW, Variational
from contin._results.orbit_mesh import DEGREE
from contin._spectrum import generic
from contin._typing import Array

_DENSE = 260  # unknowns, up to which a dense factorisation is the quickest
_LAST = 1e-6  # beside the other rows: dense ones this small are the last pivots, and cause no fill
_GROWTH = 1e7  # of a solution over one span, beyond which marching in time loses too many digits
_MOST_WORK = 8e7  # operations of marching, beyond which no growth makes elimination worth its time


class Solver(Protocol):
    """Of linear equations, for right-hand sides [row, :]."""

    def __call__(self, right: Array, rough: bool = False, /) -> Array:
        """Two digits will do if ``rough``."""


def bordered(
    operator: Variational,
    twist: Array,
    columns: Array,
    rows: Array,
    transposed: bool = False,
    marches: bool = True,
) -> Solver:
    """Solves [[operator, columns], [rows]], for functions with y(t + 1) = twist · y(t).

    Unknowns and equations are the function's [node, component], flattened, and then the extra ones.
    With a complex twist, the borders and right-hand sides are complex too. Unless it ``marches``,
    no growth is too steep for it. A matrix that is singular or not finite gives NaN.
    """
    try:
        if np.isfinite(operator.matrices).all() and np.isfinite(columns).all():
            if marches and operator.size > FEW and not transposed and not _steep(operator):
                return _condensed(operator, twist, columns, rows)
            edges = len(operator.mesh) * operator.size
            if operator.size <= FEW and not len(operator.delayed) and edges <= _DENSE:
                return _shooting(operator, twist, columns, rows, transposed)
            return _direct(operator, twist, columns, rows, transposed)
    except (np.linalg.LinAlgError, RuntimeError):  # the second is SuperLU's word for singular
        pass
    return lambda right, _=False: np.full(right.shape, np.nan)


def _factorised(matrix: Array, scales: Array, transposed: bool = False) -> Solver:
    """Overwrites the matrix. Each equation is divided by its terms' size for these ``scales``."""
    from scipy.linalg.lapack import dgetrf, dgetrs, zgetrf, zgetrs

    getrf, getrs = (zgetrf, zgetrs) if matrix.dtype.kind == "c" else (dgetrf, dgetrs)
    sizes = np.abs(matrix) @ scales[:, None]
    matrix *= scales
    matrix /= sizes
    factors, pivots, _ = getrf(matrix.T, overwrite_a=True)
    before, after = (scales[:, None], 1 / sizes) if transposed else (1 / sizes, scales[:, None])
    trans = int(not transposed)
    return lambda right, _=False: after * getrs(factors, pivots, before * right, trans)[0]


def _steep(operator: Variational) -> bool:
    """Growth is measured so that the fields' units do not matter."""
    if operator.nodes * DEGREE * operator.size**2 * len(operator.held) > _MOST_WORK:
        return False
    if operator.explicit:
        growth = operator.fundamental[0][0, :, :, -operator.size :].diagonal(axis1=1, axis2=2)
    else:
        history = operator.history_scales * generic(len(operator.held))
        growth = operator.solutions(history[:, None])[:, 0] / operator.scales.ravel()
    return not np.abs(growth).max() < _GROWTH


def _shooting(
    operator: Variational, twist: Array, columns: Array, rows: Array, transposed: bool
) -> Solver:
    """With no delay, the intervals' inner nodes drop out. Elimination on the edges stays stable."""
    (inverses,), (sizes,) = operator.inverses
    intervals, size, total = len(inverses), operator.size, len(columns)
    inverses = inverses / sizes.reshape(intervals, 1, -1)
    # The values are the inverses times the forcing, plus ``spread`` times the edges and the rest.
    count, places = intervals * size, np.arange(total).reshape(intervals, -1)
    left = np.einsum(
        "jrpc,jp->jrc", inverses.reshape(intervals, -1, DEGREE, size), operator.leaving
    ).astype(twist.dtype, copy=False)
    left[0] /= twist
    spread = np.zeros((intervals, DEGREE * size, count + columns.shape[1]), twist.dtype)
    spread[..., count:] = -inverses @ columns.reshape(intervals, DEGREE * size, -1)
    spread, ends = spread.reshape(total, -1), places[:, -size:].ravel()
    spread[places[..., None], (np.arange(count).reshape(intervals, 1, size) - size) % count] = left
    lower = rows[:, :total] @ spread
    lower[:, count:] += rows[:, total:]
    matrix = np.concatenate([spread[ends] - np.eye(count, spread.shape[1]), lower])
    scales = operator.scales.ravel()
    extra = _extra_scales(spread[:, count:], scales)
    reduced = _factorised(matrix, np.concatenate([scales[ends], extra]), transposed)

    def local(matrices: Array, right: Array) -> Array:
        result: Array = matrices @ right.reshape(intervals, DEGREE * size, -1)
        return result.reshape(total, -1)

    def solve(right: Array, _: bool = False) -> Array:
        forced = local(inverses, right[:total])
        edges = reduced(np.concatenate([-forced[ends], right[total:] - rows[:, :total] @ forced]))
        return np.concatenate([forced + spread @ edges, edges[count:]])

    def solve_transposed(right: Array, _: bool = False) -> Array:
        sources = spread.T @ right[:total]
        sources[count:] += right[total:]
        edges = reduced(sources)
        forced = right[:total] - rows[:, :total].T @ edges[count:]
        forced[ends] -= edges[:count]
        return np.concatenate([local(inverses.swapaxes(1, 2), forced), edges[count:]])

    return solve_transposed if transposed else solve


def _direct(
    operator: Variational, twist: Array, columns: Array, rows: Array, transposed: bool
) -> Solver:
    """Elimination on the whole matrix, which is stable for canards and near homoclinic orbits."""
    values, row, column = operator.entries(twist)
    size, total = len(columns), rows.shape[1]
    scales = operator.scales.ravel()
    sizes = np.bincount(row, np.abs(values) * scales[column], size)
    scales = np.append(scales, _extra_scales(columns, sizes))
    if total <= _DENSE and values.dtype.kind != "c":
        matrix: Array = np.bincount(row * total + column, values, total**2).reshape(total, total)
        matrix[:size, size:], matrix[size:] = columns, rows
        return _factorised(matrix, scales, transposed)
    from scipy import sparse
    from scipy.sparse.linalg import splu

    shrink = np.append(1 / sizes, _LAST / np.abs(rows * scales).max(axis=1))[:, None]
    values = values * scales[column] / sizes[row]
    inner = sparse.coo_array((values, (row, column)), shape=(size, size))
    upper = sparse.hstack([inner, sparse.coo_array(shrink[:size] * columns * scales[size:])])
    lower = sparse.coo_array(shrink[size:] * rows * scales)
    factors = splu(sparse.vstack([upper, lower], format="csc"))
    if transposed:
        return lambda right, _=False: shrink * factors.solve(scales[:, None] * right, "T")
    return lambda right, _=False: scales[:, None] * factors.solve(shrink * right)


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
    if not operator.explicit:
        reduced = _iterative(operator, signs, moved, on_values, corner)
    else:
        solutions, monodromy = (part[0] for part in operator.fundamental)
        lower = on_values @ solutions.reshape(size, entries)
        matrix = np.block([[monodromy - np.diag(signs), moved], [lower, corner]])
        scales = operator.history_scales
        inner = _factorised(matrix, np.append(scales, _extra_scales(moved, scales)))

        def reduced(right: Array, _: bool = False, /) -> Array:
            unknowns = inner(right)
            return np.concatenate([operator.solutions(unknowns[:entries]), unknowns[entries:]])

    def solve(right: Array, rough: bool = False) -> Array:
        forced, end = _forced(operator, right[:size])
        found = reduced(np.concatenate([-end, right[size:] - on_values @ forced]), rough)
        found[:size] += forced + pushed @ found[size:]
        return found

    return solve


def _iterative(
    operator: Variational, signs: Array, moved: Array, rows: Array, corner: Array
) -> Solver:
    """The monodromy operator is compact, so few iterations are needed once all is of size 1.

    Of a longer history only the last span is unknown, since the others repeat it. The solver gives
    the values from the history that it finds, and the extra unknowns.
    """
    older, sources = operator.repeats
    factors = signs ** (operator.turns + 1)
    signs, moved, scales = signs[older:], moved[older:], operator.history_scales[older:]
    entries = len(signs)
    typical = scales * np.sqrt(entries)
    factors, extra = factors * typical[sources], _extra_scales(moved, scales)
    equations = np.abs(rows) @ operator.scales.ravel() + np.abs(corner) @ extra
    after = np.append(-signs * typical, equations)

    border = np.concatenate([moved, corner]) * extra / after[:, None]
    rows = rows / equations[:, None]

    def apply(vector: Array) -> tuple[Array, Array]:
        vector = vector.view(signs.dtype)  # a complex one is a real one of twice the length
        values, later = _swept(operator, (factors * vector[sources])[:, None])
        upper = later[0, older:, 0] / after[:entries] + vector[:entries]
        image: Array = np.concatenate([upper, rows @ values.ravel()]) + border @ vector[entries:]
        wanted = np.concatenate([values.ravel(), extra * vector[entries:]])
        return image.view(float), wanted.view(float)

    space = Recycling(apply, len(after.view(float)))

    def solve(right: Array, rough: bool = False) -> Array:
        found = np.empty((right.shape[1], rows.shape[1] + len(extra)), signs.dtype)
        for place, side in enumerate(np.ascontiguousarray(right[older:].T / after)):
            found.view(float)[place] = space.solve(side.view(float), rough)
        return found.T

    return solve


def _forced(operator: Variational, forcing: Array) -> tuple[Array, Array]:
    """The solutions from a zero history, and their histories one span later."""
    history = np.zeros((len(operator.held), forcing.shape[1]), forcing.dtype)
    if not forcing.any():
        return forcing, history
    solutions, ends = _swept(operator, history, forcing)
    return solutions.reshape(forcing.shape), ends[0]


def _swept(operator: Variational, *given: Array) -> tuple[Array, Array]:
    """The equations are real, so real and imaginary parts are swept side by side."""
    if given[0].dtype.kind != "c":
        return operator.sweep(*given)
    solutions, ends = operator.sweep(*(np.ascontiguousarray(part).view(float) for part in given))
    return solutions.view(complex), ends.view(complex)
