"""What an engine is given, what it returns, and how one is found."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property

from contin._errors import InputError
from contin._galerkin import System, Truncation
from contin._model import did_you_mean
from contin._results import Trajectory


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

    @cached_property
    def dde(self) -> Truncation:
        """The system's numerical form."""
        return Truncation.of(self.system)

    @property
    def memory(self) -> float:
        """The longest delay."""
        return float(self.dde.delays.max())


class Breakdown(Exception):
    """The engine cannot go beyond what it has yielded. Its caller works out why."""


# An engine yields the solution [sample, mode, field] in parts of bounded size, from 0 to exactly
# `until`. Each starts with the last sample of the one before and holds whole pieces.
Engine = Callable[[Problem], Iterator[Trajectory]]


@cache
def find_engine(name: str) -> Engine:
    """The built-in engine, or one that is registered under the entry point contin.engines."""
    if name == "exponential":
        from contin._simulation.exponential import engine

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
