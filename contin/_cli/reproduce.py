"""``contin reproduce``."""

import argparse
import contextlib
import signal
import threading
from collections.abc import Iterator
from pathlib import Path
from types import FrameType
from typing import Any

from contin._cli.output import Listing, check_writable
from contin._cli.streams import note
from contin._errors import ComputationError
from contin._results import Table


class _Abandoned(BaseException):
    """Ctrl-C, in a form that no verb answers by returning a part of its result."""


def configure(parser: argparse.ArgumentParser) -> None:
    summary = "the bundled model whose paper is wanted (default: all, which takes some minutes)"
    parser.add_argument("name", nargs="?", metavar="NAME", help=summary)
    parser.epilog = "Without --out, the files go to the folder results."


def execute(arguments: argparse.Namespace) -> Listing:
    """Each paper is written as soon as it is done, and one that fails does not stop the rest."""
    from contin._model import known_name
    from contin.models._pages import VERDICTS, tally
    from contin.models._reproduce import check_folder, recipes

    names = recipes()
    if arguments.name is not None:
        names = (known_name(arguments.name, names, "paper"),)
    folder = arguments.out or Path("results")
    check_writable(folder)
    check_folder(folder, names)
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
    rows = [[p["name"], p["source"], *tally(p).values(), len(p["figures"])] for p in papers]
    table = Table(
        f"Papers in {folder / 'README.md'}", ["name", "paper", *VERDICTS, "figures"], rows
    )
    keys = {"folder": str(folder), "papers": papers, "failed": failed, "warnings": warnings}
    return Listing([table], keys)


def write(result: Listing, folder: Path) -> None:
    """Nothing is left to write. That this exists tells the parser to offer no ``--figures``."""


def status(result: Listing) -> int:
    return 1 if result.keys["failed"] else 0


def _reproduce(name: str, folder: Path, quiet: bool) -> dict[str, Any]:
    from contin._storage import atomic_write
    from contin.models._reproduce import compute, files

    with _whole_or_nothing():
        chapter = compute(name, (lambda text: None) if quiet else note)
    for path, data in files(chapter, folder).items():
        with atomic_write(path) as file:
            file.write(data)
    return chapter.to_json()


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
