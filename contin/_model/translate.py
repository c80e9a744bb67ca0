"""A syntax tree to a symengine expression, in symbols of our own making."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import symengine as se

from contin._errors import InputError
from contin._model import limits
from contin._model.functions import FUNCTIONS, compare, function_name, gamma_function
from contin._model.guard import Guard, Refusal, literal, power, product, total
from contin._model.scope import Scope
from contin._model.symbolic import X, parameter_symbol
from contin._model.syntax import Node
from contin._model.tokens import Source
from contin._typing import Expr

_OUTWARD = "dn"  # its value depends on the side, so what holds it is not remembered
_TOO_LARGE = "with its definitions written out, this is beyond the limits on nesting and size"


@dataclass(frozen=True)
class Context:
    """Where a node stands."""

    source: Source
    bound: Mapping[str, Expr] = field(default_factory=dict)  # a definition's arguments
    inside: tuple[str, ...] = ()  # the definitions being written out
    place: Expr = X  # where a bare field is taken: f(y) moves a definition's fields to y
    delay: Expr = se.S.Zero  # and when: f(t-tau) delays them
    delayed_in: str = "t"  # the text that did so
    in_integral: bool = False
    variable: tuple[str, Expr] | None = None  # of an integral over the past, also in definitions

    @property
    def setting(self) -> tuple[object, ...]:
        """All that the value of a text depends on."""
        return self.place, self.delay, self.in_integral, self.variable, *self.bound.items()

    def error(self, node: Node, message: str) -> InputError:
        """An error with a caret under the node."""
        return self.source.error(node.start, message)

    def shown(self, node: Node) -> str:
        """The node as the user wrote it."""
        return " ".join(self.source.text[node.start : node.end][:60].split())


class Translator:
    """Translates expressions in the parameters and in the ``variables`` given, x or t or both."""

    def __init__(self, scope: Scope, variables: Mapping[str, Expr] | None = None) -> None:
        self.scope = scope
        self.variables = variables or {}
        self._guard = Guard()
        self._depth = self._visits = self._sided = 0
        self._known: dict[tuple[object, ...], Expr] = {}

    def translate(self, tree: Node, source: Source) -> Expr:
        """A whole expression."""
        self._visits = 0
        try:
            return self.value(tree, Context(source))
        except RecursionError:
            raise source.error(0, _TOO_LARGE) from None

    def value(self, node: Node, context: Context) -> Expr:
        """Any node, within the limits."""
        while node.kind == "group":
            node = node.parts[0]
        self._depth += 1
        self._visits += 1
        try:
            if self._depth > limits.DEPTH or self._visits > limits.OPERATIONS:
                raise Refusal(_TOO_LARGE)
            return self._guard.check(self._build(node, context))
        except Refusal as refusal:
            raise context.error(node, str(refusal)) from None
        finally:
            self._depth -= 1

    def _build(self, node: Node, context: Context) -> Expr:
        if node.kind == "number":
            return literal(node.text)
        if node.kind == "name" and node.text not in self.scope.definitions:
            return self.name(node, context)
        if node.kind not in ("name", "call"):
            parts = []
            for part in node.parts:  # a comprehension would take one more frame of the stack
                parts.append(self.value(part, context))
            return _combine(node, parts)
        # The same call or definition in the same setting is written out only once.
        key = (context.source.text[node.start : node.end], *context.setting)
        if (value := self._known.get(key)) is None:
            sided, self._sided = self._sided, self._sided + (node.text == _OUTWARD)
            value = (self.name if node.kind == "name" else self.call)(node, context)
            if sided == self._sided:
                self._known[key] = value
        return value

    def name(self, node: Node, context: Context) -> Expr:
        """A name that stands alone."""
        name, scope = node.text, self.scope
        if name in context.bound:
            return context.bound[name]
        if name in scope.parameters:
            return parameter_symbol(scope.parameters[name])
        if name in scope.definitions:
            return self.definition(node, context, [])
        if name in scope.fields:
            raise Refusal(f"the field {name} cannot appear here")
        if name in self.variables:
            return self.variables[name]
        if name in ("pi", "Pi", "PI"):
            return se.pi
        if name == "x" and not scope.spatial and scope.fields:
            raise Refusal("x needs a [domain] with a length")
        if name == "x" and scope.nodes and not self.variables:
            raise Refusal(
                "a network has no x: give a definition a list of values, one for each node"
            )
        if name in ("x", "y", "t") and scope.fields:
            raise Refusal(f"this cannot depend on {name}")
        raise Refusal(scope.unknown(name, called=False))

    def call(self, node: Node, context: Context) -> Expr:
        """A name with brackets."""
        name, scope = node.text, self.scope
        function = function_name(name)
        if name in scope.definitions and name not in context.bound:
            return self.called_definition(node, context)
        if (
            name in ("Gamma", "gamma", "factorial")
            and name not in scope
            and name not in context.bound
        ):
            if len(node.parts) > 1:
                raise Refusal(f"{name}() takes 1 argument: it is the gamma function")
            return gamma_function(self.value(node.parts[0], context) + int(name == "factorial"))
        if function in FUNCTIONS:
            return _apply(function, [self.value(part, context) for part in node.parts])
        if name in scope.fields and name not in context.bound:
            raise Refusal(f"the field {name} cannot appear here")
        if function:
            raise Refusal(f"{function}() can appear only in an equation")
        if name in scope or name in context.bound or name in ("x", "y", "t", "pi"):
            inner = context.shown(node.parts[0])
            raise Refusal(f"{name} is not a function; for a product write {name}*({inner})")
        raise Refusal(scope.unknown(name, called=True))

    def called_definition(self, node: Node, context: Context) -> Expr:
        """``f(a, b)``."""
        if not self.scope.definitions[node.text].arguments:
            if [self.value(part, context) for part in node.parts] == [X]:
                return self.definition(node, context, [])
            raise Refusal(f"{node.text} has no arguments; for a product write {node.text}*(...)")
        return self.definition(node, context, [self.value(part, context) for part in node.parts])

    def definition(self, node: Node, context: Context, arguments: list[Expr]) -> Expr:
        """A definition, written out."""
        name, definition = node.text, self.scope.definitions[node.text]
        if name in context.inside:
            circle = " -> ".join([*context.inside[context.inside.index(name) :], name])
            raise Refusal(f"the definitions go in a circle: {circle}")
        if definition.by_node:
            own = Translator(self.scope)
            return self.by_node([own.translate(d.tree, d.source) for d in definition.by_node])
        if len(arguments) != len(definition.arguments):
            raise Refusal(f"{name} is defined as {name}({', '.join(definition.arguments)})")
        bound = dict(zip(definition.arguments, arguments, strict=True))
        inside = (*context.inside, name)
        inner = replace(context, source=definition.source, bound=bound, inside=inside)
        return self.value(definition.tree, inner)

    def by_node(self, values: list[Expr]) -> Expr:
        """The function on a network with these values, where x is the node's number."""
        if "x" not in self.variables:
            raise Refusal("this cannot differ from node to node")
        return se.Piecewise(
            *((v, se.Lt(X, k + 0.5)) for k, v in enumerate(values[:-1])), (values[-1], True)
        )


def _combine(node: Node, parts: list[Expr]) -> Expr:
    match node.kind:
        case "sum":
            return total(parts)
        case "product":
            return product(parts)
        case "negative":
            return -parts[0]
        case "inverse":
            if parts[0].is_zero:
                raise Refusal("division by zero")
            return 1 / parts[0]
        case "power":
            return power(*parts)
    pairs = zip(itertools.pairwise(parts), node.text.split(), strict=True)
    return se.Mul(*(compare(left, operator, right) for (left, right), operator in pairs))


def _apply(name: str, arguments: list[Expr]) -> Expr:
    function, fewest, most = FUNCTIONS[name]
    if not fewest <= len(arguments) <= most:
        count = f"{fewest} to {most}" if most > fewest else str(most)
        comma = "; decimals take a point, not a comma" if len(arguments) > most else ""
        raise Refusal(f"{name}() takes {count} argument{'s' * (most > 1)}{comma}")
    try:
        return power(*arguments) if name == "pow" else function(*arguments)
    except RuntimeError:
        raise Refusal("this is not a finite real number") from None
