"""A truncated system as a stand-alone script for jitcdde, or as a ready integrator."""

import jitcdde
import numpy as np
import symengine as se

from contin._simulation import Initial, Problem
from contin._studies.export import Bundle
from contin._studies.simulate.beginning import Source
from contin._typing import Array

from .._parameters import Parameters
from .._printing import SYMENGINE
from .._problem import exported
from .._templates import check_size, fill, literal, script_values
from .engine import anchors
from .equations import equations


def export(source: Source, *, until: float | None = None, initial: Initial | None = None) -> Bundle:
    """One script."""
    problem, warnings = exported(source, until, initial, "jitcdde")
    files = {"run_jitcdde.py": _script(problem)}
    return Bundle(problem.system, files, warnings)


def _script(problem: Problem) -> str:
    dde = problem.dde
    parameters = Parameters.of(problem.system, dde)
    nodes = len(dde.grid.nodes)
    check_size(nodes * (dde.modes * len(dde.program.slots) + nodes * len(dde.grid.kernels)))
    system = equations(dde, lambda place, delay: se.Symbol(f"past({place}, {delay})"))
    names = {jitcdde.y(place): f"y({place})" for place in range(dde.size)}
    pairs = zip(parameters.symbols, parameters.free, strict=True)
    body = [f"{symbol} = parameters[{name!r}]" for symbol, name in pairs]
    fixed = (symbol for symbol in system.parameters if symbol in parameters.values)
    body += [f"{symbol} = {SYMENGINE(parameters.values[symbol])}" for symbol in fixed]
    body += [f"{symbol} = helper({SYMENGINE(value, names)})" for symbol, value in system.helpers]
    return fill(
        "jitcdde/script",
        **script_values(problem),
        until=problem.until,
        rtol=problem.rtol,
        atol=problem.atol,
        history=literal(_anchors(problem)),
        fields=dde.fields,
        body="\n".join(body),
        f="".join(f"\n    {SYMENGINE(entry, names)}," for entry in system.f),
    )


def _anchors(problem: Problem) -> Array:
    rows = np.array([np.hstack(anchor) for anchor in anchors(problem.history)])
    if not np.ptp(problem.history.states, axis=0).any():
        rows = rows[[0, -1]]
        rows[:, 1 + problem.dde.size :] = 0  # so that it holds for a longer delay too
    return rows
