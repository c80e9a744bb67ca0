"""What an engine is given, what it returns, and how one is found."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from contin._errors import InputError
from contin._galerkin import System, Truncation
from contin._model import did_you_mean
from contin._results import Trajectory
from contin._typing import Array, Expr

_TINY = 1e-140  # its square is still a normal number


@dataclass(frozen=True, eq=False)
class Problem:
    """A system to be integrated from time 0.

    The error allowed in a step is ``atol`` + ``rtol`` times the field's root mean square.
    """

    system: System
    history: Trajectory  # [sample, mode, field]; it ends at 0 and covers the longest delay
    until: float
    rtol: float
    atol: float
    relative: bool = False  # whether atol is left out for fields that can do without it

    @cached_property
    def dde(self) -> Truncation:
        """The system's numerical form."""
        return Truncation.of(self.system)

    @cached_property
    def floors(self) -> Array:
        """Each field's absolute tolerance.

        A population may fall very low and recover, so it needs its relative accuracy throughout.
        That can be had if every term of its equation, and so each rounding error, falls with it.
        """
        return np.where(self.proportional() & self.relative, min(self.atol, _TINY), self.atol)

    def proportional(self, order: float = np.inf) -> Array:
        """Which fields, or their derivatives up to an order, divide each term of their equation."""
        program = self.dde.program
        present = [image for image in program.images if not image.delay and image.order <= order]
        own = [{i.symbol for i in present if i.field == field} for field in range(self.dde.fields)]
        return np.array(list(map(_has_factor, program.rhs, own)))

    @property
    def memory(self) -> float:
        """The longest delay."""
        return float(self.dde.memory.reach)


def _has_factor(expression: Expr, symbols: set[Expr]) -> bool:
    if expression.is_Add or expression.is_Mul:
        found = [_has_factor(part, symbols) for part in expression.args]
        return all(found) if expression.is_Add else any(found)
    if expression.is_Pow and expression.args[1].is_Integer and expression.args[1] > 0:
        return _has_factor(expression.args[0], symbols)
    return expression in symbols


class Breakdown(Exception):
    """The engine cannot go beyond what it has yielded. Its caller works out why."""


# An engine yields the solution [sample, mode, field] in parts of bounded size, from 0 to exactly
# `until`. Each starts with the last sample of the one before and holds whole pieces.
Engine = Callable[[Problem], Iterator[Trajectory]]


@cache
def find_engine(name: str) -> Engine:
    """The built-in engine, or one that is registered under the entry point contin.engines."""
    if name == "exponential":
        from contin._simulation.exponential.stepper import engine

        return engine
    from importlib.metadata import entry_points

    registered = entry_points(group="contin.engines")
    if name not in registered.names:
        names = sorted({"exponential", *registered.names})
        raise InputError(
            f"there is no engine called {name!r}{did_you_mean(name, names)} "
            f"(the engines are {', '.join(names)})"
        )
    loaded: Engine = registered[name].load()
    return loaded
