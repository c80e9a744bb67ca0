"""From the words of a command to its output and exit status. ``--help`` imports nothing more."""

import argparse
import contextlib
import importlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from contin._cli.streams import note, show
from contin._errors import ContinError, InputError

_VERBS = {
    "run": "every study in the model file, with figures and a report",
    "equilibria": "the steady states, with their stability",
    "branch": "an equilibrium followed in one parameter",
    "diagram": "all bifurcation curves in a box of two parameters",
    "orbits": "the periodic orbits born at the Hopf points in a range",
    "simulate": "integration in time, and what it settles on",
    "converge": "a study at several truncations and by the PDE formulas",
    "sweep": "a simulation or study over a grid of parameter values",
    "export": "the truncated system as files for another tool",
    "reproduce": "the figures and tables of the bundled papers",
    "models": "the bundled models",
}
DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main(words: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. No exception gets out."""
    words = list(sys.argv[1:] if words is None else words)
    arguments = argparse.Namespace(json="--json" in words)
    try:
        arguments = _parse(words)
        return _execute(arguments)
    except SystemExit as done:  # --help and --version
        return done.code if isinstance(done.code, int) else _fail(arguments, str(done), FAILED)
    except KeyboardInterrupt:
        return _fail(arguments, "interrupted", INTERRUPTED)
    except Exception as error:
        status = BAD_INPUT if isinstance(error, InputError) else FAILED
        return _fail(arguments, _message(error), status)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help")


class _Version(argparse.Action):
    def __call__(self, *unused: Any, **more: Any) -> NoReturn:
        from importlib.metadata import version

        show(f"contin {version('contin')}")
        raise SystemExit(DONE)


def _parse(words: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="contin",
        description="Bifurcation analysis of reaction-diffusion equations with delays.",
        epilog="For a first try, take a NAME from contin models: contin run NAME. "
        "For a verb's options: contin VERB --help.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    verbs = parser.add_subparsers(dest="verb", metavar="VERB", required=True)
    for name, summary in _VERBS.items():
        own = verbs.add_parser(
            name, help=summary, description=f"Gives {summary}.", allow_abbrev=False
        )
        if words[:1] == [name] and importlib.util.find_spec(f"contin._cli.{name}"):
            module = importlib.import_module(f"contin._cli.{name}")
            module.configure(own)
            _add_output(own, files=name != "models", figures=not hasattr(module, "write"))
            own.set_defaults(module=module)
            return own.parse_args(words[1:], argparse.Namespace(verb=name))
    if words and not words[0].startswith("-"):
        from contin._model import did_you_mean

        advice = did_you_mean(words[0], _VERBS) or "."
        raise InputError(f"unknown verb {words[0]!r}{advice} The verbs are {', '.join(_VERBS)}")
    if not words:
        note(parser.format_help())
    parser.parse_args(words)
    raise InputError("the verb comes first: contin VERB MODEL [options]")


def _add_output(parser: argparse.ArgumentParser, files: bool, figures: bool) -> None:
    group = parser.add_argument_group("output")
    parser.set_defaults(out=None, figures="pdf")
    if files:
        group.add_argument("--out", type=_folder, metavar="DIR", help="write files to this folder")
    if files and figures:
        formats = ("pdf", "svg", "png")
        group.add_argument("--figures", choices=formats, help="their format (default: pdf)")
    group.add_argument("--json", action="store_true", help="print one JSON object, not tables")
    group.add_argument("--quiet", action="store_true", help="show no progress")


def _folder(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("the folder's name is empty")
    return Path(os.path.expanduser(text))


def _execute(arguments: argparse.Namespace) -> int:
    from contin._cli import output, process

    module = arguments.module
    with process.computing(arguments.quiet) as watch:
        if arguments.out is not None:
            output.check_writable(arguments.out)
        result = module.execute(arguments)
        if getattr(arguments, "scaling", None):
            from contin._cli.scaling import with_scaling

            result = with_scaling(result, arguments.scaling)
        # From here on, nothing may keep the result from being shown.
        problems = output.write(result, arguments) if arguments.out is not None else []
    ends = [module.closing(result, arguments, not problems)] if hasattr(module, "closing") else []
    delivered = output.present(result, arguments, [*watch.warnings, *problems], ends)
    if watch.interrupted:
        note("contin: interrupted; what had been computed is kept")
        return INTERRUPTED
    status: int = module.status(result) if hasattr(module, "status") else DONE
    return status or (DONE if delivered and not problems else FAILED)


def _message(error: Exception) -> str:
    if os.environ.get("CONTIN_TRACEBACK"):
        traceback.print_exception(error)
    if isinstance(error, ContinError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; use fewer modes, a narrower range or a shorter run"
    return (
        f"internal error ({type(error).__name__}: {error}). Please report it, with the output of "
        "the same command under CONTIN_TRACEBACK=1"
    )


def _fail(arguments: argparse.Namespace, message: str, status: int) -> int:
    with contextlib.suppress(KeyboardInterrupt):
        note(f"contin: {'' if status == INTERRUPTED else 'error: '}{message}")
        if arguments.json:
            from contin._cli import output

            output.present(output.Listing([], {"error": message}), arguments, [])
    return status
