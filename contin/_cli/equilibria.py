"""``contin equilibria``."""

import argparse

from contin._cli import options
from contin._results import Result


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)


def execute(arguments: argparse.Namespace) -> Result:
    from contin._studies import equilibria

    return equilibria(options.source(arguments))
