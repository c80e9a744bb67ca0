"""From the model's equations to a Program: the chain rule for dx, and integrals taken apart."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product
from math import prod

import symengine as se

from contin._errors import InputError
from contin._galerkin.algebra.overflow import exact_extremes
from contin._galerkin.algebra.walk import parts_first, subexpressions, substituted
from contin._galerkin.ends.terms import Equations, Side
from contin._galerkin.past import Rewritten, Rule, rewritten
from contin._galerkin.program import (
    ETA,
    XI,
    AtEnd,
    Flow,
    Image,
    Integral,
    Program,
    is_jump,
    piecewise_parts,
    switch_of,
)
from contin._model import (
    SIDES,
    Symbolic,
    X,
    Y,
    conditions_of,
    field_symbol,
    limits,
    operator_name,
    parameter_symbol,
)
from contin._typing import Expr

_ZERO, _ONE = se.S.Zero, se.S.One
# A term of an integrand: (factor at x, kernel, factor at y).
_Term = tuple[Expr, Expr, Expr]


def lower(model: Symbolic, boundary: bool, rule: Rule | None = None, modes: int = 1) -> Program:
    """The model's program; with ``boundary`` terms for a basis that meets no conditions."""
    return _lowered(rewritten(model, rule or Rule(), modes), boundary)


@lru_cache(maxsize=64)
def _lowered(origin: Rewritten, boundary: bool) -> Program:
    return _Lowering(origin).program(boundary)


def _outermost_fluxes(expression: Expr) -> list[Expr]:
    """The arguments of the calls of dx that stand inside no other operator."""

    def inside(part: Expr) -> Sequence[Expr]:
        return () if operator_name(part) else part.args

    seen: dict[Expr, None] = {}
    for part, _ in parts_first(expression, seen.__contains__, inside):
        seen[part] = None
    return [part.args[0] for part in seen if operator_name(part) == "dx"]


def _sources(model: Symbolic) -> list[tuple[int, int]]:
    """The pairs of a field and a delay that occur, out of what may be very many."""
    expressions = (*model.rhs, *(condition.residual for condition in model.conditions))
    symbols = set().union(*(se.sympify(e).free_symbols for e in expressions))
    pairs = (symbol.name[1:].split("_") for symbol in symbols if symbol.name[0] in "uw")
    present = ((field, 0) for field in range(len(model.fields)))
    return sorted({*present, *((int(field), int(delay)) for field, delay in pairs)})


class _Lowering:
    def __init__(self, origin: Rewritten) -> None:
        self.origin, self.model = origin, (model := origin.model)
        self.length = _ONE if model.length is None else se.sympify(model.length)
        self.images: dict[Expr, Image] = {}
        self.integrals: dict[Expr, Integral] = {}
        self.known: dict[tuple[Expr | Flow | None, Expr], Expr] = {}  # their symbols
        self.place = ""
        self.names = {X: self.length * XI, Y: self.length * ETA}
        self.at_y: dict[Expr, Expr] = {}
        self.values: dict[Expr, Expr] = {}  # of the operators' calls
        for field, delay in _sources(model):
            value = self.image(field, delay, 0)
            self.names[field_symbol(field, delay)] = value
            self.at_y[field_symbol(field, delay, at_y=True)] = value

    def program(self, boundary: bool) -> Program:
        rhs, fluxes = [], []
        for field, expression in enumerate(self.model.rhs):
            self.place = f"equation for {self.model.fields[field]}"
            renamed = self.renamed(expression)
            rhs.append(self.visit(renamed))
            fluxes += [(field, self.visit(flux)) for flux in _outermost_fluxes(renamed)]
        ends = self.ends(rhs) if boundary else {}
        parts = [*rhs, *(each.expression for group in ends.values() for each in group)]
        used = set().union(*(e.free_symbols for e in parts))
        for integral in reversed(self.integrals.values()):
            used |= integral.integrand.free_symbols if integral.symbol in used else set()
        return Program(
            origin=self.origin,
            parameters=tuple(map(parameter_symbol, range(len(self.model.parameters)))),
            delays=tuple(map(se.sympify, self.model.delays)),
            length=self.length,
            images=tuple(image for symbol, image in self.images.items() if symbol in used),
            integrals=tuple(i for symbol, i in self.integrals.items() if symbol in used),
            rhs=tuple(rhs),
            leaks=tuple(leak for side in range(len(SIDES)) for leak in self.leaks(fluxes, side)),
            **{name: tuple(group) for name, group in ends.items()},
        )

    def renamed(self, expression: Expr) -> Expr:
        return substituted(exact_extremes(se.sympify(expression)), self.names)

    def ends(self, rhs: list[Expr]) -> dict[str, list[AtEnd]]:
        """The program's parts that belong to the ends, by their names."""
        conditions = []
        for c in conditions_of(self.model):
            self.place = f"the condition for {self.model.fields[c.field]} on the {SIDES[c.side]}"
            conditions.append(AtEnd(c.field, c.side, self.visit(self.renamed(c.residual))))
        equations = Equations(
            self.model,
            self.origin.time,
            rhs,
            self.images,
            lambda i: self.image(i.field, i.delay, i.order),
            self.dxi,
        )
        parts = {"conditions": conditions, "boundary": [], "pivots": [], "supplies": []}
        for place in range(len(SIDES)):
            side = Side(equations, place, [c for c in conditions if c.side == place])
            terms, pivots = side.terms()
            parts["boundary"] += terms
            parts["pivots"] += pivots
            parts["supplies"] += side.supplies()
        return parts

    def leaks(self, fluxes: list[tuple[int, Expr]], side: int) -> list[AtEnd]:
        """Of the fields that were given no condition at this side."""
        own = [c for c in self.model.conditions if c.side == side]
        stated = {c.field for c in own if c.stated}
        sloped = {c.field for c in own if not c.zero_slope}
        flat = {s: _ZERO for s, i in self.images.items() if i.order % 2 and i.field not in sloped}
        flows = ((s, i.kernel) for s, i in self.integrals.items() if isinstance(i.kernel, Flow))
        flat |= {s: _ZERO for s, flow in flows if flow.order % 2 and flow.field not in sloped}
        return [
            AtEnd(field, side, at_end)
            for field, flux in fluxes
            if field not in stated and flux not in self.images
            if flux.free_symbols & self.images.keys() and (at_end := substituted(flux, flat)) != 0
        ]

    def visit(self, expression: Expr) -> Expr:
        """Replace the operators, innermost first."""
        rules: dict[str, Callable[..., Expr]]
        rules = {"dx": self.dx, "mean": self.mean, "integral": self.integral, "diffuse": self.flow}
        values: dict[Expr, Expr] = {}
        for call in filter(operator_name, subexpressions(expression)):
            if call not in self.values:
                inner, *details = call.args
                inner = inner.xreplace(values) if inner.atoms(se.FunctionSymbol) else inner
                self.values[call] = rules[str(operator_name(call))](inner, *details)
            values[call] = self.values[call]
        return expression.xreplace(values)

    def image(self, field: int, delay: int, order: int) -> Expr:
        image = Image(field, delay, order)
        self.images[image.symbol] = image
        return image.symbol

    def flow(self, inner: Expr, time: Expr, field: Expr, mode: Expr) -> Expr:
        return self.mean(inner, Flow(time / self.length**2, int(field), int(mode)))

    def mean(self, integrand: Expr, kernel: Expr | Flow | None = None) -> Expr:
        if kernel is None and not any(map(self.varies, integrand.free_symbols)):
            return integrand
        symbol = self.known.setdefault((kernel, integrand), se.Symbol(f"n{len(self.known)}"))
        self.integrals[symbol] = Integral(symbol, kernel, integrand)
        return symbol

    def varies(self, symbol: Expr) -> bool:
        """Whether a symbol stands for a function of x."""
        if symbol in self.integrals:
            return self.integrals[symbol].kernel is not None
        return bool(symbol == XI or symbol in self.images)

    def dx(self, expression: Expr) -> Expr:
        self.refuse_jumps(expression)
        return self.dxi(expression) / self.length

    def dxi(self, expression: Expr) -> Expr:
        symbols = sorted(filter(self.varies, expression.free_symbols), key=str)
        return se.Add(*(expression.diff(s) * self.slope(s) for s in symbols))

    def slope(self, symbol: Expr) -> Expr:
        """A symbol's derivative in XI."""
        if symbol in self.images:
            image = self.images[symbol]
            return self.image(image.field, image.delay, image.order + 1)
        if symbol in self.integrals:
            integral = self.integrals[symbol]
            if isinstance(kernel := integral.kernel, Flow):
                return self.mean(integral.integrand, kernel._replace(order=kernel.order + 1))
            assert kernel is not None
            self.refuse_jumps(kernel)
            return self.mean(integral.integrand, kernel.diff(XI))
        return _ONE

    def refuse_jumps(self, expression: Expr) -> None:
        """Differentiating piece by piece would silently drop the delta function at a jump."""
        for piecewise in piecewise_parts(expression):
            if any(map(self.varies, switch_of(piecewise).free_symbols)) and is_jump(piecewise):
                raise InputError(
                    f"{self.place}: dx or laplace is applied to a jump (a step, a top-hat kernel, "
                    "or the slope of a kink), which gives a delta function. Use a smooth "
                    "coefficient or kernel there, such as tanh or a Gaussian"
                )

    def integral(self, integrand: Expr) -> Expr:
        kernels: dict[tuple[Expr, Expr], Expr] = {}
        for outer, kernel, inner in self.separate(integrand):
            kernels[outer, inner] = kernels.get((outer, inner), 0) + kernel
        total = se.Integer(0)
        for (outer, inner), kernel in kernels.items():
            if XI in kernel.free_symbols and self.origin.time in kernel.free_symbols:
                raise InputError(
                    f"{self.place}: a kernel W(x, y) that changes with t is not supported"
                )
            if XI in kernel.free_symbols:
                total += outer * self.mean(self.moved_to_x(inner), kernel)
            else:
                total += outer * self.mean(self.moved_to_x(kernel * inner))
        return self.length * total

    def moved_to_x(self, expression: Expr) -> Expr:
        return substituted(expression, self.at_y).subs({ETA: XI})

    def separate(self, expression: Expr) -> list[_Term]:
        """Write an integrand as a sum of terms."""
        symbols = expression.free_symbols
        fields_at_y = symbols & self.at_y.keys()
        if not fields_at_y and ETA not in symbols:
            return [(expression, _ONE, _ONE)]
        if not fields_at_y and not symbols & (self.images.keys() | self.integrals.keys()):
            return [(_ONE, expression, _ONE)]
        if expression.is_Mul:
            return self.multiply(list(expression.args))
        if not any(map(self.varies, symbols)):
            return [(_ONE, _ONE, expression)]
        if expression.is_Add:
            return [term for part in expression.args for term in self.separate(part)]
        if expression.is_Pow and expression.args[1].is_Integer and 0 < expression.args[1] < 7:
            return self.multiply([expression.args[0]] * int(expression.args[1]))
        raise InputError(
            f"{self.place}: inside integral(...), a field at y shares a nonlinear function with x "
            "or with a field at x. Write the integrand as a sum of terms W(x, y)*f(u(y))"
        )

    def multiply(self, factors: list[Expr]) -> list[_Term]:
        separated = [self.separate(factor) for factor in factors]
        if prod(map(len, separated)) > limits.OPERATIONS:
            raise InputError(
                f"{self.place}: multiplied out, an integrand has more than {limits.OPERATIONS} "
                "terms, the limit"
            )
        choices = product(*separated)
        parts = [[se.Mul(*column) for column in zip(*choice, strict=True)] for choice in choices]
        return [(outer, kernel, inner) for outer, kernel, inner in parts]
