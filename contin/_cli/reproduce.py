"""``contin reproduce``."""

import argparse
import contextlib
import signal
import threading
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

from contin._cli.output import Listing, check_writable
from contin._cli.streams import note
from contin._errors import ComputationError
from contin._results import Table


class _Abandoned(BaseException):
    """Ctrl-C, in a form that no verb answers by returning a part of its result."""


def configure(parser: argparse.ArgumentParser) -> None:
    summary = "the bundled model whose paper is wanted (default: all; a quarter of an hour)"
    parser.add_argument("name", nargs="?", metavar="NAME", help=summary)
    parser.epilog = "Without --out, the files go to the folder results."


def execute(arguments: argparse.Namespace) -> Listing:
    """Each paper is written as soon as it is done, and one that fails does not stop the rest."""
    from contin._model import known_name

    recipes, pages = _bundled("reproduce"), _bundled("pages")
    names = recipes.recipes()
    if arguments.name is not None:
        names = (known_name(arguments.name, names, "paper"),)
    folder = arguments.out or Path("results")
    check_writable(folder)
    recipes.check_folder(folder, names)
    papers, failed, warnings = [], [], []
    for name in names:
        try:
            papers.append(_reproduce(name, folder, arguments.quiet))
            warnings += [f"{name}: {text}" for text in papers[-1]["warnings"]]
        except ComputationError as error:
            failed.append(name)
            warnings.append(f"{name} was not reproduced, so its files are unchanged: {error}")
        except _Abandoned:
            warnings.append(f"{name} was interrupted, so its files are unchanged")
            break
    rows = [[p["name"], p["source"], *pages.tally(p).values(), len(p["figures"])] for p in papers]
    table = Table(
        f"Papers in {folder / 'README.md'}", ["name", "paper", *pages.VERDICTS, "figures"], rows
    )
    keys = {"folder": str(folder), "papers": papers, "failed": failed, "warnings": warnings}
    return Listing([table], keys)


def write(result: Listing, folder: Path) -> None:
    """Nothing is left to write. That this exists tells the parser to offer no ``--figures``."""


def status(result: Listing) -> int:
    return 1 if result.keys["failed"] else 0


def _reproduce(name: str, folder: Path, quiet: bool) -> dict[str, Any]:
    from contin._storage import atomic_write

    recipes = _bundled("reproduce")
    with _whole_or_nothing():
        chapter = recipes.compute(name, (lambda text: None) if quiet else note)
    for path, data in recipes.files(chapter, folder).items():
        with atomic_write(path) as file:
            file.write(data)
    paper: dict[str, Any] = chapter.to_json()
    return paper


def _bundled(name: str) -> ModuleType:
    """The recipes are users of contin, and become a part of it only when it is installed."""
    return import_module(f"contin.models._papers.{name}")


@contextlib.contextmanager
def _whole_or_nothing() -> Iterator[None]:
    """A verdict must not rest on a run that Ctrl-C cut short."""
    previous = signal.getsignal(signal.SIGINT)
    if not callable(previous) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def abandon(number: int, frame: FrameType | None) -> None:
        with contextlib.suppress(KeyboardInterrupt):
            previous(number, frame)
        raise _Abandoned

    signal.signal(signal.SIGINT, abandon)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
