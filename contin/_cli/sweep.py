"""``contin sweep``."""

import argparse
from decimal import Decimal
from typing import Any

from contin._cli import options, simulate
from contin._errors import InputError
from contin._model import parse_number
from contin._results.sweep import Sweep

# How many ranges of its own each study follows.
_STUDIES = {"simulate": 0, "equilibria": 0, "branch": 1, "orbits": 1, "diagram": 2}
_FORMS = "write a:b:n for n values from a to b, or list them as in 1,2,5"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    summary = "an axis of the grid: N values from A to B, or A,B,C. A:B is the study's own range"
    options.add_repeated(parser, "--vary", "NAME=A:B:N", summary)
    options.add_repeated(parser, "--at", "P=A,Q=B", "one place of a list, in place of a grid")
    summary = f"{', '.join(_STUDIES)}, or a study of the model file (default: simulate)"
    parser.add_argument("--study", default="simulate", metavar="NAME", help=summary)
    simulate.add_run(parser, required=False)
    summary = "compute this many Lyapunov exponents in each cell"
    parser.add_argument("--lyapunov", type=int, metavar="K", help=summary)
    summary = "a number of processes (default: one a core), or a Dask scheduler's address"
    parser.add_argument("--workers", metavar="N|ADDRESS", help=summary)
    summary = "keep each simulation whole, beside its row of the table"
    parser.add_argument("--keep", action="store_const", const=True, help=summary)


def execute(arguments: argparse.Namespace) -> Sweep:
    from contin._studies import sweep

    texts = options.assignments(arguments.vary, "--vary")
    own = {name: text for name, text in texts.items() if text.count(":") == 1}
    settings = _settings(arguments, [f"{name}={text}" for name, text in own.items()])
    grid = {name: _values(name, text) for name, text in texts.items() if name not in own}
    rows = [options.assignments(text.split(","), "--at") for text in arguments.at]
    if bool(grid) == bool(rows):
        raise InputError("sweep needs either --vary p=a:b:n for a grid, or --at p=a,q=b for a list")
    workers = arguments.workers
    return sweep(
        options.source(arguments),
        grid or [{k: parse_number(v, f"--at {k}") for k, v in row.items()} for row in rows],
        study=arguments.study,
        options=settings,
        workers=int(workers) if workers and workers.isdecimal() and len(workers) < 9 else workers,
        out=arguments.out,
        keep=arguments.keep,
    )


def status(result: Sweep) -> int:
    statuses = {cell.status for cell in result.cells}
    return 0 if "done" in statuses and "pending" not in statuses else 1


def _settings(arguments: argparse.Namespace, ranges: list[str]) -> dict[str, Any]:
    study, run = arguments.study, simulate.settings(arguments)
    if study not in _STUDIES:  # sweep() checks the name, and that it has no options
        return run | options.assignments(ranges, "--vary")
    if ranges and not _STUDIES[study]:
        raise InputError(f"--vary {ranges[0]} lacks a count: {_FORMS}")
    if study == "simulate":
        if "until" not in run:
            raise InputError("a sweep of simulations needs --until T; or choose another --study")
        return run
    if run:
        raise InputError(f"--{next(iter(run))} belongs to --study simulate, not to {study}")
    own = options.ranges(argparse.Namespace(vary=ranges, verb=f"--study {study}"), _STUDIES[study])
    return {"vary": own} if own else {}


def _values(name: str, text: str) -> list[float]:
    from contin._studies.sweep.grid import check_count

    where, parts = f"--vary {name}={text}", text.split(":")
    if len(parts) == 1:
        return [parse_number(part, where) for part in text.split(",")]
    if len(parts) != 3:
        raise InputError(f"{where}: {_FORMS}")
    first, last, count = (parse_number(part, where) for part in parts)
    if count != int(count) or count < (1 if first == last else 2):
        raise InputError(f"{where}: the last number counts the values, 2 or more; it is no step")
    check_count(int(count))
    # In decimals, 0:1:11 holds 0.3 exactly, and a finer grid meets the cells already stored.
    low, high, steps = Decimal(repr(first)), Decimal(repr(last)), max(1, int(count) - 1)
    return [float(low + (high - low) * step / steps) for step in range(int(count))]
