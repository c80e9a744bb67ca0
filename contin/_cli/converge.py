"""``contin converge``."""

import argparse
import re
from typing import Any

from contin._cli import options, simulate
from contin._errors import InputError
from contin._results import Result


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser, modes=False)
    summary = "the truncations, as 2,3,4,8 or 1:6; a single number is the finest of several"
    parser.add_argument("--modes", nargs="+", metavar="LIST", help=summary)
    summary = (
        "a study of the model file, or a verb (default: branch or diagram with --vary, simulate "
        "with --until, else the file's first study that has a range, else equilibria)"
    )
    parser.add_argument("--study", metavar="NAME", help=summary)
    options.add_vary(parser, "a range of the study")
    summary = "the relative error that counts as sufficient (default: 1e-6)"
    parser.add_argument("--tolerance", metavar="TOL", help=summary)
    simulate.add_run(parser, required=False)


def execute(arguments: argparse.Namespace) -> Result:
    from contin._studies import converge

    study: Any = arguments.study
    if run := simulate.settings(arguments):
        study = {"verb": study or "simulate", **run}
    model = options.model(arguments)
    return converge(
        model if arguments.basis is None else model.truncate(basis=arguments.basis),
        options.ranges(arguments, None),
        modes=None if arguments.modes is None else _truncations(",".join(arguments.modes)),
        study=study,
        **options.numbers(arguments, "tolerance"),
    )


def _truncations(text: str) -> int | list[int]:
    found: list[int] = []
    for item in filter(None, re.split(r"[,\s]+", text)):
        match = re.fullmatch(r"([0-9]{1,9})(?::([0-9]{1,4}))?", item)
        if match is None:
            raise InputError(f"--modes {text}: expected whole numbers, as in 2,4,8 or 1:6")
        found += range(int(match[1]), int(match[2] or match[1]) + 1)
    return found[0] if len(found) == 1 else found
