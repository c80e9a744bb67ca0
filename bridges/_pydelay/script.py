"""A truncated system as a script for pydelay, with the right-hand side as C support code."""

import numpy as np

from contin._galerkin import XI, Program, Truncation
from contin._galerkin.algebra.walk import substituted
from contin._model import T
from contin._simulation import Problem
from contin._simulation.printing import Statements
from contin._typing import Array, Expr

from .._parameters import Parameters
from .._templates import fill, literal, script_values

_HISTORY_ROWS = 201
_MOST_KEPT = 30_000_000  # numbers, of all steps
_MARGIN = 1e-9  # of the longest delay, since pydelay rounds the delays to 12 digits


def script(problem: Problem) -> str:
    """The text of the script."""
    dde = problem.dde
    parameters = Parameters.of(problem.system, dde)
    count = len(parameters.free) + len(dde.program.delays) * dde.size
    earliest = -problem.memory * (1 + _MARGIN)
    return fill(
        "pydelay/script",
        **script_values(problem),
        until=float(problem.until),
        rtol=float(problem.rtol),
        atol=float(problem.atols.min()),
        most_steps=most_steps(problem),
        earliest=earliest,
        history=literal(_history(problem, earliest)),
        modes=dde.modes,
        fields=dde.fields,
        inner=dde.grid.inner,
        points=len(dde.grid.nodes),
        nodes=literal(dde.grid.nodes, "{}"),
        weights=literal(dde.grid.weights, "{}"),
        matrices=_matrices(dde),
        arguments=count + 1,
        order=list(map(str, parameters.symbols)),
        body="\n".join(f"    {line}" for line in _body(dde.program, parameters, count)),
    )


def most_steps(problem: Problem) -> int:
    """After these the script stops, since pydelay keeps them all in memory."""
    return _MOST_KEPT // problem.dde.size


def _matrices(dde: Truncation) -> str:
    orders = sorted(
        {0, *(i.order for i in dde.program.images), *(t.order for t in dde.program.boundary)}
    )
    matrices = {f"basis{order}": dde.grid.basis(order) for order in orders}
    matrices |= {f"kernel{number}": kernel for number, kernel in enumerate(dde.grid.kernels)}
    return "\n".join(
        f"static const double {name}[] = {literal(matrix.ravel(), '{}')};"
        for name, matrix in matrices.items()
    )


def _history(problem: Problem, earliest: float) -> Array:
    count = max(_HISTORY_ROWS, 2 * len(problem.history.times))
    if earliest == 0 or not np.ptp(problem.history.states, axis=0).any():
        return problem.history.states[-1:].reshape(1, -1)
    return problem.history(np.linspace(earliest, 0, count)).reshape(count, -1)


def _body(program: Program, parameters: Parameters, clock: int) -> list[str]:
    """The statements from the arguments of evaluate() to the rates. ``clock`` is t's place."""
    values = {s: v + T if s == program.time else v for s, v in parameters.values.items()}
    names = {symbol: f"given[{place}]" for place, symbol in enumerate(parameters.symbols)}
    names |= {XI: "node[j]", T: f"given[{clock}]"} | {slot: f"{slot}[j]" for slot in program.slots}
    lines = [f"static double {slot}[NODES];" for slot in program.slots]
    for image in program.images:
        state = f"given + {len(parameters.symbols)} + {image.delay} * SIZE"
        lines.append(f"expand({state}, {image.field}, basis{image.order}, {image.symbol});")
    uses = []
    for integral in program.integrals:
        kernel = integral.kernel
        matrix = "weight, 0" if kernel is None else f"kernel{program.kernels.index(kernel)}, NODES"
        uses.append(f"integrate({matrix}, values, {integral.symbol});")
    uses += [f"project(values, {field});" for field in range(len(program.rhs))]

    def statements(expression: Expr, last: str) -> list[str]:
        code = Statements(names)
        value = code.value(substituted(expression, values))
        return [f"    {line}" for line in (*code.lines, last.format(value))]

    for output, use in zip(program.outputs, uses, strict=True):
        loop = statements(output, "values[j] = {};")
        lines += ["for (int j = 0; j < INNER; j++) {", *loop, "}", use]
    for term in program.boundary:
        block = statements(term.expression, f"add_end({{}}, {term.field}, basis{term.order}, j);")
        lines += ["{", f"    const int j = INNER + {term.side};", *block, "}"]
    return lines
