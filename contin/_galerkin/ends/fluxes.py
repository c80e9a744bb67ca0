"""The fluxes under the outermost derivatives, which an implied zero slope may not stop."""

from collections.abc import Iterator, Mapping, Sequence

import symengine as se

from contin._galerkin.algebra.walk import parts_first, substituted
from contin._galerkin.program import AtEnd, Flow, Image, Integral
from contin._model import Shape, Symbolic, operator_name
from contin._typing import Expr

_AXES = ("dx", "dy")


def outermost_fluxes(expression: Expr) -> list[tuple[int, Expr]]:
    """The axes and arguments of the derivatives that stand inside no other operator."""

    def inside(part: Expr) -> Sequence[Expr]:
        return () if operator_name(part) else part.args

    seen: dict[Expr, str | None] = {}
    for part, _ in parts_first(expression, seen.__contains__, inside):
        seen[part] = operator_name(part)
    return [(_AXES.index(name), part.args[0]) for part, name in seen.items() if name in _AXES]


def open_fluxes(
    model: Symbolic,
    fluxes: Sequence[tuple[int, int, Expr]],
    images: Mapping[Expr, Image],
    integrals: Mapping[Expr, Integral],
) -> Iterator[AtEnd]:
    """Of fluxes (field, axis, expression), what is left at a side that was given no condition.

    The axis is in ``across``. On a disk only what is left in a flat field is seen.
    """
    for side in range(len(model.sides)):
        own = [c for c in model.conditions if c.side == side]
        stated = {c.field for c in own if c.stated}
        sloped = {c.field for c in own if not c.zero_slope}
        flat = [s for s, i in images.items() if i.field not in sloped and _vanishes(i, model, side)]
        flows = ((s, i.kernel) for s, i in integrals.items() if isinstance(i.kernel, Flow))
        flat += [s for s, flow in flows if flow.order % 2 and flow.field not in sloped]
        for field, axis, flux in fluxes:
            crosses = model.shape is Shape.DISK or axis == side // 2
            if crosses and field not in stated and flux not in images:
                left = substituted(flux, dict.fromkeys(flat, se.S.Zero))
                if flux.free_symbols & images.keys() and left != 0:
                    yield AtEnd(field, side, left, across=axis)


def _vanishes(image: Image, model: Symbolic, side: int) -> bool:
    if model.shape is Shape.DISK:
        return bool(image.order)
    return bool((image.across if side // 2 else image.order - image.across) % 2)
