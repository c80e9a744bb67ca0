"""What the parameter values must leave true of kernels and heat flows."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import symengine as se

from contin._model.symbolic import Kernel, operator_name
from contin._typing import Expr


class Requirement(NamedTuple):
    """A number that depends on the parameters, and the message if it fails its test."""

    number: Expr
    holds: Callable[[float], bool]
    fault: str  # with a place for the parameters' values


def _not_negative(value: float) -> bool:
    return 0 <= value < math.inf


def requirements(
    kernels: Mapping[Kernel, str], expressions: Sequence[Expr]
) -> Iterator[Requirement]:
    """For kernels with the text of their integrals, and for each diffuse() in the expressions."""
    for kernel, text in kernels.items():
        first, use = kernel.numbers[0], text.replace("{", "(").replace("}", ")")
        if kernel.kind == "gamma":
            fault = f"the kernel in {use} has no integral{{}}: it is too singular at its start"
            yield Requirement(kernel.numbers[1], lambda shape: 0 < shape < math.inf, fault)
            fault = f"the kernel in {use} does not decay{{}}, so the integral does not exist"
            yield Requirement(first, _not_negative, fault)
        elif first != se.oo:
            fault = f"the limits in {use} are reversed{{}}: the lower one comes first"
            yield Requirement(first, _not_negative, fault)
    calls = (call for e in expressions for call in e.atoms(se.FunctionSymbol))
    times = {call.args[1] for call in calls if operator_name(call) == "diffuse"}
    for time in sorted((times | {kernel.diffusion for kernel in kernels}) - {0}, key=str):
        fault = "the second argument of diffuse() is negative{}: the heat flow runs forwards only"
        yield Requirement(time, _not_negative, fault)
