"""How an automatic truncation grows: a check asks for more, and the study starts again."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from contin._continuation import (
    Setting,
)
from contin._studies.steady.start import Start
from contin._typing import Array

_R = TypeVar("_R")
_BLOCK = 6, 3  # functions in the plane for each mode on an interval: of a state, and of a curve


@dataclass(frozen=True)
class Demand:
    """What a study needs of a truncation, and how far it may be raised."""

    harmonics: int  # a critical mode n needs the modes up to this many times n
    most: int
    most_dense: int


class MoreModes(Exception):
    """The request, perhaps for another basis."""

    def __init__(self, modes: int, basis: str | None = None) -> None:
        self.modes, self.basis = modes, basis


class SymmetryBroken(Exception):
    """The request to start again with all modes coupled."""


def with_enough_modes(start: Start, study: Callable[[Start], _R]) -> _R:
    """Run a study, and run it again on more modes whenever one of its checks asks for them."""
    while True:
        try:
            return study(start)
        except MoreModes as request:
            start = start.with_modes(request.modes, request.basis)
        except SymmetryBroken:
            start = replace(start, symmetric=False)


def ask(setting: Setting, modes: int, most: int) -> None:
    """Start again with more modes, if the truncation is automatic and may still grow."""
    system, modes = setting.steady.system, min(modes, limit(setting, most))
    if system.automatic and modes > system._functions:
        raise MoreModes(modes)


def limit(setting: Setting, most: int) -> int:
    """The largest truncation, for a study that may have this many modes of the Laplacian."""
    steady, space = setting.steady, setting.steady.space
    count = space.comparable(most) if most else 0
    if not space.planar:
        return min(space.modes_for(max(count - 1, 0), 1), 2 * count)
    if not (steady.dense and most):
        return count
    # The cost is that of the largest block, which symmetries make smaller.
    affordable = _BLOCK[bool(steady.free)] * most * steady.dde.size / steady.size
    return min(count, space.whole_count(int(affordable / steady.dde.fields**0.5)))


def extent(setting: Setting, z: Array) -> str:
    """Where some points lie, in words that follow a verb; nothing if no parameter is free."""
    values = setting.values(z)
    spans = [
        f"{name} = {low:.4g}" + (f" to {high:.4g}" if f"{low:.4g}" != f"{high:.4g}" else "")
        for name, low, high in zip(setting.steady.names, values.min(0), values.max(0), strict=True)
    ]
    return f" within {', '.join(spans)}" if spans else ""
