"""The grid that a model needs: its functions of position, for the space to fit nodes to."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.program import ETA, XI, Program, switches
from contin._space import Grid, Shapes, Space
from contin._typing import Array, Expr

_Function = Callable[[Array, Array], Array]


def grid_for(program: Program, space: Space, modes: int, parameters: Array) -> Grid:
    """The grid at these parameter values."""
    shapes = _shapes(program)
    return _fitted_grid(shapes, space, modes, shapes.key(parameters))


def breaks_for(program: Program, space: Space, parameters: Array) -> tuple[float, ...]:
    """Where the basis is to be broken at these parameter values."""
    shapes = _shapes(program)
    return _breaks(shapes, space, shapes.key(parameters))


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

    def key(self, parameters: Array) -> tuple[float, ...]:
        """The parameters, with those that shape nothing set to zero."""
        return tuple(np.where(self.relevant, parameters, 0).tolist())

    def at(self, values: tuple[float, ...]) -> Shapes:
        def bound(functions: list[Compiled]) -> list[_Function]:
            return [_bind(function, np.array(values)) for function in functions]

        coefficients, breaks, kernels = map(bound, (self.coefficients, self.breaks, self.kernels))
        return Shapes(coefficients, breaks, kernels, list(map(bound, self.kernel_breaks)))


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
def _fitted_grid(shapes: _Shapes, space: Space, modes: int, values: tuple[float, ...]) -> Grid:
    return space.fitted_grid(modes, shapes.at(values))


@lru_cache(maxsize=24)
def _breaks(shapes: _Shapes, space: Space, values: tuple[float, ...]) -> tuple[float, ...]:
    with np.errstate(all="ignore"):
        return space.breaks_for(shapes.at(values))


def _bind(function: Compiled, parameters: Array) -> _Function:
    return lambda xi, eta: function(stack_arguments(xi[..., None], eta[..., None], parameters))[
        ..., 0
    ]
