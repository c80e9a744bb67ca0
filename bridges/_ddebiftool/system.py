"""The files that define a truncated system for DDE-BifTool."""

import io

import numpy as np

from contin._galerkin import Program, System, Truncation
from contin._typing import Array

from .._parameters import Parameters
from .._templates import description, fill
from .equations import equations


def system_files(system: System, state: Array) -> dict[str, str | bytes]:
    """The right-hand side, its wrapper and its data, with a start at ``state`` [mode, field]."""
    dde, parameters = Truncation.of(system), Parameters.of(system)
    delays, constants = _delays(dde.program, parameters)
    used = set().union(*(output.free_symbols for output in dde.program.outputs))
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
    )
    return {
        "contin_funcs.m": funcs,
        "contin_equations.m": fill("ddebiftool/equations", description=about, **bodies),
        "contin_data.mat": _data(dde, state),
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


def _data(dde: Truncation, state: Array) -> bytes:
    from scipy.io import savemat

    grid, file = dde.grid, io.BytesIO()
    arrays = {
        "state": np.reshape(state, (-1, 1)),
        "nodes": grid.nodes[:, None],
        "weights": grid.weights[None],
        "projection": grid.projection,
        **{f"basis{image.order}": grid.basis(image.order) for image in dde.program.images},
        **{f"kernel{place}": kernel for place, kernel in enumerate(grid.kernels, 1)},
    }
    savemat(file, arrays)
    return file.getvalue()
