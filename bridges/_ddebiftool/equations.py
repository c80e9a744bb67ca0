"""A truncated system's right-hand side and its directional derivatives, as MATLAB code."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import symengine as se

from contin._galerkin import XI, Program
from contin._typing import Expr

from .._printing import MATLAB
from .taylor import Statement, Taylor

ORDER = 5  # what a Bautin point needs
# log(u) enters a derivative only as u^n log(u) dn, which must be 0 and not NaN at u = 0.
_DERIVATIVES = replace(MATLAB, functions={"log": "floored_log"})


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


def _right_hand_side(
    program: Program,
    spatial: bool,
    places: Mapping[Expr, int],
    fixed: Mapping[Expr, Expr],
    by_parameters: bool,
) -> str:
    fields = len(program.rhs)
    names = dict(fixed)
    inputs = {}
    for image in program.images:
        names[image.symbol] = se.Symbol(f"u{image.field + 1}t{image.delay}x{image.order}")
        modes = f"@x({image.field + 1}:{fields}:end, :, :, {image.delay + 1})"
        on_grid = f"apply(grid.basis{image.order}, {modes})"
        inputs[names[image.symbol]] = on_grid if spatial else modes
    moving = list(inputs)
    inputs |= _parameters(program.outputs, places)
    code = Taylor(inputs if by_parameters else moving)
    for integral in program.integrals:
        kernel = integral.kernel
        matrix = "weights" if kernel is None else f"kernel{program.kernels.index(kernel) + 1}"
        code.linear(integral.symbol, f"grid.{matrix}", integral.integrand.subs(names))
    outputs = [code.value(expression.subs(names)) for expression in program.rhs]
    position = ["xi = grid.nodes;"] if any(XI in e.free_symbols for e in program.outputs) else []
    return _body(code, inputs, list(inputs) if by_parameters else moving, outputs, position)


def _delays(program: Program, places: Mapping[Expr, int], fixed: Mapping[Expr, Expr]) -> str:
    inputs = _parameters(program.delays, places)
    code = Taylor(inputs)
    outputs = [code.value(delay.subs(fixed)) for delay in program.delays[1:]]
    return _body(code, inputs, list(inputs), outputs, [])


def _parameters(expressions: Sequence[Expr], places: Mapping[Expr, int]) -> dict[Expr, str]:
    used = set().union(*(expression.free_symbols for expression in expressions))
    return {symbol: f"@p(1, :, :, {place})" for symbol, place in places.items() if symbol in used}


def _body(
    code: Taylor,
    inputs: Mapping[Expr, str],
    moving: Sequence[Expr],
    outputs: Sequence[Expr],
    lines: list[str],
) -> str:
    """``inputs`` holds each one's code, with @ where a slope has d."""
    lines = lines + [f"{symbol} = {text.replace('@', '')};" for symbol, text in inputs.items()]
    for order in range(ORDER + 1):
        if order == 1:
            lines += [f"{symbol}_1 = {inputs[symbol].replace('@', 'd')};" for symbol in moving]
        if order:
            code.differentiate()
            outputs = [code.derivative(output) for output in outputs]
        lines += [_line(statement, order) for statement in code.blocks[order]]
        lines.append(f"if order == {order}, y = {{{', '.join(map(MATLAB, outputs))}}}; return; end")
    return "\n".join(lines)


def _line(statement: Statement, order: int) -> str:
    value = (_DERIVATIVES if order else MATLAB)(statement.value)
    if statement.operator is not None:
        value = f"apply({statement.operator}, {value} + 0 * grid.nodes)"
    return f"{statement.target} = {value};"
