"""From the model's equations to a Program: the chain rule for dx, and integrals taken apart."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from itertools import product
from math import prod

import symengine as se

from contin._errors import InputError
from contin._galerkin.algebra.overflow import exact_extremes
from contin._galerkin.algebra.walk import subexpressions, substituted
from contin._galerkin.ends.fluxes import open_fluxes, outermost_fluxes
from contin._galerkin.ends.terms import Equations, Side
from contin._galerkin.past import Rewritten, Rule, rewritten
from contin._galerkin.program import (
    ETA,
    XI,
    AtEnd,
    Flow,
    Image,
    Integral,
    Kernel,
    Program,
    is_jump,
    piecewise_parts,
    switch_of,
)
from contin._model import (
    ONES,
    X2,
    Coupling,
    Shape,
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
    ordinate = model.has_y or (model.shape is Shape.DISK and boundary)
    return _lowered(rewritten(model, rule or Rule(), modes, ordinate), boundary)


@lru_cache(maxsize=64)
def _lowered(origin: Rewritten, boundary: bool) -> Program:
    return _Lowering(origin).program(boundary)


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
        self.known: dict[tuple[Kernel | None, Expr], Expr] = {}  # their symbols
        self.place, self.field = "", 0
        self.seams: list[AtEnd] = []
        self.lengths = self.length, se.sympify(model.height or 1)
        self.position = XI, origin.ordinate
        self.names = {X: self.length * XI, Y: self.length * ETA, ONES: _ONE}
        self.names |= {X2: self.lengths[1] * origin.ordinate} if origin.ordinate else {}
        self.at_y: dict[Expr, Expr] = {}
        self.values: dict[Expr, Expr] = {}  # of the operators' calls
        for field, delay in _sources(model):
            value = self.known_image(Image(field, delay, 0))
            self.names[field_symbol(field, delay)] = value
            self.at_y[field_symbol(field, delay, at_y=True)] = value

    def program(self, boundary: bool) -> Program:
        rhs, fluxes = [], []
        for field, expression in enumerate(self.model.rhs):
            self.place, self.field = f"equation for {self.model.fields[field]}", field
            renamed = self.renamed(expression)
            rhs.append(self.visit(renamed))
            fluxes += [(field, axis, self.visit(flux)) for axis, flux in outermost_fluxes(renamed)]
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
            leaks=tuple(open_fluxes(self.model, fluxes, self.images, self.integrals)),
            seams=tuple(self.seams),
            **{name: tuple(group) for name, group in ends.items()},
        )

    def renamed(self, expression: Expr) -> Expr:
        return substituted(exact_extremes(se.sympify(expression)), self.names)

    def ends(self, rhs: list[Expr]) -> dict[str, list[AtEnd]]:
        """The program's parts that belong to the ends, by their names."""
        conditions, sides = [], self.model.sides
        for c in conditions_of(self.model):
            self.place = f"the condition for {self.model.fields[c.field]} on the {sides[c.side]}"
            conditions.append(AtEnd(c.field, c.side, self.visit(self.renamed(c.residual))))
        equations = Equations(
            self.model,
            self.origin.time,
            self.origin.ordinate,
            rhs,
            self.images,
            self.known_image,
            self.dxi,
        )
        parts = {"conditions": conditions, "boundary": [], "pivots": [], "supplies": []}
        for place in range(len(sides)):
            side = Side(equations, place, [c for c in conditions if c.side == place])
            terms, pivots = side.terms()
            parts["boundary"] += terms
            parts["pivots"] += pivots
            parts["supplies"] += side.supplies()
        return parts

    def visit(self, expression: Expr) -> Expr:
        """Replace the operators, innermost first."""
        rules: dict[str, Callable[..., Expr]]
        rules = {"dx": partial(self.dx, 0), "dy": partial(self.dx, 1), "dn": self.dn}
        rules |= {"mean": self.mean, "integral": self.integral, "diffuse": self.flow}
        rules |= {"coupled": lambda inner, k: self.mean(inner, self.model.couplings[int(k)])}
        values: dict[Expr, Expr] = {}
        for call in filter(operator_name, subexpressions(expression)):
            if call not in self.values:
                inner, *details = call.args
                inner = inner.xreplace(values) if inner.atoms(se.FunctionSymbol) else inner
                self.values[call] = rules[str(operator_name(call))](inner, *details)
            values[call] = self.values[call]
        return expression.xreplace(values)

    def known_image(self, image: Image) -> Expr:
        self.images[image.symbol] = image
        return image.symbol

    def flow(self, inner: Expr, time: Expr, field: Expr, mode: Expr) -> Expr:
        return self.mean(inner, Flow(time / self.length**2, int(field), int(mode)))

    def mean(self, integrand: Expr, kernel: Kernel | None = None) -> Expr:
        if kernel is None and not any(map(self.varies, integrand.free_symbols)):
            return integrand
        symbol = self.known.setdefault((kernel, integrand), se.Symbol(f"n{len(self.known)}"))
        self.integrals[symbol] = Integral(symbol, kernel, integrand)
        return symbol

    def varies(self, symbol: Expr) -> bool:
        """Whether a symbol stands for a function of x."""
        if symbol in self.integrals:
            return self.integrals[symbol].kernel is not None
        return bool(symbol in self.position or symbol in self.images)

    def dx(self, axis: int, expression: Expr) -> Expr:
        self.refuse_jumps(expression)
        if (
            self.model.shape in (Shape.RING, Shape.TORUS)
            and self.position[axis] in expression.free_symbols
        ):
            self.seams.append(AtEnd(self.field, axis, expression))
        return self.dxi(expression, axis) / self.lengths[axis]

    def dn(self, expression: Expr) -> Expr:
        return se.Add(*(self.position[axis] * self.dx(axis, expression) for axis in (0, 1)))

    def dxi(self, expression: Expr, axis: int = 0) -> Expr:
        symbols = sorted(filter(self.varies, expression.free_symbols), key=str)
        return se.Add(*(expression.diff(s) * self.slope(s, axis) for s in symbols))

    def slope(self, symbol: Expr, axis: int) -> Expr:
        """A symbol's derivative in a coordinate of the unit domain."""
        if symbol in self.images:
            image = self.images[symbol]
            return self.known_image(
                replace(image, order=image.order + 1, across=image.across + axis)
            )
        if symbol not in self.integrals:
            return _ONE if symbol == self.position[axis] else _ZERO
        integral = self.integrals[symbol]
        if isinstance(kernel := integral.kernel, Flow):
            return self.mean(integral.integrand, kernel._replace(order=kernel.order + 1))
        assert kernel is not None and not isinstance(kernel, Coupling)
        if self.model.shape is Shape.RING:  # a convolution commutes with it, whatever its jumps
            self.refuse_jumps(integral.integrand)
            return self.mean(self.dxi(integral.integrand), kernel)
        self.refuse_jumps(kernel)
        return self.mean(integral.integrand, kernel.diff(XI))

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
        known = not fields_at_y and not symbols & (self.images.keys() | self.integrals.keys())
        if known and self.model.shape is Shape.RING and XI not in symbols:
            return [(_ONE, _ONE, expression)]  # a kernel there may not tell where y is
        if known and not (self.model.shape is Shape.RING and expression.is_Mul):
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
