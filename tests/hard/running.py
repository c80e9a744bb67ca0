"""The models in wrong/: small ones on which a wrong answer, or none, comes easily.

The head of each file gives its command, and the right value with its origin.
"""

import contextlib
import io
import json
import shlex
from pathlib import Path

import contin
from contin._cli import main

FOLDER = Path(__file__).with_name("wrong")


def model(name):
    return contin.load_model(FOLDER / f"{name}.toml")


def answer(name, *more):
    """The JSON that the file's own command prints, with any further words."""
    path = FOLDER / f"{name}.toml"
    _, _, verb, _, *options = shlex.split(path.read_text(encoding="utf-8").partition("\n")[0])
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main([verb, str(path), *options, *more, "--json", "--quiet"])
    return json.loads(printed.getvalue())
