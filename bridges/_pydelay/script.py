"""A truncated system as a script for pydelay, with the right-hand side as C support code."""

import numpy as np

from contin._galerkin import XI, Program
from contin._simulation import Problem
from contin._simulation.printing import Statements
from contin._typing import Array

from .._parameters import Parameters
from .._templates import fill, literal, script_values

_HISTORY_ROWS = 201
_MARGIN = 1e-9  # of the longest delay, since pydelay rounds the delays to 12 digits


def script(problem: Problem) -> str:
    """The text of the script."""
    dde, parameters = problem.dde, Parameters.of(problem.system)
    kernels = [
        f"static const double kernel{number}[] = {literal(kernel.ravel(), '{}')};"
        for number, kernel in enumerate(dde.grid.kernels)
    ]
    earliest = -problem.memory * (1 + _MARGIN)
    return fill(
        "pydelay/script",
        **script_values(problem.system),
        until=float(problem.until),
        rtol=float(problem.rtol),
        atol=float(problem.atols.min()),
        earliest=earliest,
        history=literal(_history(problem, earliest)),
        formula=dde.space.formula,
        modes=dde.modes,
        fields=dde.fields,
        points=len(dde.grid.nodes),
        nodes=literal(dde.grid.nodes, "{}"),
        weights=literal(dde.grid.weights, "{}"),
        kernels="\n".join(kernels),
        orders=1 + max((image.order for image in dde.program.images), default=0),
        arguments=len(parameters.free) + len(dde.memory.lags) * dde.size,
        order=list(map(str, parameters.symbols)),
        body="\n".join(f"    {line}" for line in _body(dde.program, parameters)),
    )


def _history(problem: Problem, earliest: float) -> Array:
    count = max(_HISTORY_ROWS, 2 * len(problem.history.times))
    if earliest == 0 or not np.ptp(problem.history.states, axis=0).any():
        return problem.history.states[-1:].reshape(1, -1)
    return problem.history(np.linspace(earliest, 0, count)).reshape(count, -1)


def _body(program: Program, parameters: Parameters) -> list[str]:
    """The statements from the arguments of evaluate() to the rates."""
    names = {symbol: f"given[{place}]" for place, symbol in enumerate(parameters.symbols)}
    names |= {XI: "node[j]"} | {slot: f"{slot}[j]" for slot in program.slots}
    lines = [f"static double {slot}[NODES];" for slot in program.slots]
    for image in program.images:
        state = f"given + {len(parameters.symbols)} + {image.delay} * SIZE"
        lines.append(f"expand({state}, {image.field}, {image.order}, {image.symbol});")
    uses = []
    for integral in program.integrals:
        kernel = integral.kernel
        matrix = "weight, 0" if kernel is None else f"kernel{program.kernels.index(kernel)}, NODES"
        uses.append(f"integrate({matrix}, values, {integral.symbol});")
    uses += [f"project(values, {field});" for field in range(len(program.rhs))]
    for output, use in zip(program.outputs, uses, strict=True):
        code = Statements(names)
        value = code.value(output.subs(parameters.values))
        loop = [f"    {line}" for line in (*code.lines, f"values[j] = {value};")]
        lines += ["for (int j = 0; j < NODES; j++) {", *loop, "}", use]
    return lines
