"""The right-hand sides: fields with their places and delays, and the operators in space."""

from dataclasses import replace

import symengine as se

from contin._model.functions import OPERATORS, function_name
from contin._model.guard import Refusal, real_value
from contin._model.scope import DISTRIBUTED, NEUTRAL, Scope
from contin._model.symbolic import DX, INTEGRAL, MEAN, X, Y, field_symbol, operator_name
from contin._model.syntax import Node
from contin._model.tokens import Source
from contin._model.translate import Context, T, Translator
from contin._typing import Expr

_PAST_TIMES = {"s", "r", "theta", "sigma", "xi", "eta"}  # as in integral(u(t-s))


def _mentions(expression: Expr, initials: str) -> bool:
    """Whether it holds fields at x (u) or at y (w), parameters (p), or x, y or t."""
    return any(symbol.name[0] in initials for symbol in expression.free_symbols)


class EquationTranslator(Translator):
    """Translates a model's equations, and collects their delays as it goes."""

    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self.delays: dict[Expr, str] = {se.S.Zero: "t"}  # each with its first use, for messages
        self._outward = 0  # the sign of dn in dx, in a condition at an end

    def at_end(self, tree: Node, source: Source, side: int) -> Expr:
        """One side of a boundary condition."""
        self._outward = 1 if side else -1
        try:
            return self.translate(tree, source)
        finally:
            self._outward = 0

    def name(self, node: Node, context: Context) -> Expr:
        name, scope = node.text, self.scope
        if name in context.bound:
            return context.bound[name]
        if name in scope.fields:
            return self._field(node, context)
        if name in scope:
            return super().name(node, context)
        if name == "t":
            if context.in_argument:
                return T
            raise Refusal(
                "explicit time is not supported: t appears only as in u(t-tau), so that the "
                "equations are autonomous"
            )
        if name == "x" and scope.spatial:
            return context.place
        if name == "y" and scope.spatial:
            if context.in_integral:
                return Y
            raise Refusal("y exists only inside integral(...); rectangles are not supported")
        return super().name(node, context)

    def call(self, node: Node, context: Context) -> Expr:
        name = node.text
        if name in self.scope.fields and name not in context.bound:
            return self._field(node, self._moved(node, context))
        if name == "dn" and name not in self.scope and self.scope.spatial:
            if not self._outward:
                raise Refusal("dn(), the outward derivative, exists only under [boundary]")
            return self._outward * self._operator("dx", node, context)
        if name not in self.scope.definitions and function_name(name) in OPERATORS:
            return self._operator(str(function_name(name)), node, context)
        return super().call(node, context)

    def called_definition(self, node: Node, context: Context) -> Expr:
        """A definition without arguments is moved and delayed like a field: ``f(y, t-tau)``."""
        definition = self.scope.definitions[node.text]
        if definition.arguments:
            return super().called_definition(node, context)
        if self._arguments(node, context) == [X, Y]:
            return self.definition(node, context, [])
        if {"x", "y"} <= definition.tree.names() and self.scope.spatial and "y" not in self.scope:
            raise Refusal(
                f"write {node.text} or {node.text}(x, y); for other arguments define "
                f'"{node.text}(x, y)" = ...'
            )
        return self.definition(node, self._moved(node, context), [])

    def _field(self, node: Node, context: Context) -> Expr:
        self.delays.setdefault(context.delay, context.delayed_in)
        delay = list(self.delays).index(context.delay)
        return field_symbol(self.scope.fields[node.text], delay, at_y=context.place == Y)

    def _moved(self, node: Node, context: Context) -> Context:
        """The place and time that the arguments of a field name."""
        arguments = self._arguments(node, context)
        times = [argument for argument in arguments if argument.has(T)]
        places = [argument for argument in arguments if not argument.has(T)]
        if len(times) > 1 or len(places) > 1 or not set(places) <= {X, Y}:
            raise Refusal(self._misuse(node, context, places))
        if places:
            context = replace(context, place=places[0])
        if times:
            delay = context.delay + _delay(times[0], node, context)
            context = replace(context, delay=delay, delayed_in=context.shown(node))
        return context

    def _arguments(self, node: Node, context: Context) -> list[Expr]:
        names = set().union(*(part.names() for part in node.parts))
        if context.in_integral and "t" in names:
            for name in sorted(names & _PAST_TIMES):
                if name not in self.scope and name not in context.bound:
                    raise Refusal(f"unknown name {name!r} in a delay; {DISTRIBUTED}")
        return [self.value(part, replace(context, in_argument=True)) for part in node.parts]

    def _misuse(self, node: Node, context: Context, places: list[Expr]) -> str:
        name, inner = node.text, context.shown(node.parts[0])
        if self._outward and places and not _mentions(places[0], "uw"):
            return (
                f"a condition holds at its own side: write {name} or {name}(t-tau), with no place"
            )
        if places == [X, Y]:
            return "a field has one place, x or y: rectangles are not supported"
        if len(node.parts) == 2 and len(places) == 1 and not _mentions(places[0], "uwxy"):
            return f"values at a fixed place are not supported: write {name}(x, t-tau)"
        if len(node.parts) > 1:
            return f"write {name}(t-tau), {name}(x, t-tau) or, in an integral, {name}(y, t-tau)"
        product = f"for a product write {name}*({inner})"
        if _mentions(places[0], "xy") and not _mentions(places[0], "uw"):
            return f"a field is taken at x or, in an integral, at y, and nowhere else; {product}"
        if name in self.scope.definitions:
            product += f'; for a function define "{name}(s)" = ...'
        return f"is this a product or a delay? F{product[1:]}; for a delay write {name}(t-tau)"

    def _operator(self, name: str, node: Node, context: Context) -> Expr:
        if name == "integral" and (len(node.parts) > 1 or not self.scope.spatial):
            raise Refusal(
                f"integral(e) runs over y across the [domain], and takes no limits; {DISTRIBUTED}"
            )
        if not self.scope.spatial:
            raise Refusal(f"{name}() needs a [domain] with a length")
        if len(node.parts) > 1:
            timed = context.shown(node.parts[1]) == "t"
            raise Refusal(NEUTRAL if timed else f"{name}() takes 1 argument")
        if name == "integral":
            return self._integral(node.parts[0], context)
        inner = self.value(node.parts[0], replace(context, place=X) if name == "mean" else context)
        if context.in_integral and _mentions(inner, "wy"):
            raise Refusal(
                f"{name}() of a value at y is not supported inside integral(): "
                + ("write mean(u)" if name == "mean" else "integrate by parts")
            )
        if not _mentions(inner, "uwxy"):
            return inner if name == "mean" else se.S.Zero
        return MEAN(inner) if name == "mean" else DX(inner) if name == "dx" else DX(DX(inner))

    def _integral(self, node: Node, context: Context) -> Expr:
        if "y" in self.scope:
            raise Refusal("integral() runs over y, so give your own y another name")
        nested = Refusal("an integral() inside an integral() is not supported")
        if context.in_integral:
            raise nested
        inner = self.value(node, replace(context, in_integral=True))
        if any(operator_name(atom) == "integral" for atom in inner.atoms(se.FunctionSymbol)):
            raise nested
        if _mentions(inner, "u") and not _mentions(inner, "wy"):
            raise Refusal(
                "nothing in this integral depends on y: a bare field is its value at x. "
                "Write integral(u(y)), or mean(u) for the average"
            )
        return INTEGRAL(inner)


def _delay(time: Expr, node: Node, context: Context) -> Expr:
    """The tau of ``t - tau``."""
    if _mentions(time, "uw"):
        raise Refusal("state-dependent delays are not supported: a delay must be one constant")
    if time.has(Y):
        raise Refusal(DISTRIBUTED)
    if time.has(X):
        raise Refusal("delays that vary in space are not supported: a delay must be one constant")
    terms = [-term for term in _terms(time - T)]
    if any(term.has(T) for term in terms):
        raise Refusal("time-dependent delays are not supported: write t minus a constant")
    if all(map(_looks_negative, terms)):
        shown = context.shown(node)
        fix = f"{node.text}(t-tau)" if "-" in shown else shown.replace("+", "-")
        raise Refusal(f"this looks into the future: a delay cannot be negative. Write {fix}")
    return se.Add(*terms)


def _terms(expression: Expr) -> list[Expr]:
    """The terms of a sum, so that t-a-b and t-(a+b) agree. Expanding in full could take long."""
    if expression.is_Add:
        return [term for part in expression.args for term in _terms(part)]
    if expression.is_Mul and len(expression.args) == 2 and expression.args[0].is_Number:
        factor, rest = expression.args
        return [factor * term for term in _terms(rest)]
    return [expression]


def _looks_negative(term: Expr) -> bool:
    if not term.free_symbols:
        return real_value(term) < 0
    factors = term.args if term.is_Mul else ()
    plain = all(factor.is_Symbol for factor in factors[1:])
    return bool(factors and plain and factors[0].is_Number and factors[0].is_negative)
