"""A result as a folder of files."""

import contextlib
import json
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from contin._errors import ContinWarning, InputError
from contin._report.tables import csv_parts, csv_text, latex_text
from contin._results import Continued, Diagram, Result, Simulation, Sweep, Table, form_tables
from contin._storage import SUFFIX, atomic_write
from contin._studies.plan.keys import file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("pdf", "svg", "png")
_POINTS_DRAWN, _SHAPES_DRAWN = 8, 3  # by their unfoldings, and by their eigenfunctions
_NAMED = 5  # files that were not written, in one message
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)  # no file's name on Windows
_SUBFOLDERS = ("results/", "tables/", "figures/")


@dataclass(frozen=True)
class Picture:
    """A figure, what it shows, and its file."""

    figure: "Figure"
    caption: str
    file: str


class Folder:
    """Writes files under names that no two of them share; if ``sorted``, in subfolders.

    A file that cannot be written does not stop the rest: ``finish`` names it.
    """

    def __init__(self, path: Path, figures: str, sorted: bool = False) -> None:
        if figures not in _FORMATS:
            raise InputError(f"figures must be one of {', '.join(_FORMATS)}, not {figures!r}")
        self.path, self._figures = path, figures
        self._results, self._tables, self._pictures = _SUBFOLDERS if sorted else ("", "", "")
        self._taken: set[str] = set()
        self.unwritten: dict[str, str] = {}  # the reasons, by file

    def finish(self) -> None:
        """Raise if a file was not written."""
        if reasons := list(self.unwritten.values()):
            more = [f"and {len(reasons) - _NAMED} more"] * (len(reasons) > _NAMED)
            raise InputError("; ".join([*reasons[:_NAMED], *more]))

    @contextlib.contextmanager
    def _writing(self, file: str) -> Iterator[Path]:
        try:
            yield self.path / file
        except InputError as error:
            self.unwritten[file] = str(error)

    def put(self, file: str, content: str | bytes) -> None:
        """Write one file, whole or not at all."""
        with self._writing(file) as path, atomic_write(path) as target:
            target.write(content.encode(errors="replace") if isinstance(content, str) else content)

    def keep(self, result: Result, stem: str) -> None:
        """The result itself, and its JSON."""
        with self._writing(f"{stem}{SUFFIX}") as path:
            result.save(path)
        self.put(f"{stem}.json", json.dumps(result.to_json(), allow_nan=False) + "\n")

    def save(self, result: Result, stem: str) -> str:
        """A part of the result, as a file of its own."""
        file = f"{self._unique(self._results + stem, SUFFIX)}{SUFFIX}"
        with self._writing(file) as path:
            result.save(path)
        return file

    def data(self, result: Result, stem: str) -> str:
        """The result's columns as CSV."""
        columns = result.to_columns()
        file = f"{self._unique(self._results + stem, 'csv')}.csv"
        with self._writing(file) as path, atomic_write(path) as target:
            for part in csv_parts(columns):
                target.write(part.encode(errors="replace"))
        return file

    def table(self, table: Table, stem: str, csv: bool = True) -> str:
        """A table as LaTeX and CSV. Returns their name without its ending."""
        words = file_name(
            re.sub(r" \(.*?\)| (?:at|of) [^:]*|;.*", "", table.title)
        ).lower()  # no numbers
        name = self._unique(self._tables + "-".join(filter(None, [stem, words])), "csv")
        if csv:
            self.put(f"{name}.csv", csv_text(table))
        self.put(f"{name}.tex", latex_text(table))
        return name

    def pictures(self, result: Result, stem: str) -> Iterator[Picture]:
        """Write every plot of the result, and of some of its points. One that fails warns."""
        from contin._plots import caption, figure_bytes, new_figure

        for part, prefix, place, kinds in _drawn(result, stem):
            for kind in kinds:
                file = (
                    f"{self._unique(f'{self._pictures}{prefix}-{kind}', 'figure')}.{self._figures}"
                )
                try:
                    figure = new_figure(part, kind)
                    content = figure_bytes(figure, self._figures)
                except Exception as error:
                    warnings.warn(f"{file} could not be drawn: {error}", ContinWarning, 2)
                    continue
                self.put(file, content)
                yield Picture(figure, place + caption(part, kind), file)

    def animation(self, result: Result, stem: str) -> tuple[bytes, str] | None:
        """Write a run over a domain as a GIF, and give its content and file. A failure warns."""
        from contin._plots import animation, is_moving

        if not (isinstance(result, Simulation) and is_moving(result)):
            return None
        file = f"{self._unique(f'{self._pictures}{stem}-animation', 'gif')}.gif"
        try:
            content = animation(result)
        except Exception as error:
            warnings.warn(f"{file} could not be drawn: {error}", ContinWarning, 2)
            return None
        self.put(file, content)
        return content, file

    def _unique(self, stem: str, group: str) -> str:
        name, count = no_device(stem), 1
        while f"{name}.{group}".lower() in self._taken:
            count += 1
            name = f"{stem}-{count}"
        self._taken.add(f"{name}.{group}".lower())
        return name


def write_folder(result: Result, path: Path, stem: str, figures: str = "pdf") -> None:
    """The saved result first, then its tables and figures, all named after ``stem``."""
    folder = Folder(path, figures)
    folder.keep(result, stem)
    folder.data(result, stem)
    for table in [*result._tables(), *form_tables(result, every=True)]:
        folder.table(table, stem, csv=not isinstance(result, Sweep))  # its columns are its table
    for _ in folder.pictures(result, stem):
        pass
    folder.animation(result, stem)
    folder.finish()


def no_device(path: str) -> str:
    """A path without its ending, changed if Windows would take it for a device."""
    return f"{path}_" if _DEVICE.fullmatch(path.rpartition("/")[2]) else path


def _drawn(result: Result, stem: str) -> Iterator[tuple[Result, str, str, tuple[str, ...]]]:
    """Each part, the stem of its files, the start of its captions, and its kinds."""
    from contin._plots import instability, is_coloured, kinds

    yield result, stem, "", kinds(result)
    points = result.special_points if isinstance(result, Continued) else ()
    points = tuple(sorted(points, key=instability))
    # Along a line, a mode's number says what it looks like.
    wanted = {
        "unfolding": _POINTS_DRAWN * isinstance(result, Diagram),
        "eigenfunctions": _SHAPES_DRAWN * is_coloured(result.system),
    }
    for kind, most in wanted.items():
        for point in [point for point in points if kind in kinds(point)][:most]:
            place = ", ".join(f"{name} = {point.parameters[name]:.6g}" for name in point.vary)
            yield point, f"{stem}-{point.type}", f"The {point.type} point at {place}. ", (kind,)
