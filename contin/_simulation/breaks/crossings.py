"""When a switch changes sides, however briefly. It is the same for a history and for a run."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import symengine as se

from contin._galerkin.program import subexpressions
from contin._model import T
from contin._typing import Array, Expr

# Times to the switches' values [time, switch], and the levels below which those count as zero.
Signs = Callable[[Array], tuple[Array, Array]]

TIME = T
_EPSILON = float(np.finfo(float).eps)
_HAIR = 8 * _EPSILON  # of a time: just enough for five distinct samples
_ROUNDING = 2 * _EPSILON  # of a switch's size
_JITTER = 8  # zero levels: a bend this small may be rounding errors alone
_STRAIGHT = 0.1  # of a switch's change over an interval: with less of a bend it does not turn
_MOST_CRESTS = 200_000
_BATCH = 256  # intervals at a time
# Unevenly spaced, so that no wave hides from them.
_PLACES = np.array([0, 0.071, 0.257, 0.509, 0.739, 0.937, 1])


def hair(time: float, memory: float) -> float:
    """The shortest span that can be told from an instant, there and one delay earlier."""
    return _HAIR * (abs(time) + memory)


def with_sizes(switches: Sequence[Expr], variables: Sequence[Expr]) -> list[Expr]:
    """The switches, then the sizes to which their rounding errors are relative.

    Those are of their terms, and of what an error in each variable does to them.
    """

    def size(switch: Expr) -> Expr:
        terms = switch.args if switch.is_Add else [switch]
        return se.Add(*map(abs, [*terms, *(v * switch.diff(v) for v in variables)]))

    return [*switches, *map(size, switches)]


def signs_of(table: Array) -> tuple[Array, Array]:
    """From the values of ``with_sizes``, [time, place, :].

    Over a domain, what is watched is when a switch first changes sides somewhere, and everywhere.
    """
    count = table.shape[-1] // 2
    values, zero = table[..., :count], _ROUNDING * np.fmax.reduce(table[..., count:], 1, initial=0)
    if table.shape[1] == 1:
        return values[:, 0], zero
    return np.hstack([values.min(axis=1), values.max(axis=1)]), np.hstack([zero, zero])


def updated(sides: Array, values: Array, zero: Array) -> Array:
    """A switch that is at zero keeps its side; that is 0 if it has never had one."""
    return np.where(np.abs(values) > zero, np.sign(values), sides)


def first_crossing(signs: Signs, sides: Array, edges: Array, memory: float) -> float | None:
    """The first time at which a switch has left its side. Between the edges all is smooth.

    An interval is divided while a switch is nearer to zero there than it is to a straight line.
    """
    pending, first = np.column_stack([edges[:-1], edges[1:]]), np.inf
    while len(pending):
        batch, pending = pending[:_BATCH], pending[_BATCH:]
        times = batch[:, :1] + (batch[:, 1:] - batch[:, :1]) * _PLACES
        times[:, -1] = batch[:, 1]
        values, zero = (part.reshape(*times.shape, -1) for part in signs(times.ravel()))
        margin = zero + np.where(sides, sides * values, -np.abs(values))
        first = min(first, times[(margin < 0).any(axis=2)].min(initial=np.inf))
        doubtful = _doubtful(margin, zero.max(axis=1)) & (times[:, 0] < first)
        parts = _divided(times[doubtful], margin[doubtful])
        wide = parts[:, 1] - parts[:, 0] > _HAIR / 4 * (np.abs(parts[:, 1]) + memory)
        pending = np.concatenate([parts[wide], pending])
        pending = pending[pending[:, 0] < first]
    return float(first) if first < np.inf else None


def _bend(margin: Array) -> Array:
    """How far [interval, place, switch] is from the line between its ends."""
    line = margin[:, :1] + (margin[:, -1:] - margin[:, :1]) * _PLACES[:, None]
    bend: Array = np.abs(margin - line).max(axis=1)
    return bend


def _doubtful(margin: Array, zero: Array) -> Array:
    """Which intervals hold a crossing that can be located better, or may hide one."""
    bend, least = _bend(margin) - _JITTER * zero, margin.min(axis=1)
    turning = (least < bend) & (bend > _STRAIGHT * np.abs(margin[:, -1] - margin[:, 0]))
    crossing = (least < 0) & (margin.max(axis=1) - least > zero)
    doubtful: Array = (turning | crossing).any(axis=1)
    return doubtful


def _divided(times: Array, margin: Array) -> Array:
    """[part, 2]: at the samples, and closely on both sides of where the chord crosses."""
    start, end, width = margin[:, 0], margin[:, -1], times[:, -1:] - times[:, :1]
    drop = np.where((start >= 0) & (end < 0), start - end, np.nan)
    centre, doubt = start / drop, 2 * _bend(margin) / drop + _HAIR * np.abs(times[:, -1:]) / width
    shares = np.nan_to_num(np.hstack([centre - doubt, centre + doubt])).clip(0, 1)
    edges = np.sort(np.hstack([times, np.minimum(times[:, :1] + width * shares, times[:, -1:])]))
    return np.column_stack([edges[:, :-1].ravel(), edges[:, 1:].ravel()])


def landmarks(expressions: Iterable[Expr], known: Mapping[Expr, Expr | float]) -> list[float]:
    """The zeros of the sums that are linear in TIME, once the known symbols are put in.

    A smooth pulse such as exp(-((t - 50)/w)^2) is centred on one: a step that ends there sees it.
    """
    sums = {part for e in expressions for part in subexpressions(e) if part.is_Add}
    lines = [part.subs(known) for part in sums if part.free_symbols <= {TIME, *known}]
    zeros = [
        -line.subs({TIME: 0}) / slope
        for line in lines
        if not line.atoms(se.Piecewise) and (slope := line.diff(TIME)) != 0
        if not slope.free_symbols
    ]
    return sorted({float(zero.n()) for zero in zeros if zero.n().is_real})


def crests(
    expressions: Sequence[Expr], known: Mapping[Expr, Expr | float], until: float
) -> list[float]:
    """The extremes and zeros of the waves in TIME that stand in a power or a function.

    A train of smooth pulses such as exp(-k sin(t)^2) is centred on them.
    """
    outer = [part for part in subexpressions(*expressions) if not (part.is_Add or part.is_Mul)]
    mild = {part for part in outer if part.is_Pow and part.args[1] in (-1, 2)}
    inner = (
        e for part in outer if part not in mild and not part.atoms(se.Piecewise) for e in part.args
    )
    found: set[float] = set()
    for wave in {wave for part in inner for wave in part.atoms(se.sin, se.cos)}:
        phase = wave.args[0].subs(known)
        if (
            phase.free_symbols == {TIME}
            and not (rate := phase.diff(TIME)).free_symbols
            and rate != 0
        ):
            quarter, zero = abs(np.pi / 2 / float(rate)), -float(phase.subs({TIME: 0}) / rate)
            count = int(min(until / quarter + 1, _MOST_CRESTS))
            found.update((zero % quarter + quarter * np.arange(count)).tolist())
    return sorted(found)
