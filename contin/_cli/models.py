"""``contin models``."""

import argparse
from importlib import resources

from contin._cli.output import Listing
from contin._model import bundled_names, known_name, load_model, model_to_dict
from contin._results import Table


def configure(parser: argparse.ArgumentParser) -> None:
    summary = "print this model's file, as a start for your own"
    parser.add_argument("name", nargs="?", metavar="NAME", help=summary)


def execute(arguments: argparse.Namespace) -> Listing:
    names = bundled_names()
    if arguments.name is not None:
        names = (known_name(arguments.name, names, "bundled model"),)
    files = [resources.files("contin.models") / f"{name}.toml" for name in names]
    models = [load_model(str(file)) for file in files]
    keys = {"models": [model_to_dict(model) for model in models]}
    if arguments.name is not None:
        return Listing([files[0].read_text(encoding="utf-8").rstrip()], keys)
    rows = [[model.name, model.fields, model.description] for model in models]
    return Listing([Table("Bundled models", ["name", "fields", "description"], rows)], keys)
