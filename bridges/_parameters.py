"""Which parameters an exported file can change."""

from dataclasses import dataclass

import symengine as se

from contin._galerkin import PENALTIES, XI, System, Truncation
from contin._galerkin.program import switches
from contin._typing import Expr


@dataclass(frozen=True)
class Parameters:
    """The quadrature is exported as numbers, so what shapes a kernel or places a kink is fixed."""

    free: dict[str, float]
    symbols: list[Expr]  # of the free ones
    fixed: list[str]
    values: dict[Expr, Expr]  # of the fixed ones, and of the boundary terms' penalties

    @classmethod
    def of(cls, system: System) -> "Parameters":
        """A system's parameters, in the model's order."""
        dde = Truncation.of(system)
        program = dde.program
        kinks = [s for output in program.outputs for s in switches(output) if XI in s.free_symbols]
        shapes = [*program.kernels, *(s for s in kinks if s.free_symbols.isdisjoint(program.slots))]
        shaping = set().union(*(shape.free_symbols for shape in shapes))
        symbols = dict(zip(system.parameters, program.parameters, strict=True))
        fixed = [name for name, symbol in symbols.items() if symbol in shaping]
        free = {name: value for name, value in system.parameters.items() if name not in fixed}
        values = {symbols[name]: se.RealDouble(system.parameters[name]) for name in fixed}
        if program.boundary:
            values |= zip(PENALTIES, map(se.RealDouble, dde.grid.penalties.flat), strict=True)
        return cls(free, [symbols[name] for name in free], fixed, values)

    @property
    def warnings(self) -> tuple[str, ...]:
        """That some are fixed, if so."""
        note = "shape a kernel or place a kink, so they are built into the export's quadrature"
        return (f"the parameters ({', '.join(self.fixed)}) {note}",) * bool(self.fixed)
