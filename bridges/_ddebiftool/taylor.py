"""Straight-line code for derivatives along a line, to any order.

Differentiating whole expressions five times by every variable swells them beyond use. Here each
elementary operation is differentiated on its own, so the code grows only with the model's size.
"""

import functools
from collections.abc import Iterable
from typing import NamedTuple

import symengine as se

from contin._typing import Expr


class Statement(NamedTuple):
    """``target = value``, or ``target = operator(value)`` for a linear operator."""

    target: Expr
    value: Expr
    operator: str | None = None


class Taylor:
    """Statements in ``blocks``, one list for each order; an order needs all the earlier ones.

    The slope of an input ``a`` is the symbol ``a_1``. Other symbols are constants.
    """

    def __init__(self, inputs: Iterable[Expr]) -> None:
        self.blocks: list[list[Statement]] = [[]]
        self._next: dict[Expr, Expr] = {symbol: se.Symbol(f"{symbol}_1") for symbol in inputs}
        self._known: dict[Expr, Expr] = {}

    def value(self, expression: Expr) -> Expr:
        """A symbol or a constant that holds the expression's value."""
        if expression.is_Symbol or not expression.free_symbols:
            return expression
        if expression not in self._known:
            self._known[expression] = self._operation(expression)
        return self._known[expression]

    def linear(self, target: Expr, operator: str, operand: Expr) -> None:
        """Define ``target`` as a linear operator, known by name only, applied to the operand."""
        operand = self.value(operand)
        self.blocks[0].append(Statement(target, operand, operator))

    def differentiate(self) -> None:
        """Add the block of the next order."""
        block = []
        for target, value, operator in self.blocks[-1]:
            derivative = self.derivative(value)
            if derivative == 0 or (derivative.is_Symbol and operator is None):
                self._next[target] = derivative
            else:
                self._next[target] = se.Symbol(f"{str(target).split('_')[0]}_{len(self.blocks)}")
                block.append(Statement(self._next[target], derivative, operator))
        self.blocks.append(block)

    def derivative(self, expression: Expr) -> Expr:
        """The derivative along the line of an expression in the symbols defined so far."""
        moving = (s for s in expression.free_symbols if self._next.get(s, 0) != 0)
        return se.Add(*(expression.diff(s) * self._next[s] for s in moving))

    def _operation(self, expression: Expr) -> Expr:
        if isinstance(expression, se.Piecewise):
            first, condition, second, _ = expression.args
            test = condition.func(*map(self.value, condition.args))
            return self._assign(se.Piecewise((self.value(first), test), (self.value(second), True)))
        parts = [self.value(argument) for argument in expression.args]
        if expression.is_Mul:
            # In pairs, since the k-th derivative of m factors has about m^k / k! terms.
            symbols = sorted((part for part in parts if part.is_Symbol), key=str)
            constant = se.Mul(*(part for part in parts if not part.is_Symbol))
            head = functools.reduce(lambda a, b: self._assign(a * b), symbols[:-1] or [se.S.One])
            return self._assign(constant * head * symbols[-1])
        return self._assign(expression.func(*parts))

    def _assign(self, value: Expr) -> Expr:
        target = se.Symbol(f"w{len(self.blocks[0])}")
        self.blocks[0].append(Statement(target, value))
        return target
