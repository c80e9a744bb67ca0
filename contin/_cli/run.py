"""``contin run``."""

import argparse
import tempfile
from pathlib import Path

from contin._cli import options, output
from contin._cli.streams import note
from contin._errors import InputError
from contin._galerkin import System
from contin._results import Report


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add_repeated(parser, "--study", "NAME", "run only this study, with its claims")
    options.add_scaling(parser)


def execute(arguments: argparse.Namespace) -> Report:
    from contin._studies.run.verb import announcing, run

    source = options.source(arguments)
    if arguments.out is None:
        arguments.out = _default_folder(
            (source.model if isinstance(source, System) else source).name
        )
    with announcing(None if arguments.quiet else note):
        return run(source, studies=arguments.study or None)


def closing(report: Report, arguments: argparse.Namespace, written: bool) -> str:
    from contin._report.summary import summary

    page = arguments.out / "report.html"
    return summary(report, f"{page}" if written else f"{page} (not every file was written)")


def status(report: Report) -> int:
    return 1 if any(study.error for study in report.studies) else 0


def _default_folder(name: str) -> Path:
    from contin._report.folder import no_device
    from contin._studies.plan.keys import file_name

    folder = Path("contin-out", no_device(file_name(name)) or "model")
    try:
        output.check_writable(folder)
    except InputError:
        folder = Path(tempfile.mkdtemp(prefix="contin-out-"))
        note(f"contin: cannot write to contin-out here, so the files go to {folder}")
    return folder
