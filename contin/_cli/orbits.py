"""``contin orbits``."""

import argparse
from typing import Any

from contin._cli import options
from contin._errors import InputError
from contin._model import parse_number
from contin._results import Result


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add_vary(parser, "the parameter and its range")
    options.add_continuation(parser)
    summary = "how many doublings and symmetry breakings in a row are followed (default: 2)"
    parser.add_argument("--depth", type=int, metavar="D", help=summary)
    summary = "an orbit's error, relative to its amplitude (default: 1e-7)"
    parser.add_argument("--tolerance", metavar="TOL", help=summary)
    summary = "give the orbits at this value of the parameter, in place of the branches"
    parser.add_argument("--at", metavar="VALUE", help=summary)


def execute(arguments: argparse.Namespace) -> Result:
    from contin._studies.cycles.orbits import orbits
    from contin._studies.plan.selection import cycles_with_warnings

    vary = options.ranges(arguments, 1)
    settings: dict[str, Any] = options.numbers(arguments, "step", "tolerance")
    settings |= {} if arguments.depth is None else {"depth": arguments.depth}
    ((name, ends),) = vary.items()
    value = None if arguments.at is None else parse_number(arguments.at, "--at")
    if value is not None and not min(ends) <= value <= max(ends):
        raise InputError(f"--at {arguments.at} is outside the range of {name}")
    result = orbits(options.source(arguments), vary, **settings)
    return result if value is None else cycles_with_warnings(result, {name: value})
