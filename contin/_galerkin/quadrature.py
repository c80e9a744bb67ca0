"""The grid that a model needs: Gauss panels fitted to its coefficients and kernels.

With x in the equations the integrands are no longer cosine series, and the midpoint rule would be
of second order only. Panels end at every kink and jump, and are halved until what varies with x
is resolved.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from contin._errors import InputError
from contin._galerkin import panels
from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.grid import Grid, midpoint_grid
from contin._galerkin.program import ETA, XI, Program, switches
from contin._typing import Array, Expr

_MODES_PER_PANEL = 6
_REFINED_PANELS = 48  # refinement stops beyond this many
_MAX_KERNEL_NODES = 4096
_Function = Callable[[Array, Array], Array]


def grid_for(program: Program, modes: int, parameters: Array) -> Grid:
    """The grid at these parameter values."""
    if program.even:
        return midpoint_grid(modes)
    shapes = _shapes(program)
    return _gauss_grid(shapes, modes, tuple(np.where(shapes.relevant, parameters, 0).tolist()))


def grid_parameters(program: Program) -> tuple[int, ...]:
    """The parameters on which nodes or kernel matrices may depend."""
    return () if program.even else tuple(np.flatnonzero(_shapes(program).relevant).tolist())


class _Shapes:
    """A program's known functions of position, compiled."""

    def __init__(self, program: Program) -> None:
        slots = set(program.slots)
        coefficients = list(dict.fromkeys(_coefficients(program.outputs, slots)))
        outer = [s for e in program.outputs for s in switches(e) if not s.free_symbols & slots]
        outer = [s for s in outer if XI in s.free_symbols]
        inner = [switches(kernel) for kernel in program.kernels]
        # The integral has a kink where a kink of its kernel passes through an end.
        outer += [s.subs({ETA: end}) for group in inner for end in (0, 1) for s in group]
        symbols = set().union(*(e.free_symbols for e in (*coefficients, *outer, *program.kernels)))
        self.relevant = np.array([p in symbols for p in program.parameters], dtype=bool)

        def compiled(expressions: list[Expr]) -> list[Compiled]:
            return [Compiled([XI, ETA, *program.parameters], [e]) for e in expressions]

        self.coefficients = compiled(coefficients)
        self.breaks = compiled([s.subs({XI: ETA}) for s in outer])
        self.kernels = compiled(list(program.kernels))
        self.kernel_breaks = [compiled(group) for group in inner]


_shapes = lru_cache(maxsize=64)(_Shapes)


def _coefficients(expressions: tuple[Expr, ...], slots: set[Expr]) -> Iterator[Expr]:
    """The largest parts that depend on the position but not on the state."""
    for expression in expressions:
        symbols = expression.free_symbols
        if XI in symbols and (symbols & slots or expression.is_Relational):
            yield from _coefficients(expression.args, slots)
        elif XI in symbols:
            yield expression


@lru_cache(maxsize=24)
def _gauss_grid(shapes: _Shapes, modes: int, values: tuple[float, ...]) -> Grid:
    def bound(functions: list[Compiled]) -> list[_Function]:
        return [_bind(function, np.array(values)) for function in functions]

    breaks = panels.sign_changes(bound(shapes.breaks), np.zeros(1), np.array([[0.0, 1.0]]))[0]
    edges = _edges(breaks, max(2, -(-modes // _MODES_PER_PANEL)))
    edges, smooth = _refine(edges, bound(shapes.coefficients))
    if shapes.kernels and len(edges) * panels.NODES > _MAX_KERNEL_NODES:
        most = (_MAX_KERNEL_NODES // panels.NODES - 2) * _MODES_PER_PANEL
        raise InputError(f"a model with a kernel can have at most about {most} modes, not {modes}")
    while True:
        pairs = zip(bound(shapes.kernels), shapes.kernel_breaks, strict=True)
        built = [_kernel_matrix(kernel, bound(kinks), edges) for kernel, kinks in pairs]
        resolved = all(flag for _, flag in built)
        if resolved or 2 * (len(edges) - 1) > _REFINED_PANELS:
            break
        edges = np.union1d(edges, (edges[1:] + edges[:-1]) / 2)
    nodes, weights = panels.gauss(edges[:-1], edges[1:])
    matrices = tuple(matrix for matrix, _ in built)
    return Grid(modes, nodes.ravel(), weights.ravel(), matrices, smooth and resolved)


def _bind(function: Compiled, parameters: Array) -> _Function:
    return lambda xi, eta: function(stack_arguments(xi[..., None], eta[..., None], parameters))[
        ..., 0
    ]


def _edges(breaks: Array, count: int) -> Array:
    """Panels no wider than 1/count that end at the breaks."""
    inside = breaks[(np.diff(breaks, prepend=0) > 1e-12) & (breaks < 1 - 1e-12)]
    lefts, rights = np.append(0, inside), np.append(inside, 1)
    pieces = [
        np.linspace(left, right, int(np.ceil((right - left) * count * (1 - 1e-9))), endpoint=False)
        for left, right in zip(lefts, rights, strict=True)
    ]
    return np.append(np.concatenate(pieces), 1.0)


def _refine(edges: Array, coefficients: list[_Function]) -> tuple[Array, bool]:
    """Halve the panels on which a coefficient is not resolved; say whether that was enough."""
    most = len(edges) + _REFINED_PANELS
    while True:
        nodes, _ = panels.gauss(edges[:-1], edges[1:])
        rough = np.zeros(len(nodes), dtype=bool)
        for coefficient in coefficients:
            values = coefficient(nodes, nodes)
            # Weighted by width, so that refinement towards a singular point such as √x ends.
            weighted = values * np.diff(edges)[:, None] / np.diff(edges).max()
            rough |= panels.unresolved(weighted, np.abs(values).max())
        if not rough.any() or len(edges) > most:
            return edges, not rough.any()
        edges = np.union1d(edges, (edges[1:] + edges[:-1])[rough] / 2)


def _kernel_matrix(kernel: _Function, kinks: list[_Function], edges: Array) -> tuple[Array, bool]:
    """The map from values at the nodes to integrals at the nodes, and whether it is resolved.

    Where a row's kernel has a kink, its panel is integrated piece by piece, with the other factor
    interpolated. The diagonal always counts as a kink.
    """
    nodes, weights = panels.gauss(edges[:-1], edges[1:])
    rows = nodes.ravel()
    values = kernel(rows[:, None, None], nodes)
    cuts = panels.sign_changes(kinks, rows, rows[:, None])
    row, panel, left, right = _pieces(cuts, edges)
    places, piece_weights = panels.gauss(left, right)
    piece_values = kernel(rows[row, None], places)
    values[row, panel] = 0
    matrix = values * weights
    rules = panels.spread(edges[panel], edges[panel + 1], places, piece_values * piece_weights)
    np.add.at(matrix, (row, panel), rules)
    scale = max(np.abs(values).max(), np.abs(piece_values).max())
    rough = panels.unresolved(values, scale).any() or panels.unresolved(piece_values, scale).any()
    return matrix.reshape(len(rows), -1), not rough


def _pieces(cuts: Array, edges: Array) -> tuple[Array, Array, Array, Array]:
    """Row, panel and ends of each piece into which the cuts [row, :] divide a panel."""
    ends = np.sort(np.hstack([cuts, np.broadcast_to(edges, (len(cuts), len(edges)))]), axis=1)
    row, column = np.nonzero(np.diff(ends, axis=1) > 1e-13)
    left, right = ends[row, column], ends[row, column + 1]
    panel = np.searchsorted(edges, (left + right) / 2) - 1
    partial = right - left < np.diff(edges)[panel] - 1e-13
    return row[partial], panel[partial], left[partial], right[partial]
