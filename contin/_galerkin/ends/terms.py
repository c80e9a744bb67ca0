"""Boundary terms that enforce any conditions in a basis that meets none: Nitsche's method.

At each side, a Newton step on the conditions corrects the fields' values and slopes. A correction
of a value goes with one of the slope that is larger by the penalty, so one formula passes from a
given flux through Robin's condition to a given value. The terms are what integration by parts of
the linearised equations leaves at that side, applied to the corrections. They vanish on a solution,
keep diffusion symmetric, and cancel the flux exactly where a condition says that it is zero.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial, reduce
from itertools import combinations, permutations
from typing import NamedTuple

import symengine as se

from contin._errors import InputError
from contin._galerkin.ends.elimination import Singular, solved
from contin._galerkin.ends.geometry import normal
from contin._galerkin.powers import derivative
from contin._galerkin.program import PENALTIES, AtEnd, Image
from contin._model import Symbolic, field_orders
from contin._typing import Expr

_HIGHEST_ORDER = 4  # beyond it, rounding errors grow too fast with the degree

_Axes = tuple[int, ...]  # of some derivatives
_Source = tuple[int, int]  # a field and a delay
_Unknown = dict[Image, Expr]  # the corrections that it makes, for each unit of it


class Equations(NamedTuple):
    """A lowered model, as far as its ends need it."""

    model: Symbolic
    time: Expr | None
    ordinate: Expr | None
    rhs: Sequence[Expr]
    images: Mapping[Expr, Image]
    symbol: Callable[[Image], Expr]  # makes an image known
    slope: Callable[[Expr, int], Expr]  # the derivative along an axis of the unit domain


class Side:
    """The conditions at one side, and the terms that enforce them."""

    def __init__(self, equations: Equations, side: int, conditions: Sequence[AtEnd]) -> None:
        self._equations, self._side, self._name = equations, side, equations.model.sides[side]
        self._normal = normal(equations.model.shape, side, equations.ordinate)
        self._orders = _checked_orders(equations.model)
        self._residuals: dict[_Source, list[Expr]] = {}
        for condition in conditions:
            self._residuals.setdefault((condition.field, 0), []).append(condition.expression)
        self._add_delayed()
        self._read = {i for each in self._residuals.values() for e in each for i in self._in(e)}

    def terms(self) -> tuple[list[AtEnd], list[AtEnd]]:
        """The boundary terms, and the pivots by which they divide."""
        corrections, pivots = self._corrections(limit=False)
        return self._by_parts(corrections), pivots

    def supplies(self) -> list[AtEnd]:
        """What flows in, for an endless penalty: as simple as the conditions that were typed."""
        try:
            terms = self._by_parts(self._corrections(limit=True)[0])
        except InputError:
            terms = self.terms()[0]
        some = dict.fromkeys(PENALTIES, 7)
        return [AtEnd(t.field, t.side, t.expression.subs(some)) for t in terms if not t.order]

    def _in(self, expression: Expr) -> list[Image]:
        images = self._equations.images
        return [images[s] for s in sorted(expression.free_symbols & images.keys(), key=str)]

    def _add_delayed(self) -> None:
        """A delayed flux needs the conditions as they were then."""
        inside = [image for e in self._equations.rhs for image in self._in(e)]
        stated = {image for each in self._residuals.values() for e in each for image in self._in(e)}
        for field, delay in sorted({(i.field, i.delay) for i in inside if i.delay and i.order > 1}):
            earlier = [self._delayed(e, delay) for e in self._residuals.get((field, 0), ())]
            if earlier and None not in earlier:
                self._residuals[field, delay] = earlier
            # Unless the flux itself is given:
            elif earlier and stated.isdisjoint(self._outward(field, delay, 1)):
                name = self._equations.model.fields[field]
                raise InputError(
                    f"the condition for {name} on the {self._name}: a delay, an integral or "
                    f"t in it is not supported while a delayed slope of {name} also drives a flux, "
                    "nor a nonlinear term if that delay is distributed"
                )

    def _delayed(self, residual: Expr, delay: int) -> Expr | None:
        model, moved = self._equations.model, {}
        terms = list(zip(model.delays, model.kernel_of, strict=True))
        lag, kernel = terms[delay]
        for image in self._in(residual):
            own_lag, own_kernel = terms[image.delay]
            curved = kernel is not None and self._in(residual.diff(image.symbol))
            if curved or own_kernel is not None or (total := (own_lag + lag, kernel)) not in terms:
                return None
            then = replace(image, delay=terms.index(total))
            moved[image.symbol] = self._equations.symbol(then)
        symbols = residual.free_symbols
        moving = self._equations.time in symbols or any(s.name.startswith("n") for s in symbols)
        return None if moving else residual.xreplace(moved)

    def _unknowns(self, field: int, delay: int, limit: bool) -> list[_Unknown]:
        """Each derivative below half the order is paired with its partner in Green's formula."""
        order, unknowns = self._orders[field], []
        own = {image for e in self._residuals[field, delay] for image in self._in(e)}
        for low in range(order // 2):
            value, flux = Image(field, delay, low), self._outward(field, delay, order - 1 - low)
            rank = order // 2 - 1 - low
            weight = (-1) ** rank * (order // 2) * PENALTIES[2 * (self._side % 2) + rank]
            natural = value not in self._read or (limit and not own.isdisjoint(flux))
            stiff = {value: se.S.One} | {image: weight * part for image, part in flux.items()}
            unknowns.append(flux if natural else stiff)
        return unknowns

    def _outward(self, field: int, delay: int, order: int) -> _Unknown:
        """The derivatives across the side, with the normal's components."""
        return {Image(field, delay, order, order * k): part for k, part in self._normal.items()}

    def _corrections(self, limit: bool) -> tuple[dict[Image, Expr], list[AtEnd]]:
        unknowns = [u for source in self._residuals for u in self._unknowns(*source, limit)]
        residuals = [e for each in self._residuals.values() for e in each]
        owners = [field for (field, _), each in self._residuals.items() for _ in each]
        places = {image: place for place, unknown in enumerate(unknowns) for image in unknown}
        rows: list[dict[int, Expr]] = [{} for _ in residuals]
        for row, residual in zip(rows, residuals, strict=True):
            for image in filter(places.__contains__, self._in(residual)):
                slope = derivative(residual, image.symbol) * unknowns[places[image]][image]
                row[places[image]] = row.get(places[image], 0) + slope
        try:
            amounts, pivots = solved(rows, [-residual for residual in residuals])
        except Singular as singular:
            raise InputError(self._undetermined(owners[singular.row])) from None
        corrections = {i: unknowns[place][i] * amounts[place] for i, place in places.items()}
        return corrections, [AtEnd(f, self._side, e) for f, e in zip(owners, pivots, strict=True)]

    def _undetermined(self, field: int) -> str:
        name = self._equations.model.fields[field]
        pairs = (
            f" Give one of {name} and its third derivative, and one of its first and second"
            if self._orders[field] > 2
            else " Each field that diffuses needs a condition on its own value or slope"
        )
        return (
            f"the condition for {name} on the {self._name} is ill-posed: with the others "
            f"there, it says something twice and leaves something open.{pairs}"
        )

    def _by_parts(self, corrections: dict[Image, Expr]) -> list[AtEnd]:
        terms: dict[tuple[int, int, int], Expr] = {}
        for field, rhs in enumerate(self._equations.rhs):
            for image in (image for image in self._in(rhs) if image.order):
                slope = cache(partial(self._slope, rhs, image))
                ways = set(permutations([0] * (image.order - image.across) + [1] * image.across))
                for axes in sorted(ways):
                    for tested, term in self._moved(image, axes, slope, corrections):
                        key = (field, len(tested), sum(tested))
                        terms[key] = terms.get(key, 0) + term / len(ways)
        return [AtEnd(f, self._side, e, *by) for (f, *by), e in sorted(terms.items()) if e != 0]

    def _slope(self, rhs: Expr, image: Image, axes: _Axes) -> Expr:
        """A derivative of the image's coefficient."""
        return reduce(self._equations.slope, axes, derivative(rhs, image.symbol))

    def _moved(
        self, image: Image, axes: _Axes, slope: Callable[[_Axes], Expr], corrections: _Unknown
    ) -> Iterator[tuple[_Axes, Expr]]:
        """Move the derivatives over one by one, to the coefficient or to the basis function."""
        for moved, axis in enumerate(axes):
            rest = replace(image, order=len(axes) - 1 - moved, across=sum(axes[moved + 1 :]))
            if rest not in corrections or axis not in self._normal:
                continue
            factor = self._normal[axis] * (-1) ** moved * corrections[rest]
            for own in (c for k in range(moved + 1) for c in combinations(range(moved), k)):
                others = tuple(axes[k] for k in range(moved) if k not in own)
                yield tuple(axes[k] for k in own), factor * slope(others)


def _checked_orders(model: Symbolic) -> tuple[int, ...]:
    orders = field_orders(model.rhs)
    for name, order in zip(model.fields, orders, strict=True):
        if model.height is not None and order not in (0, 2):
            raise InputError(
                f"the equations are of order {order} in {name}. In two dimensions, [boundary] and "
                "the polynomial basis need each field to be of order 0 or 2"
            )
        if order % 2 or order > _HIGHEST_ORDER:
            raise InputError(
                f"the equations are of order {order} in {name}. Other ends than zero slope, and "
                "the polynomial basis, need each field to be of order 0, 2 or 4"
            )
    return orders
