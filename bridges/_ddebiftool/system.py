"""The files that define a truncated system for DDE-BifTool."""

import io

import numpy as np

from contin._galerkin import Program, Rule, System, Truncation, pointwise
from contin._typing import Array

from .._parameters import Parameters
from .._templates import basis_table, description, fill
from .equations import Output, equations, outputs


def system_files(system: System, state: Array, rule: Rule | None = None) -> dict[str, str | bytes]:
    """The right-hand side, its wrapper and its data, with a start at ``state`` [mode, field].

    A ``rule`` must make plain delays of all integrals over the past.
    """
    dde = Truncation.of(system).with_rule(rule or Rule())
    parameters = Parameters.of(system, dde)
    delays, constants = _delays(dde.program, parameters)
    used = set().union(*(e.free_symbols for e in pointwise(dde.program).outputs))
    about = description(system, "%")
    bodies = equations(dde.program, system.spatial, parameters.symbols, parameters.values)
    funcs = fill(
        "ddebiftool/funcs",
        description=about,
        fields=dde.fields,
        names="{" + ", ".join(f"'{name}'" for name in parameters.free) + "}",
        values=[*parameters.free.values(), *constants],
        used=[int(symbol in used) for symbol in parameters.symbols] + [0] * len(constants),
        delays=delays,
        owners=[output.field + 1 for output in outputs(dde.program)],
        onto="{" + ", ".join(map(_onto, outputs(dde.program))) + "}",
    )
    return {
        "contin_funcs.m": funcs,
        "contin_equations.m": fill("ddebiftool/equations", description=about, **bodies),
        "contin_data.mat": _data(
            {"state": np.reshape(state, (-1, 1))} | _tables(dde) | basis_table(system)
        ),
    }


def _delays(program: Program, parameters: Parameters) -> tuple[str, list[float]]:
    """The options that declare the delays, and the constant ones, to be added as parameters."""
    free, places, constants = parameters.symbols, [], []
    for delay in program.delays[1:] or program.delays:  # DDE-BifTool needs at least one
        value = delay.subs(parameters.values)
        if value in free:
            places.append(free.index(value) + 1)
        elif value.free_symbols:
            return f"computed_delays({len(program.delays) - 1})", []
        else:
            constants.append(float(value))
            places.append(len(free) + len(constants))
    return f"{{'sys_tau', @() {places}}}", constants


def _onto(output: Output) -> str:
    return f"grid.basis{output.order}{output.side}.'" if output.side else "grid.projection"


def _tables(dde: Truncation) -> dict[str, Array]:
    """Of the nodes inside the domain. The row of each end is apart, with the side in its name."""
    grid, program, inner = dde.grid, dde.program, dde.grid.inner
    orders = [*(image.order for image in program.images), *(t.order for t in program.boundary)]
    by_node = {
        "nodes": grid.nodes[:, None],
        **{f"basis{order}": grid.basis(order) for order in orders},
        **{f"kernel{place}": kernel[:, :inner] for place, kernel in enumerate(grid.kernels, 1)},
    }
    tables = {"weights": grid.weights[None, :inner], "projection": grid.projection[:, :inner]}
    sides = program.origin.source.sides
    for name, table in by_node.items():
        tables[name] = table[:inner]
        tables |= {name + side: row[None] for side, row in zip(sides, table[inner:], strict=False)}
    return tables


def _data(arrays: dict[str, Array]) -> bytes:
    from scipy.io import savemat

    savemat(file := io.BytesIO(), arrays)
    return file.getvalue()
