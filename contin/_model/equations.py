"""The right-hand sides: fields with their places and delays, and the operators."""

from dataclasses import replace

import symengine as se

from contin._model.functions import OPERATORS, function_name
from contin._model.guard import Refusal
from contin._model.network import Network, varies
from contin._model.past.integrals import Register, in_ages, over_past
from contin._model.scope import DISTRIBUTED, INFINITY, NEUTRAL, Scope
from contin._model.symbolic import (
    AGE,
    DIFFUSE,
    INTEGRAL,
    MEAN,
    X2,
    Kernel,
    Shape,
    T,
    X,
    Y,
    field_symbol,
    looks_negative,
    mentions,
    operator_name,
    plain_terms,
)
from contin._model.syntax import Node
from contin._model.tokens import Source
from contin._model.translate import Context, Translator
from contin._model.vectors import (
    GRAD,
    LOOSE_GRADIENT,
    across,
    derivative,
    divergence,
    gradients,
    laplacian,
)
from contin._typing import Expr

_PAST_TIMES = {"s", "r", "theta", "sigma", "xi", "eta"}  # as in integral(u(t-s))
_NEWER = ("dy", "div", "grad")  # operators whose names a model may use for its own things


class EquationTranslator(Translator):
    """Translates a model's equations, and collects their terms and kernels as it goes."""

    def __init__(self, scope: Scope, network: Network | None = None) -> None:
        super().__init__(scope)
        self._network = network
        # Each with its first use, for messages. A term is a least lag and a kernel's place.
        self.terms: dict[tuple[Expr, int | None], str] = {(se.S.Zero, None): "t"}
        self.kernels: dict[Kernel, str] = {}
        self._stand_ins: dict[Expr, tuple[int, Expr, bool]] = {}  # field, lag, and whether at y
        self._side: int | None = None  # in a condition

    def translate(self, tree: Node, source: Source) -> Expr:
        expression = super().translate(tree, source)
        if self.scope.planar and gradients(expression):
            raise source.error(max(source.text.rfind("grad"), 0), LOOSE_GRADIENT)
        return expression

    def by_node(self, values: list[Expr]) -> Expr:
        assert self._network is not None
        return self._network.by_node(values)

    def at_end(self, tree: Node, source: Source, side: int) -> Expr:
        """One side of a boundary condition."""
        self._side = side
        try:
            return self.translate(tree, source)
        finally:
            self._side = None

    def name(self, node: Node, context: Context) -> Expr:
        name, scope = node.text, self.scope
        if name in context.bound:
            return context.bound[name]
        if name in scope.fields:
            return self._field(node, context)
        if name in scope:
            return super().name(node, context)
        if context.variable and name == context.variable[0]:
            return context.variable[1]
        if name == "t":
            return T
        if name == "x" and scope.spatial and not scope.nodes:
            return context.place
        if name == "y" and scope.planar:
            return X2
        if name == "y" and scope.spatial and not scope.nodes:
            if context.in_integral:
                return Y
            raise Refusal("y exists only inside integral(...), or on a rectangle or a disk")
        return super().name(node, context)

    def call(self, node: Node, context: Context) -> Expr:
        name = node.text
        if name in self.scope.fields and name not in context.bound:
            return self._field(node, self._moved(node, context))
        if name == "dn" and name not in self.scope and self.scope.spatial:
            if self._side is None:
                raise Refusal("dn(), the outward derivative, exists only under [boundary]")
            return self._operator("dn", node, context)
        if name in _NEWER and name not in self.scope and name not in context.bound:
            return self._operator(name, node, context)
        if name in ("diffuse", "Diffuse") and name not in self.scope:
            return self._diffuse(node, context)
        if name not in self.scope.definitions and function_name(name) in OPERATORS:
            if function_name(name) == "integral" and len(node.parts) == 4:
                return self._over_past(node, context)
            return self._operator(str(function_name(name)), node, context)
        return super().call(node, context)

    def called_definition(self, node: Node, context: Context) -> Expr:
        """A definition without arguments is moved and delayed like a field: ``f(y, t-tau)``."""
        definition = self.scope.definitions[node.text]
        if definition.arguments:
            return super().called_definition(node, context)
        variable = context.variable[0] if context.variable else None
        named = [(p.kind, p.text) for p in node.parts] == [("name", variable)]
        if self._arguments(node, context) in ([X, Y], [X, X2]) or (
            named and variable in definition.tree.names()
        ):
            return self.definition(node, context, [])
        if {"x", "y"} <= definition.tree.names() and self._has_kernels and "y" not in self.scope:
            raise Refusal(
                f"write {node.text} or {node.text}(x, y); for other arguments define "
                f'"{node.text}(x, y)" = ...'
            )
        moved = self._moved(node, context)
        value = self.definition(node, moved, [])
        return value.subs({T: T - moved.delay + context.delay}) if value.has(T) else value

    @property
    def _has_kernels(self) -> bool:
        """Whether the domain allows integrals over y."""
        return self.scope.shape in (Shape.INTERVAL, Shape.RING)

    def _field(self, node: Node, context: Context) -> Expr:
        field, at_y = self.scope.fields[node.text], context.place == Y
        if not context.delay.has(AGE):
            return self._term(field, at_y, (context.delay, None), context.delayed_in)
        # Its term is known only when the integral has been taken apart.
        reading = (field, context.delay, at_y)
        known = (symbol for symbol, other in self._stand_ins.items() if other == reading)
        symbol = next(known, field_symbol(field, -1 - len(self._stand_ins), at_y=at_y))
        self._stand_ins[symbol] = reading
        return symbol

    def _term(self, field: int, at_y: bool, term: tuple[Expr, int | None], use: str) -> Expr:
        self.terms.setdefault(term, use)
        return field_symbol(field, list(self.terms).index(term), at_y=at_y)

    def _moved(self, node: Node, context: Context) -> Context:
        """The place and time that the arguments of a field name."""
        arguments = self._arguments(node, context)
        times = [argument for argument in arguments if argument.has(T)]
        places = [argument for argument in arguments if not argument.has(T)]
        places = [] if places == [X, X2] else places
        if len(times) > 1 or len(places) > 1 or not set(places) <= {X, Y}:
            raise Refusal(self._misuse(node, context, places))
        if places:
            context = replace(context, place=places[0])
        if times:
            delay = context.delay + _delay(times[0], node, context)
            context = replace(context, delay=delay, delayed_in=context.shown(node))
        return context

    def _arguments(self, node: Node, context: Context) -> list[Expr]:
        return [self.value(part, context) for part in node.parts]

    def _lacks_variable(self, node: Node, context: Context) -> bool:
        """Whether an integrand holds a delay such as u(t-s), with no s declared."""
        known = {*context.bound, *(context.variable or ())[:1]}
        inner = (
            p for p in node.walk() if len(p.parts) == 4 and function_name(p.text) == "integral"
        )
        known |= {part.parts[1].text for part in inner}
        calls = (part.names() for part in node.walk() if part.kind == "call")
        unknown = {name for names in calls if "t" in names for name in names & _PAST_TIMES}
        return any(name not in self.scope and name not in known for name in unknown)

    def _misuse(self, node: Node, context: Context, places: list[Expr]) -> str:
        name, inner = node.text, context.shown(node.parts[0])
        if self._side is not None and places and not mentions(places[0], "uw"):
            return (
                f"a condition holds at its own side: write {name} or {name}(t-tau), with no place"
            )
        if places == [X, Y]:
            return "in one dimension a field has one place, x or y"
        if self.scope.planar and len(places) > 1:
            return f"write {name}(t-tau) or {name}(x, y, t-tau)"
        if len(node.parts) == 2 and len(places) == 1 and not mentions(places[0], "uwxy"):
            return f"values at a fixed place are not supported: write {name}(x, t-tau)"
        if len(node.parts) > 1:
            return f"write {name}(t-tau), {name}(x, t-tau) or, in an integral, {name}(y, t-tau)"
        product = f"for a product write {name}*({inner})"
        if mentions(places[0], "xy") and not mentions(places[0], "uw"):
            return f"a field is taken at x or, in an integral, at y, and nowhere else; {product}"
        if name in self.scope.definitions:
            product += f'; for a function define "{name}(s)" = ...'
        return f"is this a product or a delay? F{product[1:]}; for a delay write {name}(t-tau)"

    def _operator(self, name: str, node: Node, context: Context) -> Expr:
        if name == "integral" and (
            len(node.parts) > 1 or not self.scope.spatial or self._lacks_variable(node, context)
        ):
            raise Refusal(f"integral(e) runs over y across the [domain]; {DISTRIBUTED}")
        if not self.scope.spatial:
            raise Refusal(f"{name}() needs a [domain] with a length")
        if len(node.parts) > 1:
            timed = context.shown(node.parts[1]) == "t"
            raise Refusal(NEUTRAL if timed else f"{name}() takes 1 argument")
        if name == "integral":
            return self._integral(node.parts[0], context)
        inner = self.value(node.parts[0], replace(context, place=X) if name == "mean" else context)
        if context.in_integral and mentions(inner, "wy"):
            raise Refusal(
                f"{name}() of a value at y is not supported inside integral(): "
                + ("write mean(u)" if name == "mean" else "integrate by parts")
            )
        if name != "div" and self.scope.planar and gradients(inner):
            raise Refusal(LOOSE_GRADIENT)
        if name == "mean":
            return MEAN(inner) if varies(inner) else inner
        return self._derivative(name, inner)

    def _derivative(self, name: str, inner: Expr) -> Expr:
        shape = self.scope.shape
        assert shape is not None
        if self._network is not None:
            if name != "laplace":
                raise Refusal(f"a network has no {name}(): its nodes are coupled by laplace()")
            return self._network.laplace(inner) if varies(inner) else se.S.Zero
        if name == "laplace":
            return laplacian(inner, shape)
        if name == "dn" and self._side is not None:
            outwards = shape is Shape.DISK or self._side % 2
            return (1 if outwards else -1) * across(inner, shape, self._side)
        if name == "dy" and not shape.planar:
            raise Refusal("dy() needs a rectangle or a disk under [domain]")
        if shape.planar and name in ("div", "grad"):
            return divergence(inner) if name == "div" else GRAD(inner)
        return derivative(inner, int(name == "dy"))

    def _check_kernels(self, name: str) -> None:
        if not self._has_kernels and self.scope.shape:
            raise Refusal(
                f"{name}() over space is not supported on a {self.scope.shape.value}, only on an "
                "interval or a ring. For the average over the domain write mean(u)"
            )

    def _integral(self, node: Node, context: Context) -> Expr:
        self._check_kernels("integral")
        if "y" in self.scope:
            raise Refusal("integral() runs over y, so give your own y another name")
        nested = Refusal("an integral() inside an integral() is not supported")
        if context.in_integral:
            raise nested
        inner = self.value(node, replace(context, in_integral=True))
        if any(operator_name(atom) == "integral" for atom in inner.atoms(se.FunctionSymbol)):
            raise nested
        if mentions(inner, "u") and not mentions(inner, "wy"):
            raise Refusal(
                "nothing in this integral depends on y: a bare field is its value at x. "
                "Write integral(u(y)), or mean(u) for the average"
            )
        return INTEGRAL(inner)

    def _diffuse(self, node: Node, context: Context) -> Expr:
        if not self.scope.spatial:
            raise Refusal("diffuse() needs a [domain] with a length")
        self._check_kernels("diffuse")
        if len(node.parts) != 2:
            raise Refusal("diffuse() takes 2 arguments, as in diffuse(u(t-tau), D*tau)")
        inner, time = (self.value(part, context) for part in node.parts)
        if mentions(time := in_ages(time), "uwxytm"):
            raise Refusal("the second argument of diffuse() may hold only parameters, as in D*tau")
        if mentions(inner, "wy") or not mentions(inner, "ux"):
            raise Refusal("the first argument of diffuse() must be a function of x, and not of y")
        return DIFFUSE(inner, time)

    def _over_past(self, node: Node, context: Context) -> Expr:
        name, use = self._variable(node.parts[1], context), context.shown(node)
        low, high = (self._limit(part, context) for part in node.parts[2:])
        value = AGE
        if low.has(T) or high.has(T):  # the variable is a time, as in u(s)
            value, low, high = T - AGE, _ago(high), _ago(low)
        if any(mentions(end, "tms") or varies(end) for end in (low, high)):
            raise Refusal(
                "the limits must be constants, or both t minus a constant; the whole past is 0, inf"
            )
        if low == se.oo or high == -se.oo:
            raise Refusal("the limits are reversed: the lower one comes first")
        integrand = in_ages(self.value(node.parts[0], replace(context, variable=(name, value))))
        nested = context.variable and mentions(integrand, "uwxyt")
        if nested or context.delay.has(AGE):
            raise Refusal("an integral over the past inside another is not supported")

        def kernel(new: Kernel) -> int:
            self.kernels.setdefault(new, use)
            return list(self.kernels).index(new)

        def term(symbol: Expr, start: Expr, place: int) -> Expr:
            field, _, at_y = self._stand_ins[symbol]
            return self._term(field, at_y, (start, place), use)

        lags = {s: lag for s, (_, lag, _) in self._stand_ins.items() if integrand.has(s)}
        return over_past(integrand, (low, high), lags, Register(kernel, term))

    def _variable(self, node: Node, context: Context) -> str:
        name = node.text
        if node.kind != "name":
            raise Refusal(f"the second argument is the variable; {DISTRIBUTED}")
        if name == "t" or (name in ("x", "y") and self.scope.spatial and not self.scope.nodes):
            raise Refusal(
                f"{name} cannot be the variable: integral(e) runs over y across the [domain] and "
                f"takes no limits, and {DISTRIBUTED}"
            )
        if name in self.scope or name in context.bound:
            raise Refusal(f"{name} is taken already: give the integral's variable another name")
        return name

    def _limit(self, node: Node, context: Context) -> Expr:
        if node.kind in ("negative", "group"):
            return self._limit(node.parts[0], context) * (-1 if node.kind == "negative" else 1)
        own = node.text in self.scope or node.text in context.bound
        endless = node.kind == "name" and node.text in INFINITY and not own
        return se.oo if endless else self.value(node, context)


def _ago(time: Expr) -> Expr:
    return -time if time in (se.oo, -se.oo) else se.Add(*plain_terms(T - time))


def _delay(time: Expr, node: Node, context: Context) -> Expr:
    """The tau of ``t - tau``."""
    if mentions(time, "uw"):
        raise Refusal("state-dependent delays are not supported: a delay must be one constant")
    if time.has(Y):
        raise Refusal(f"delays that vary in space are not supported; {DISTRIBUTED}")
    if varies(time):
        raise Refusal("delays that vary in space are not supported: a delay must be one constant")
    if mentions(time, "m"):
        raise Refusal("a delay cannot hold an integral that has no formula")
    terms = [-term for term in plain_terms(time - T)]
    if any(term.has(T) for term in terms):
        raise Refusal("time-dependent delays are not supported: write t minus a constant")
    if all(map(looks_negative, terms)) and not time.has(AGE):
        shown = context.shown(node)
        fix = f"{node.text}(t-tau)" if "-" in shown else shown.replace("+", "-")
        raise Refusal(f"this looks into the future: a delay cannot be negative. Write {fix}")
    return se.Add(*terms)
