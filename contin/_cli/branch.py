"""``contin branch``."""

import argparse

from contin._cli import options
from contin._errors import ComputationError, InputError
from contin._model import parse_number
from contin._results import Result


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add_vary(parser, "the parameter and its range")
    options.add_continuation(parser)
    summary = "follow the other branch through the branch point nearest to this value; repeatable"
    options.add_repeated(parser, "--switch", "VALUE", summary)
    summary = "with the first --switch, where a symmetry gives several patterns: single or mixed"
    parser.add_argument("--pattern", metavar="NAME", help=summary)


def execute(arguments: argparse.Namespace) -> Result:
    from contin._studies import branch

    source, vary = options.source(arguments), options.ranges(arguments, 1)
    places = [parse_number(text, "--switch") for text in arguments.switch]
    step = options.numbers(arguments, "step")
    if (pattern := arguments.pattern) is not None and not places:
        raise InputError("--pattern chooses among the branches at a branch point; add --switch")
    result = branch(source, vary, **step)
    for place in places:
        if any(end.reason == "interrupted" for end in result.stops):
            break
        (name,), points = result.vary, result.points("branch_point")
        if not points:
            raise ComputationError(f"--switch {place:g}: the branch has no branch point in range")
        nearest = min(points, key=lambda p: abs(p.parameters[name] - place))
        result, pattern = branch(nearest, vary, pattern=pattern, **step), None
    return result
