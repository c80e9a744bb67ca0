"""The conditions at the ends as checked expressions."""

from dataclasses import replace

import symengine as se

from contin._errors import InputError
from contin._model.ends.orders import depths, field_orders, zero_slopes
from contin._model.ends.table import DIRICHLET, EVERY_END, NEUMANN, NO_FLUX, PERIODIC, Ends, word
from contin._model.equations import EquationTranslator
from contin._model.symbolic import Condition, Shape, field_symbol
from contin._model.syntax import Node, parse_equation
from contin._model.tokens import Source
from contin._typing import Expr

_NAMED = {
    "robin": 'write a Robin condition out, as in "dn({0}) + k*{0} = 0"',
    "mixed": 'give each side its own, as in {0} = {{ left = "{0} = 0", right = "dx({0}) = 0" }}',
    "danckwerts": 'write it out, as in "d*dx({0}) = q*{0}" upstream and "dx({0}) = 0" downstream',
    "periodic": PERIODIC,
}


class Reader:
    """Reads a model's [boundary] table, and keeps the trees that it parsed."""

    def __init__(self, translator: EquationTranslator, rhs: tuple[Expr, ...], shape: Shape) -> None:
        self._shape, self._sides = shape, shape.sides
        self._translator, self._fields = translator, list(translator.scope.fields)
        self._orders = field_orders(rhs)
        self.trees: dict[tuple[int, int, str], tuple[Node, Node | None]] = {}

    def spelled_out(self, ends: Ends) -> Ends:
        """One word for the whole model stands for every end of every field that diffuses."""
        if ends != EVERY_END:
            return ends
        names = [name for name, order in zip(self._fields, self._orders, strict=True) if order]
        return tuple((name, side, ends[0][2]) for name in names for side in range(len(self._sides)))

    def conditions(self, ends: Ends) -> tuple[Condition, ...]:
        """Those of every field on every side, the implied ones included."""
        given = {(field, side): texts for field, side, texts in ends}
        found: list[Condition] = []
        for field, name in enumerate(self._fields):
            for side in range(len(self._sides)):
                found += self._of(field, side, given.get((name, side), ("no-flux",)))
        return tuple(found)

    def _of(self, field: int, side: int, texts: tuple[str, ...]) -> list[Condition]:
        name, order = self._fields[field], self._orders[field]
        flat = zero_slopes(field, side, order, self._shape)
        if len(texts) == 1 and (kind := self._word(texts[0])) in NEUMANN + NO_FLUX:
            return [replace(c, stated=kind in NEUMANN) for c in flat]
        where = f"the condition for {name} on the {self._sides[side]}"
        if order % 2 or len(texts) != order // 2:
            raise InputError(f"{where}: {_miscount(name, order, len(texts))}")
        sources = [Source(text, where, equation=True) for text in texts]
        residuals = [self._residual(field, side, each) for each in sources]
        implied_too = all(
            any(not _holds_more(residual / implied.residual) for residual in residuals)
            for implied in flat
        )
        return [Condition(field, side, residual, zero_slope=implied_too) for residual in residuals]

    def _word(self, text: str) -> str:
        return "" if text.strip() in self._translator.scope else word(text)

    def _residual(self, field: int, side: int, source: Source) -> Expr:
        name, kind, own = self._fields[field], self._word(source.text), field_symbol(field, 0)
        if kind in DIRICHLET:
            return own
        if kind in NEUMANN + NO_FLUX:
            return zero_slopes(field, side, 2, self._shape)[0].residual
        if kind in _NAMED:
            raise InputError(f"{source.where}: {_NAMED[kind].format(name)}")
        left, right = self.trees[field, side, source.text] = parse_equation(source)
        residual = self._translator.at_end(left, source, side)
        if right is not None:
            residual -= self._translator.at_end(right, source, side)
        elif depths(residual):
            message = f'a condition is an equation, as in "{name} = 0" or "dn({name}) = -k*{name}"'
            raise source.error(len(source.text.rstrip()), message)
        else:
            residual = own - residual  # a bare value
        if fault := self._fault(depths(residual)):
            raise source.error(0, f"this is ill-posed: {fault}")
        return residual

    def _fault(self, found: dict[tuple[int, int], int]) -> str | None:
        for (field, _), depth in found.items():
            if depth >= self._orders[field] > 0:
                return (
                    f"it holds derivative {depth} of {self._fields[field]}, and an equation of "
                    f"order {self._orders[field]} allows none above {self._orders[field] - 1}"
                )
        present = {f: depth for (f, delay), depth in found.items() if not delay and self._orders[f]}
        if not present:
            return "it holds no present value or slope of a field that diffuses"
        for (field, _), depth in found.items():
            if self._orders[field] and depth > max(present.values()):
                return f"a delayed derivative of {self._fields[field]} outranks every present one"
        return None


def _holds_more(factor: Expr) -> bool:
    return bool(depths(factor) or factor.atoms(se.FunctionSymbol))


def _miscount(name: str, order: int, count: int) -> str:
    if not order:
        return f"too many conditions: {name} does not diffuse, so it takes none"
    if order % 2:
        return (
            f"the equations are of order {order} in {name}, as for a drift with no diffusion. "
            "Only even orders take conditions"
        )
    wanted = "one condition" if order == 2 else f"a list of {order // 2} conditions"
    return (
        f"too {'many' if 2 * count > order else 'few'} conditions ({count}): the equations are of "
        f"order {order} in {name}, so each side takes {wanted}"
    )
