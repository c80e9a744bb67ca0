"""``contin diagram``."""

import argparse

from contin._cli import options
from contin._results import Result


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add_vary(parser, "a parameter and its range; twice, the horizontal one first")
    options.add_continuation(parser)
    summary = "add the curves on which periodic orbits bifurcate"
    parser.add_argument("--cycles", action="store_true", help=summary)


def execute(arguments: argparse.Namespace) -> Result:
    from contin._studies import diagram

    source, vary = options.source(arguments), options.ranges(arguments, 2)
    return diagram(source, vary, cycles=arguments.cycles, **options.numbers(arguments, "step"))
