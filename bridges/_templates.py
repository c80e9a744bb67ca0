"""The fixed text of exported files, and the data that goes into it."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from contin._errors import InputError
from contin._galerkin import Rule, System, Truncation, wave_error
from contin._model import end_equations, symbolic
from contin._model.typeset import definition_lines
from contin._simulation import Problem, explicit_steps
from contin._typing import Array

from ._parameters import Parameters
from ._printing import PYTHON

_MOST_NUMBERS = 1_000_000
_PLACES = 101
_ON_ONE_LINE = 8  # items
_IN_FLUX = ". If a kernel's flux outweighs diffusion, the sums let short waves grow that it damps"
_RADIANS = 20.0  # over the memory's span: the fastest oscillation for which an error is given
_ROUNDING = 1e-12  # the tail that every kernel leaves out


def fill(template: str, **values: object) -> str:
    """The template ``tool/name``, with each ``@{key}`` replaced."""
    text = (Path(__file__).parent / f"_{template}.tmpl").read_text(encoding="ascii")
    return re.sub(r"@\{(\w+)\}", lambda match: str(values[match[1]]), text)


def description(system: System, comment: str, notes: Sequence[str] = ()) -> str:
    """The system as comment lines. They are printable ASCII, so no text can leave the comment."""
    model = system.model
    lines = [f"Model {model.name}"]
    lines += [f"d{field}/dt = {text}" for field, text in model.equations.items()]
    lines += [line.text for line in end_equations(model)]
    lines += definition_lines(model)
    lines += system._space.describe(model.length, system._functions)
    if system._space.links is not None:
        lines.append("A field at the nodes is the matrix basis times its coefficients.")
    if system._space.breaks:
        lines.append("A field at x/L = places is the matrix basis times its coefficients.")
    if fixed := Parameters.of(system).fixed:
        lines.append(f"Built into the quadrature, so export again to change: {', '.join(fixed)}")
    lines += [line for note in notes for line in textwrap.wrap(f"Note: {note}.", 92)]
    # Python takes "coding:" in a comment for an encoding, but only in a file's first two lines.
    return "\n".join(f"{comment}   {ascii(' '.join(line.split()))[1:-1]}" for line in lines)


def script_values(problem: Problem) -> dict[str, object]:
    """What the Python scripts share: the description, parameters, delays, cost and columns."""
    system, memory = problem.system, problem.dde.memory
    parameters, terms = Parameters.of(system, problem.dde), dict[int, list[tuple[int, float]]]()
    for lag, (term, share) in enumerate(zip(memory.owners, memory.weights.tolist(), strict=True)):
        terms.setdefault(int(term), []).append((lag, share))
    pairs = list(zip(parameters.symbols, parameters.free.items(), strict=True))
    names = {symbol: f"parameters[{name!r}]" for symbol, (name, _) in pairs}
    columns = [f"{field}_{n}" for n in range(system._functions) for field in system.fields]
    tables = basis_table(system).items()
    return {
        "tables": "".join(f"\n{name} = np.array({literal(table)})" for name, table in tables),
        "steps": f"{max(1, explicit_steps(problem)):.0e}",
        "description": description(system, "#", quadrature_notes(problem.dde)),
        "parameters": "".join(f"\n    {name!r}: {value!r}," for _, (name, value) in pairs),
        "symbols": {str(symbol): name for symbol, (name, _) in pairs},
        "delays": _wrapped(PYTHON(lag, names) for lag in parameters.lags),
        "terms": _wrapped(f"[{_wrapped(map(str, own))}]" for own in terms.values()),
        "columns": repr(",".join(["t", *(columns if system.spatial else system.fields)])),
    }


def _wrapped(items: Iterable[str]) -> str:
    """With commas, and on several lines if they are many."""
    texts = list(items)
    return (", " if len(texts) < _ON_ONE_LINE else ",\n    ").join(texts)


def quadrature_notes(dde: Truncation, frequency: float | None = None) -> list[str]:
    """What stands for the integrals over the past, and its error up to a frequency."""
    if not dde.distributed:
        return []
    frequency = frequency or _RADIANS / (float(dde.stated_memory.span) or 1.0)
    return [
        f"the integrals over the past are written as sums over {len(dde.memory.lags) - 1} delays. "
        f"For angular frequencies up to {frequency:.3g}, that changes each by at most "
        f"{max(wave_error(dde, frequency), _ROUNDING):.0e} of the oscillation's amplitude"
        + _IN_FLUX
        * bool(dde.with_rule(Rule()).integrated(0).any())
    ]


def basis_table(system: System) -> dict[str, Array]:
    """The basis at evenly spread places x/L, or at a network's nodes, if it has no formula."""
    space = system._space
    if not space.breaks and space.links is None:
        return {}
    places = space.samples(_PLACES)
    return {"places": places, "basis": space.values(system._functions, places)}


def literal(values: Array, brackets: str = "[]") -> str:
    """Nested lists of numbers, to full precision."""
    values = np.asarray(values, dtype=float)
    check_size(values.size)
    if values.ndim > 1:
        inside = ",\n".join(literal(row, brackets) for row in values)
    else:
        inside = ", ".join(map(repr, values.tolist()))
        inside = "\n".join(textwrap.wrap(inside, 96, break_on_hyphens=False))
    return brackets[0] + inside.replace("\n", "\n ") + brackets[1]


def check_domain(system: System, tool: str) -> None:
    """Refuse two dimensions, where the transforms as matrices are too large to write out."""
    if system._space.planar and (shape := symbolic(system.model).shape):
        raise InputError(
            f"{tool} cannot take a model on a {shape.value}: the bridges cover plain DDEs, "
            "intervals, rings and networks. To simulate it, use the engine exponential"
        )


def check_size(numbers: int) -> None:
    """Refuse a script that no compiler would get through."""
    if numbers > _MOST_NUMBERS:
        raise InputError(
            f"the script would hold {numbers} numbers, and the limit is {_MOST_NUMBERS}: "
            "export fewer modes"
        )
