"""The grid that a model needs: its functions of position, for the space to fit nodes to."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
import symengine as se

from contin._galerkin.compiled import Compiled
from contin._galerkin.program import ETA, XI, Program, switches
from contin._space import Grid, Shapes, Space
from contin._typing import Array, Expr

_Function = Callable[[Array, Array], Array]
# A study comes back to each step several times, and kernels are dear. The last one used is last.
_WITH_KERNELS: dict[tuple[object, ...], Grid] = {}
_KEPT_ENTRIES, _MOST_KEPT = 2**23, 256
_POINTS_AT_ONCE = 2**14  # their arguments stay in the processor's cache


def grid_for(program: Program, space: Space, modes: int, parameters: Array) -> Grid:
    """The grid at these parameter values."""
    shapes = _shapes(program)
    return _fitted_grid(shapes, space, modes, shapes.key(parameters))


def breaks_for(program: Program, space: Space, parameters: Array) -> tuple[float, ...]:
    """Where the basis is to be broken at these parameter values."""
    shapes = _shapes(program)
    return _breaks(shapes, space, shapes.key(parameters))


class _Shape:
    """A function of two positions and of the parameters at some ``places``."""

    def __init__(self, expression: Expr, program: Program) -> None:
        symbols, parameters = expression.free_symbols - program.position, program.parameters
        self.places = [place for place, symbol in enumerate(parameters) if symbol in symbols]
        own, ordinate = [parameters[p] for p in self.places], program.ordinate or se.Dummy()
        self.function = Compiled([XI, ETA, ordinate, *own], [expression])


class _Shapes:
    """A program's known functions of position, compiled."""

    def __init__(self, program: Program) -> None:
        slots = {*program.slots, program.time}
        coefficients = list(dict.fromkeys(_coefficients(program.outputs, slots, program.position)))
        outer = [s for e in program.outputs for s in switches(e) if not s.free_symbols & slots]
        outer = [s for s in outer if program.position & s.free_symbols]
        inner = [switches(kernel) for kernel in program.typed_kernels]
        # The integral has a kink where a kink of its kernel passes through an end.
        ends = range(len(program.origin.source.sides))
        outer += [s.subs({ETA: end}) for group in inner for end in ends for s in group]
        symbols = set().union(
            *(e.free_symbols for e in (*coefficients, *outer, *program.typed_kernels))
        )
        self.relevant = np.array([p in symbols for p in program.parameters], dtype=bool)

        def compiled(expressions: list[Expr]) -> list[_Shape]:
            return [_Shape(expression, program) for expression in expressions]

        self.coefficients = compiled(coefficients)
        self.breaks = compiled([s.subs({XI: ETA}) for s in outer])
        self.kernels = compiled(list(program.typed_kernels))
        self.kernel_breaks = [compiled(group) for group in inner]

    def key(self, parameters: Array) -> tuple[float, ...]:
        """The parameters, with those that shape nothing set to zero."""
        return tuple(np.where(self.relevant, parameters, 0).tolist())

    def at(self, values: tuple[float, ...]) -> Shapes:
        def bound(shapes: list[_Shape]) -> list[_Function]:
            return [_bind(shape, tuple(values[p] for p in shape.places)) for shape in shapes]

        coefficients, breaks, kernels = map(bound, (self.coefficients, self.breaks, self.kernels))
        return Shapes(coefficients, breaks, kernels, list(map(bound, self.kernel_breaks)))


_shapes = lru_cache(maxsize=64)(_Shapes)


def _coefficients(
    expressions: tuple[Expr, ...], slots: set[Expr], position: set[Expr]
) -> Iterator[Expr]:
    """The largest parts that depend on the position but not on the state, without their sizes.

    A peak whose height is zero for now still shapes the grid, and a change of height does not.
    """
    for expression in expressions:
        symbols = expression.free_symbols
        if not position & symbols:
            continue
        varying = [part for part in expression.args if position & part.free_symbols]
        if symbols & slots or expression.is_Relational or expression.is_Add:
            yield from _coefficients(expression.args, slots, position)
        elif expression.is_Mul and len(varying) < len(expression.args):
            yield from _coefficients((expression.func(*varying),), slots, position)
        else:
            yield expression


@lru_cache(maxsize=8)
def _fitted_grid(shapes: _Shapes, space: Space, modes: int, values: tuple[float, ...]) -> Grid:
    if not shapes.kernels:
        return space.fitted_grid(modes, shapes.at(values))
    key = shapes, space, modes, values
    grid = _WITH_KERNELS.pop(key, None) or space.fitted_grid(modes, shapes.at(values))
    _WITH_KERNELS[key] = grid
    while sum(map(_entries, _WITH_KERNELS.values())) > _KEPT_ENTRIES:
        del _WITH_KERNELS[next(iter(_WITH_KERNELS))]
    return replace(grid)  # the tables that its users keep go with the copy


def _entries(grid: Grid) -> int:
    nodes = len(grid.nodes)
    return max(nodes * (len(grid.kernels) * nodes + 2 * grid.modes), _KEPT_ENTRIES // _MOST_KEPT)


@lru_cache(maxsize=24)
def _breaks(shapes: _Shapes, space: Space, values: tuple[float, ...]) -> tuple[float, ...]:
    with np.errstate(all="ignore"):
        return space.breaks_for(shapes.at(values))


@lru_cache(maxsize=256)
def _bind(shape: _Shape, values: tuple[float, ...]) -> _Function:
    """The same function for the same values, so that the space can keep what it makes of it."""

    def function(xi: Array, eta: Array) -> Array:
        xi, eta = np.broadcast_arrays(xi, eta)
        result = np.empty(xi.shape)
        step = max(1, _POINTS_AT_ONCE // math.prod(xi.shape[1:]))
        arguments = np.empty((min(step, len(xi)), *xi.shape[1:], 3 + len(values)))
        for place, value in enumerate(values, 3):
            arguments[..., place] = value
        for part in (slice(start, start + step) for start in range(0, len(xi), step)):
            own = arguments[: len(result[part])]
            own[..., 0], own[..., 1], own[..., 2] = xi[part].real, eta[part].real, eta[part].imag
            result[part] = shape.function(own)[..., 0]
        return result

    return function
