"""Which parameters an exported file can change."""

from dataclasses import dataclass

import symengine as se

from contin._galerkin import PENALTIES, XI, System, Truncation
from contin._galerkin.program import switches
from contin._memory import stretches
from contin._model import Kernel
from contin._typing import Expr


@dataclass(frozen=True)
class Parameters:
    """The quadrature is exported as numbers, so what shapes a kernel or places a kink is fixed.

    What only stretches a kernel in time stays free.
    """

    free: dict[str, float]
    symbols: list[Expr]  # of the free ones
    fixed: list[str]
    values: dict[Expr, Expr]  # of the fixed and derived ones, and of the boundary terms' penalties
    lags: list[Expr]  # of the memory, in the free ones

    @classmethod
    def of(cls, system: System, dde: Truncation | None = None) -> "Parameters":
        """A system's parameters, in the model's order, for its truncation with some rule."""
        dde = dde or Truncation.of(system)
        program = dde.program
        now = dict(zip(program.parameters, map(se.RealDouble, dde.parameters), strict=True))
        shaping = set().union(*(shape.free_symbols for shape in _shapes(dde, now)))
        symbols = dict(zip(system.parameters, program.parameters, strict=False))
        fixed = [name for name, symbol in symbols.items() if symbol in shaping]
        free = {name: value for name, value in system.parameters.items() if name not in fixed}
        moving = {symbols[name] for name in free}
        values = {symbol: value for symbol, value in now.items() if symbol not in moving}

        def age(value: float, kernel: Kernel | None) -> Expr:
            scale = kernel.numbers[0].subs(values) if kernel and stretches(kernel) else se.S.One
            return value / scale.subs(now) * scale if scale.free_symbols else se.RealDouble(value)

        values |= {symbol: age(float(now[symbol]), own) for symbol, own in program.origin.ages}
        lags, starts = [], dde.memory.numbers
        for lag, term in zip(dde.memory.lags.tolist(), dde.memory.owners.tolist(), strict=True):
            kernel, delay = program.origin.model.weights[term], program.delays[term].subs(values)
            lags.append(delay + age(lag - starts[term], kernel) if kernel else delay)
        if program.boundary:
            values |= zip(PENALTIES, map(se.RealDouble, dde.grid.penalties.flat), strict=True)
        return cls(free, [symbols[name] for name in free], fixed, values, lags)

    @property
    def warnings(self) -> tuple[str, ...]:
        """That some are fixed, if so."""
        note = "shape a kernel or place a kink, so they are built into the export's quadrature"
        return (f"the parameters ({', '.join(self.fixed)}) {note}",) * bool(self.fixed)


def _shapes(dde: Truncation, now: dict[Expr, Expr]) -> list[Expr]:
    """The expressions that are exported as tables of numbers."""
    program, moving = dde.program, {*dde.program.slots, dde.program.time}
    kinks = [s for output in program.outputs for s in switches(output) if XI in s.free_symbols]
    shapes = [*program.typed_kernels, *(s for s in kinks if s.free_symbols.isdisjoint(moving))]
    if program.flows:
        shapes += [program.length, *(flow.time for flow in program.flows)]
        shapes += [condition.expression for condition in program.conditions]
    for kernel in program.origin.source.kernels:
        free = stretches(kernel) and kernel.diffusion == 0 and kernel.numbers[0].subs(now) > 0
        shapes += [kernel.diffusion, *kernel.numbers[bool(free) :]]
    return shapes
