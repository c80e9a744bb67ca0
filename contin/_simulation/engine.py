"""What an engine is given, what it returns, and how one is found."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from contin._errors import InputError
from contin._galerkin import Rule, Scales, System, Truncation, resolving
from contin._model import did_you_mean, unforced
from contin._results import Trajectory
from contin._typing import Array, Expr

TINY = 1e-140  # its square is still a normal number
_FALL = 1e-6  # by which a field can fall and keep its relative accuracy
_ROUNDING = 1e-15  # of the terms that drive a field: no smaller error can be asked of it
_OVERRATED = 1e-4  # of its assumed size: a field this small would lose its relative accuracy
_DORMANT = 1e-10  # of what the equations alone suggest: the least scale of a field that is zero
_GRAIN = 1e-9  # of the first step
_FEW = 16  # states that show how large the terms are
_RADIANS = 24.0  # over the memory's span: the oscillations that the first rule resolves
_FIRST_STEP = 1e-3  # of the longest delay or the run


@dataclass(frozen=True, eq=False)
class Problem:
    """A system to be integrated from time 0.

    The error allowed in a step is ``atol`` + ``rtol`` times the field's root mean square.
    """

    system: System
    history: Trajectory  # [sample, mode, field]; it ends at 0 and covers the longest delay
    until: float
    rtol: float
    atol: float | None = None  # by default, one that suits each field
    origin: "Problem | None" = None  # if it carries on another's run, whose sizes it then keeps
    reached: Array | None = None  # [field]: bounds on the sizes, learnt from a run
    clock: float = 0.0  # the t of the equations at time 0
    rule: Rule | None = None  # for integrals over the past; by default one that should do
    sinking: Array | None = None  # [field]: those that a run has seen fall very low together

    @cached_property
    def dde(self) -> Truncation:
        """The system's numerical form."""
        dde = Truncation.of(self.system).from_time(self.clock)
        if self.rule:
            return dde.with_rule(self.rule)
        return resolving(dde, _RADIANS / (float(dde.stated_memory.span) or 1.0), self.rtol)

    @cached_property
    def scales(self) -> Scales:
        """Those of the equations near the history, in which fields are compared."""
        if self.origin:
            return self.origin.scales
        found = Scales.of(self.system, self._held[None])
        fields = found.fields
        if not self._held.all():  # what feeds it may be vanishingly small now, as a pulse to come
            least = _DORMANT * Scales.of(self.system).fields
            fields = np.where(self._held > 0, fields, np.maximum(fields, least))
        return replace(found, fields=np.minimum(fields, self._bounds))

    @property
    def _bounds(self) -> Array | float:
        return np.inf if self.reached is None else self.reached

    @cached_property
    def sizes(self) -> Array:
        """Each field's size in the history, however small.

        One that is zero there is as far below its scale as the others are below theirs.
        """
        if self.origin:
            return self.origin.sizes
        dde, held, scales = self.dde, self._held, self.scales
        terms = dde.expand(dde.recall(self.history)).term_sizes()
        present = held > _ROUNDING / _FALL * np.minimum(terms / scales.rates, scales.fields)
        share = (held / scales.fields)[present].min(initial=1.0)
        return np.where(present, held, share * scales.fields)

    def resized(self, states: Array, peaks: Array) -> "Problem | None":
        """The problem anew, if a field that started at zero stayed far below its assumed size."""
        if self.reached is not None or not ((peaks > 0) & (peaks < _OVERRATED * self.sizes)).any():
            return None
        dde, some = self.dde, states[:: 1 + len(states) // _FEW].reshape(-1, self.dde.size)
        terms = np.median(dde.expand(dde.constant(some)).term_sizes(), axis=0)
        sizes = np.maximum(peaks, _ROUNDING / _FALL / self.rtol * terms / self.scales.rates)
        overrated = (peaks > 0) & (sizes < _OVERRATED * self.sizes)
        return (
            replace(self, reached=np.where(overrated, sizes, np.inf)) if overrated.any() else None
        )

    @cached_property
    def _held(self) -> Array:
        """At the end or on average: a narrow pulse says little of a field's size."""
        times, norms = self.history.times, np.linalg.norm(self.history.states, axis=1)
        held: Array = np.maximum(norms[-1], np.trapezoid(norms, times, axis=0) / np.ptp(times))
        return held

    @cached_property
    def atols(self) -> Array:
        """The error that does not matter in each field."""
        if self.atol is None:
            return _FALL * self.rtol * self.sizes
        return np.full(self.dde.fields, self.atol)

    @cached_property
    def floors(self) -> Array:
        """Each field's absolute tolerance.

        A population may fall very low and recover, so it needs its relative accuracy throughout.
        That can be had if every term of its equation, and so each rounding error, falls with it.
        """
        relative = self.proportional() & ~self.fed.any(axis=1) & (self.atol is None)
        relative |= False if self.sinking is None else self.sinking
        return np.where(relative, np.minimum(self.atols, TINY), self.atols)

    def proportional(self, order: float = np.inf) -> Array:
        """Which fields, or their derivatives up to an order, divide each term of their equation."""
        rhs = enumerate(self.dde.program.rhs)
        return np.array([_has_factor(e, self._own(field, order)) for field, e in rhs])

    @cached_property
    def fed(self) -> Array:
        """[field, side]: whether something may flow in or out there while the field is zero."""
        fed = np.zeros((self.dde.fields, len(self.dde.program.sides)), dtype=bool)
        for term in self.dde.program.boundary:
            fed[term.field, term.side] |= not _has_factor(term.expression, self._own(term.field))
        return fed

    def _own(self, field: int, order: float = np.inf) -> set[Expr]:
        images = self.dde.program.images
        return {i.symbol for i in images if i.field == field and not i.delay and i.order <= order}

    @property
    def memory(self) -> float:
        """The longest delay."""
        return float(self.dde.stated_memory.reach)

    @property
    def first_step(self) -> float:
        """A step to try, which follows the unit of time."""
        return _FIRST_STEP * min(self.until, self.memory or self.until)

    @property
    def grain(self) -> float:
        """What rounding errors of early times are relative to: the longest delay, if any."""
        return self.memory or _GRAIN * self.first_step

    def with_history(self, history: Trajectory, until: float, later: float = 0.0) -> "Problem":
        """Another run with the same tolerances, which starts so much later."""
        origin, clock = self.origin or self, self.clock + later
        return replace(
            self, history=history, until=until, origin=origin, clock=clock, rule=self.dde.rule
        )

    def frozen(self, time: float) -> System:
        """The autonomous system that has the equations of one time."""
        if self.dde.program.time is None:
            return self.system
        return replace(self.system, model=unforced(self.system.model, float(self.clock + time)))

    def with_rule(self, rule: Rule) -> "Problem":
        """The same run with another quadrature."""
        return replace(self, rule=rule)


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
