"""``contin simulate``."""

import argparse
from typing import Any

from contin._cli import options
from contin._results import Simulation


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    add_run(parser, required=True)
    summary = "compute this many Lyapunov exponents (default: only if they decide the type)"
    parser.add_argument("--lyapunov", type=int, metavar="K", help=summary)
    parser.add_argument("--samples", type=int, metavar="COUNT", help="the number of times kept")


def add_run(parser: argparse.ArgumentParser, required: bool) -> None:
    """The options that describe a run, which ``settings`` reads."""
    parser.add_argument("--until", required=required, metavar="T", help="integrate to this time")
    options.add_repeated(parser, "--initial", "FIELD=EXPR", "a field's history, in x, y and t")
    summary = "jitcdde, exponential or pydelay (default: the one expected to finish first)"
    parser.add_argument("--engine", metavar="E", help=summary)
    parser.add_argument("--rtol", metavar="R", help="the relative tolerance of a step")
    parser.add_argument("--atol", metavar="A", help="the absolute tolerance of a step")


def settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options of a run that were given, as keywords of ``simulate``."""
    given = {key: value for key, value in vars(arguments).items() if value is not None}
    found: dict[str, Any] = {k: given[k] for k in ("engine", "lyapunov", "samples") if k in given}
    found |= options.numbers(arguments, "until", "rtol", "atol")
    initial = options.assignments(arguments.initial, "--initial")
    return found | ({"initial": initial} if initial else {})


def execute(arguments: argparse.Namespace) -> Simulation:
    from contin._studies.simulate.verb import simulate

    return simulate(options.source(arguments), **settings(arguments))


def status(result: Simulation) -> int:
    return 0 if result.stop.complete else 1
