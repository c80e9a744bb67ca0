"""The options that several verbs share."""

import argparse
from collections.abc import Iterable
from typing import Any

from contin._errors import InputError
from contin._galerkin import System
from contin._model import Model, load_model, normalise_name, parse_number
from contin._results.scaling import SCALINGS


def add_model(parser: argparse.ArgumentParser, modes: bool = True) -> None:
    """MODEL, --set, --guess, --basis and --modes."""
    parser.add_argument("model", metavar="MODEL", help="a bundled name, or a model file's path")
    add_repeated(parser, "--set", "NAME=VALUE", "change a parameter")
    add_repeated(parser, "--guess", "FIELD=EXPR", "pick the equilibrium to start from")
    summary = "polynomial, or cosine (bessel on a disk); by default chosen from the model"
    parser.add_argument("--basis", metavar="NAME", help=summary)
    if modes:
        summary = "keep the modes 0 to N-1 in each direction (default: chosen and checked)"
        parser.add_argument("--modes", type=int, metavar="N", help=summary)


def add_vary(parser: argparse.ArgumentParser, help: str) -> None:
    """--vary, which ``ranges`` reads."""
    add_repeated(parser, "--vary", "NAME=A:B", help)


def add_continuation(parser: argparse.ArgumentParser) -> None:
    """--step, which ``numbers`` reads, --forms and --scaling."""
    summary = "also print each point's whole normal form, by both routes"
    parser.add_argument("--forms", action="store_true", help=summary)
    summary = "the longest step, as a fraction of the range"
    parser.add_argument("--step", metavar="FRACTION", help=summary)
    add_scaling(parser)


def add_scaling(parser: argparse.ArgumentParser) -> None:
    """--scaling, which ``main`` applies to the result."""
    summary = "add the normal forms in the papers' scaling, with cosines of norm 1 or amplitude 1"
    parser.add_argument("--scaling", choices=SCALINGS, help=summary)


def add_repeated(parser: argparse.ArgumentParser, flag: str, metavar: str, help: str) -> None:
    """An option that may be given several times."""
    parser.add_argument(flag, action="append", default=[], metavar=metavar, help=help)


def model(arguments: argparse.Namespace) -> Model:
    """The model with the changes of --set and --guess."""
    loaded = load_model(arguments.model).with_parameters(assignments(arguments.set, "--set"))
    return loaded.with_guess(assignments(arguments.guess, "--guess"))


def source(arguments: argparse.Namespace) -> Model | System:
    """The model, truncated if --modes or --basis is given."""
    changed = model(arguments)
    if arguments.modes is None and arguments.basis is None:
        return changed
    return changed.truncate(arguments.modes, basis=arguments.basis)


def numbers(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that were given, as keywords for a verb."""
    given = {name: getattr(arguments, name) for name in names}
    return {k: parse_number(text, f"--{k}") for k, text in given.items() if text is not None}


def assignments(texts: Iterable[str], flag: str) -> dict[str, str]:
    """``["a=1"]`` as ``{"a": "1"}``."""
    found: dict[str, str] = {}
    for text in texts:
        name, sign, value = text.partition("=")
        name = normalise_name(name)
        if not (name and sign and value.strip()):
            example = "tau=0:20" if flag == "--vary" else "a name, = and a value"
            raise InputError(f"{flag} {text}: expected {example}, with no space round the =")
        if name in found:
            raise InputError(f"{flag} gives {name} twice")
        found[name] = value.strip()
    return found


def ranges(arguments: argparse.Namespace, count: int | None) -> dict[str, tuple[float, float]]:
    """The ranges of --vary, of which there must be ``count``."""
    found = {}
    for name, text in assignments(arguments.vary, "--vary").items():
        where = f"--vary {name}={text}"
        if text.count(":") != 1 or not all(end.strip() for end in text.split(":")):
            raise InputError(f"{where}: a range is two numbers with a colon between, as in 0:20")
        low, high = (parse_number(end, where) for end in text.split(":"))
        found[name] = (low, high)
    if count is not None and len(found) != count:
        wanted = " ".join(["--vary p=a:b", "--vary q=c:d"][:count])
        raise InputError(f"{arguments.verb} needs exactly {wanted}, and got {len(found)} of them")
    return found
