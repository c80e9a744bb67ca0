"""``contin export``."""

import argparse
from pathlib import Path

from contin._cli import options
from contin._errors import InputError
from contin._results import Result


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument(
        "--to", required=True, metavar="TOOL", help="jitcdde, pydelay or ddebiftool"
    )
    options.add_vary(parser, "ddebiftool: the range that the driver continues over")
    parser.add_argument("--until", metavar="T", help="jitcdde, pydelay: the script's last time")
    options.add_repeated(parser, "--initial", "FIELD=EXPR", "jitcdde, pydelay: a field's history")


def execute(arguments: argparse.Namespace) -> Result:
    from contin._studies import export

    if arguments.out is None:
        raise InputError("export needs --out DIR, the folder for its files")
    return export(
        options.source(arguments),
        arguments.to,
        arguments.out,
        vary=options.ranges(arguments, None) or None,
        initial=options.assignments(arguments.initial, "--initial") or None,
        **options.numbers(arguments, "until"),
    )


def write(result: Result, folder: Path) -> None:
    """The exporter has written its files."""
