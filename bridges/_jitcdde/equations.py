"""A truncated system in jitcdde's symbols, with helpers for the values on the grid."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import symengine as se
from jitcdde import t, y

from contin._galerkin import PENALTIES, XI, Truncation
from contin._simulation import split
from contin._typing import Array, Expr

Past = Callable[[int, int], Expr]  # (place in the state, number of the delay) to the value


@dataclass(frozen=True)
class Equations:
    """The arguments of ``jitcdde(f, helpers=helpers, control_pars=parameters)``.

    y(n * fields + k) is the coefficient of mode n in field k. Each helper uses only earlier ones.
    """

    f: list[Expr]
    helpers: list[tuple[Expr, Expr]]
    parameters: tuple[Expr, ...]  # p0, p1, … in the model's order


def equations(
    dde: Truncation, past: Past | None = None, now: Callable[[int], Expr] = y
) -> Equations:
    """The right-hand side. Only the parameters that shape the grid are fixed at their values."""
    delays = dde.program.delays
    return _Builder(dde, past or (lambda place, delay: y(place, t - delays[delay])), now).build()


class _Builder:
    def __init__(self, dde: Truncation, past: Past, now: Callable[[int], Expr]) -> None:
        self.dde = dde
        self.past, self.now = past, now
        self.helpers: dict[Expr, Expr] = {}
        clock = {} if (time := dde.program.time) is None else {time: time + t}
        self.nodes = [clock | {XI: se.RealDouble(node)} for node in dde.grid.nodes.tolist()]

    def build(self) -> Equations:
        dde, grid = self.dde, self.dde.grid
        diagonal, program = split(dde.program)
        for image in program.images:
            values = _product(grid.basis(image.order), self.modes(image.field, image.delay))
            self.assign(image.symbol, values)
        for integral in program.integrals:
            integrand = self.on_grid(f"{integral.symbol}_integrand", integral.integrand)
            kernel = integral.kernel
            rows = [grid.weights] if kernel is None else grid.kernels[program.kernels.index(kernel)]
            self.assign(integral.symbol, _product(np.asarray(rows)[:, : grid.inner], integrand))
        columns = [
            _product(grid.projection[:, : grid.inner], self.on_grid(f"f{field}", expression))
            for field, expression in enumerate(program.rhs)
        ]
        for term in diagonal:
            factors = dde.space.eigenvalues(np.arange(dde.modes)) ** (term.image.order // 2)
            for n, value in list(enumerate(self.modes(term.image.field, term.image.delay)))[1:]:
                columns[term.row][n] += float(factors[n]) * term.coefficient * value
        self.add_boundary_terms(columns)
        f = [entry for mode in zip(*columns, strict=True) for entry in mode]
        return Equations(f, _needed(self.helpers, f), program.parameters)

    def add_boundary_terms(self, columns: list[list[Expr]]) -> None:
        grid = self.dde.grid
        penalties = dict(zip(PENALTIES, grid.penalties.ravel().tolist(), strict=False))
        for place, term in enumerate(self.dde.program.boundary):
            node = grid.inner + term.side
            value = self.helper(f"end{place}", term.expression.subs(self.nodes[node] | penalties))
            for n, lifted in enumerate(_product(grid.basis(term.order)[node, :, None], [value])):
                columns[term.field][n] += lifted

    def modes(self, field: int, delay: int) -> list[Expr]:
        places = range(field, self.dde.size, self.dde.fields)
        if not delay:
            return [self.now(place) for place in places]
        return [self.helper(f"past{delay}_{place}", self.past(place, delay)) for place in places]

    def helper(self, name: str, value: Expr) -> Expr:
        if value.is_Number or value.is_Symbol:
            return value
        self.helpers[se.Symbol(name)] = value
        return se.Symbol(name)

    def assign(self, slot: Expr, values: Sequence[Expr]) -> None:
        """Give a slot its value at each node, or one value for all."""
        named = [self.helper(f"{slot}_at{j}", value) for j, value in enumerate(values)]
        for j, node in enumerate(self.nodes):
            node[slot] = named[j % len(named)]

    def on_grid(self, name: str, expression: Expr) -> list[Expr]:
        values = (expression.subs(node) for node in self.nodes[: self.dde.grid.inner])
        return [self.helper(f"{name}_at{j}", value) for j, value in enumerate(values)]


def _needed(helpers: dict[Expr, Expr], f: Sequence[Expr]) -> list[tuple[Expr, Expr]]:
    """Some images are read only at the ends, and others only inside."""
    used = set().union(*(entry.free_symbols for entry in f))
    for symbol, value in reversed(helpers.items()):
        used |= value.free_symbols if symbol in used else set()
    return [(symbol, value) for symbol, value in helpers.items() if symbol in used]


def _product(matrix: Array, vector: Sequence[Expr]) -> list[Expr]:
    def row(weights: Iterable[float]) -> Expr:
        pairs = zip(weights, vector, strict=True)
        return se.Add(*(value if w == 1 else w * value for w, value in pairs if w))

    return [row(weights) for weights in matrix.tolist()]
