"""The grammar of expressions: tokens to a tree that remembers its place in the text."""

from collections.abc import Iterator
from dataclasses import dataclass

from contin._errors import InputError
from contin._model import limits
from contin._model.functions import FUNCTIONS, OPERATORS
from contin._model.names import normalise_name
from contin._model.tokens import Source, Token, tokenize

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_COMPARISONS = ("<", "<=", ">", ">=")


@dataclass(frozen=True)
class Node:
    """A number, name, call, group, sum, negative, product, inverse, power or comparison.

    ``text`` holds a number's digits, a name, or a comparison's operators.
    """

    kind: str
    text: str
    parts: tuple["Node", ...]
    start: int
    end: int

    def walk(self) -> Iterator["Node"]:
        """This node and all below it."""
        stack = [self]
        while stack:
            yield (node := stack.pop())
            stack += node.parts[::-1]

    def names(self) -> set[str]:
        """The names that it mentions, called or not."""
        return {node.text for node in self.walk() if node.kind in ("name", "call")}


def parse(source: Source) -> Node:
    """The tree of a whole expression."""
    parser = _Parser(source)
    if parser.next.kind == "end":
        raise InputError(f"{source.where} is empty")
    node = parser.comparison()
    if parser.next.kind != "end":
        raise parser.stray()
    return node


def parse_equation(source: Source) -> tuple[Node, Node | None]:
    """The trees of both sides; None for the second if there is no equals sign."""
    parser = _Parser(source)
    if parser.next.kind == "end":
        raise InputError(f"{source.where} is empty")
    left = parser.comparison()
    right = parser.comparison() if parser.take("=") else None
    if parser.next.text == "=":
        raise source.error(parser.next.start, "a condition has one equals sign")
    if parser.next.kind != "end":
        raise parser.stray()
    return left, right


def _joined(kind: str, parts: list[Node], text: str = "") -> Node:
    if len(parts) == 1:
        return parts[0]
    return Node(kind, text, tuple(parts), parts[0].start, parts[-1].end)


def _wrapped(kind: str, token: Token, part: Node) -> Node:
    return Node(kind, "", (part,), token.start, part.end)


class _Parser:
    """Recursive descent, one method for each level of precedence."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens = tokenize(source)
        self.place = 0
        self.nesting = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.place]

    def take(self, *operators: str) -> Token | None:
        token = self.next
        if token.kind != "operator" or token.text not in operators:
            return None
        self.place += 1
        return token

    def comparison(self) -> Node:
        parts, operators = [self.sum()], []
        while token := self.take(*_COMPARISONS):
            operators.append(token.text)
            parts.append(self.sum())
        return _joined("comparison", parts, " ".join(operators))

    def sum(self) -> Node:
        parts = [self.product()]
        while token := self.take("+", "-"):
            part = self.product()
            parts.append(part if token.text == "+" else _wrapped("negative", token, part))
        return _joined("sum", parts)

    def product(self) -> Node:
        parts = [self.signed()]
        while token := self.take("*", "/"):
            part = self.signed()
            parts.append(part if token.text == "*" else _wrapped("inverse", token, part))
        return _joined("product", parts)

    def signed(self) -> Node:
        self.nesting += 1
        if self.nesting > limits.NESTING:
            message = f"nested more than {limits.NESTING} deep, the limit"
            raise self.source.error(self.next.start, message)
        if token := self.take("+", "-"):
            node = self.signed()
            node = node if token.text == "+" else _wrapped("negative", token, node)
        else:
            node = self.power()
        self.nesting -= 1
        return node

    def power(self) -> Node:
        base = self.atom()
        if (token := self.next).kind == "raised":
            self.place += 1
            text = normalise_name(token.text.lstrip("+-"))
            exponent = Node("number" if text.isdigit() else "name", text, (), *token[2:])
            if token.text.startswith("-"):
                exponent = _wrapped("negative", token, exponent)
            return _joined("power", [base, exponent])
        return _joined("power", [base, self.signed()]) if self.take("^") else base

    def atom(self) -> Node:
        token = self.next
        if opening := self.take(*_CLOSING):
            inner = self.comparison()
            return Node("group", "", (inner,), token.start, self.close(opening))
        if token.kind not in ("number", "name"):
            found = "the end" if token.kind == "end" else repr(self.shown(token))
            raise self.source.error(token.start, f"expected a number, a name or (, found {found}")
        self.place += 1
        if token.kind == "name" and (opening := self.take(*_CLOSING)):
            arguments = [self.comparison()]
            while self.take(","):
                arguments.append(self.comparison())
            return Node("call", token.text, tuple(arguments), token.start, self.close(opening))
        return Node(token.kind, token.text, (), token.start, token.end)

    def close(self, opening: Token) -> int:
        if token := self.take(_CLOSING[opening.text]):
            return token.end
        if self.next.kind == "end" or self.next.text in _CLOSING.values():
            message = f"this {opening.text} is not closed; add {_CLOSING[opening.text]}"
            raise self.source.error(opening.start, message)
        raise self.stray()

    def shown(self, token: Token) -> str:
        return self.source.text[token.start : token.end][:40]

    def stray(self) -> InputError:
        """The error for a token that follows a complete expression."""
        before, token = self.tokens[self.place - 1], self.next
        return self.source.error(token.start, self.diagnosis(before, token))

    def diagnosis(self, before: Token, token: Token) -> str:
        left, right = self.shown(before), self.shown(token)
        if token.text in _CLOSING.values():
            return f"this {right} closes nothing"
        if token.text == ",":
            after = self.tokens[self.place + 1]
            if before.kind == after.kind == "number":
                return f"decimals take a point, not a comma: write {left}.{self.shown(after)}"
            return "unexpected comma"
        if token.kind == "raised" or token.text == "^":
            return "a power of a power needs brackets"
        if before.kind == token.kind == "number":
            return "two numbers in a row: join them, or put an operator between them"
        if before.kind == "name" and (before.text in FUNCTIONS or before.text in OPERATORS):
            return f"a function needs brackets: write {before.text}({right})"
        if before.kind == "raised" and token.text == "(":
            return "a product needs * here; for a function's power write sin(x)^2"
        if {before.kind, token.kind} <= {"name", "number"}:
            return f"a product needs *: write {left}*{right}"
        return "a product needs * here"
