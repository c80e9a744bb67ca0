"""A truncated system's right-hand side and its directional derivatives, as MATLAB code."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import symengine as se

from contin._galerkin import XI, Image, Program
from contin._galerkin.algebra.walk import substituted
from contin._typing import Expr

from .._printing import MATLAB
from .taylor import Statement, Taylor

ORDER = 5  # what a Bautin point needs
# log(u) enters a derivative only as u^n log(u) dn, which must be 0 and not NaN at u = 0.
_DERIVATIVES = replace(MATLAB, functions={"log": "floored_log"})


class Output(NamedTuple):
    """An expression that adds to a field's rates, through a derivative of the basis functions."""

    field: int
    side: str  # where it is taken; empty for the nodes inside the domain
    order: int
    expression: Expr


def equations(
    program: Program, spatial: bool, parameters: Sequence[Expr], fixed: Mapping[Expr, Expr]
) -> dict[str, str]:
    """The bodies of the generated functions. ``parameters`` are free, in DDE-BifTool's order."""
    places = {symbol: place for place, symbol in enumerate(parameters, 1)}
    return {
        "by_state": _right_hand_side(program, spatial, places, fixed, by_parameters=False),
        "by_all": _right_hand_side(program, spatial, places, fixed, by_parameters=True),
        "delays": _delays(program, places, fixed),
    }


def outputs(program: Program) -> list[Output]:
    """Each field's time derivative inside the domain, and then the boundary terms."""
    inside = [Output(field, "", 0, e) for field, e in enumerate(program.rhs)]
    sides = program.origin.source.sides
    ends = [Output(t.field, sides[t.side], t.order, t.expression) for t in program.boundary]
    return inside + ends


def _right_hand_side(
    program: Program,
    spatial: bool,
    places: Mapping[Expr, int],
    fixed: Mapping[Expr, Expr],
    by_parameters: bool,
) -> str:
    """Each output is taken only where it is used: elsewhere it might turn an array complex."""
    integrands = [("", integral.integrand) for integral in program.integrals]
    wanted = integrands + [(output.side, output.expression) for output in outputs(program)]
    used = {(side, symbol) for side, expression in wanted for symbol in expression.free_symbols}
    names = {side: _names(program, side) | dict(fixed) for side, _ in wanted}
    inputs = {
        names[side][image.symbol]: _image(image, side, len(program.rhs), spatial)
        for side, image in product(names, program.images)
        if (side, image.symbol) in used
    }
    moving = list(inputs)
    inputs |= _parameters([expression for _, expression in wanted], places)
    code = Taylor(inputs if by_parameters else moving)
    for integral, side in product(program.integrals, names):
        if (side, integral.symbol) in used:
            kernel = integral.kernel
            matrix = (
                "weights" if kernel is None else f"kernel{program.kernels.index(kernel) + 1}{side}"
            )
            integrand = integral.integrand.subs(names[""])
            code.linear(names[side][integral.symbol], f"grid.{matrix}", integrand)
    values = [code.value(e.subs(names[side])) for side, e in wanted[len(integrands) :]]
    position = [f"xi{side} = grid.nodes{side};" for side in names if (side, XI) in used]
    return _body(code, inputs, list(inputs) if by_parameters else moving, values, position)


def _names(program: Program, side: str) -> dict[Expr, Expr]:
    names = {i.symbol: f"u{i.field + 1}t{i.delay}x{i.order}" for i in program.images}
    names |= {symbol: str(symbol) for symbol in (XI, *(i.symbol for i in program.integrals))}
    return {symbol: se.Symbol(name + side) for symbol, name in names.items()}


def _image(image: Image, side: str, fields: int, spatial: bool) -> str:
    modes = f"@x({image.field + 1}:{fields}:end, :, :, {image.delay + 1})"
    return f"apply(grid.basis{image.order}{side}, {modes})" if spatial else modes


def _delays(program: Program, places: Mapping[Expr, int], fixed: Mapping[Expr, Expr]) -> str:
    delays = [substituted(delay, fixed) for delay in program.delays[1:]]
    code = Taylor(inputs := _parameters(delays, places))
    results = [code.value(delay) for delay in delays]
    return _body(code, inputs, list(inputs), results, [])


def _parameters(expressions: Sequence[Expr], places: Mapping[Expr, int]) -> dict[Expr, str]:
    used = set().union(*(expression.free_symbols for expression in expressions))
    return {symbol: f"@p(1, :, :, {place})" for symbol, place in places.items() if symbol in used}


def _body(
    code: Taylor,
    inputs: Mapping[Expr, str],
    moving: Sequence[Expr],
    results: Sequence[Expr],
    lines: list[str],
) -> str:
    """``inputs`` holds each one's code, with @ where a slope has d."""
    lines = lines + [f"{symbol} = {text.replace('@', '')};" for symbol, text in inputs.items()]
    for order in range(ORDER + 1):
        if order == 1:
            lines += [f"{symbol}_1 = {inputs[symbol].replace('@', 'd')};" for symbol in moving]
        if order:
            code.differentiate()
            results = [code.derivative(result) for result in results]
        lines += [_line(statement, order) for statement in code.blocks[order]]
        lines.append(f"if order == {order}, y = {{{', '.join(map(MATLAB, results))}}}; return; end")
    return "\n".join(lines)


def _line(statement: Statement, order: int) -> str:
    value = (_DERIVATIVES if order else MATLAB)(statement.value)
    if statement.operator is not None:
        value = f"apply({statement.operator}, {value} + 0 * grid.nodes)"
    return f"{statement.target} = {value};"
