"""Everything that a model file asks for: its studies, and the verdicts on its claims."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from contin._errors import ComputationError, InputError
from contin._model import did_you_mean
from contin._results.base import Result
from contin._results.branch import Diagram
from contin._results.convergence import Value
from contin._results.table import Table, format_value
from contin._typing import Array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcome(Result):
    """One study: its result, or why there is none."""

    _kind = "outcome"

    name: str
    title: str
    verb: str
    settings: Mapping[str, Any]  # its other keys, as written
    result: Result | None
    error: str | None = None

    def _summary(self) -> dict[str, Any]:
        keys = ("name", "title", "verb", "settings", "error")
        result = None if self.result is None else self.result.to_json()
        return {key: getattr(self, key) for key in keys} | {"result": result}

    def _tables(self) -> list[Table]:
        if self.result is None:
            return [Table(self.name, ["error"], [[self.error]])]
        tables = [*self.result._tables(), *form_tables(self.result)]
        tables = tables[:2] if self.verb == "converge" else tables  # the page has the rest
        return [replace(table, title=f"[{self.name}] {table.title}") for table in tables]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Verdict(Result):
    """One printed value beside the computed ones."""

    _kind = "verdict"

    label: str
    study: str
    subject: str  # the point, state or cycle that the value was compared with
    quantity: str
    printed: str
    truncated: Value
    pde: Value  # by the PDE formulas, where they apply
    verdict: str  # agrees, differs or undecided
    reason: str
    note: str

    def _summary(self) -> dict[str, Any]:
        keys = ("label", "study", "quantity", "printed", "truncated", "pde", "verdict", "reason")
        return {key: getattr(self, key) for key in (*keys, "subject", "note")}

    def _tables(self) -> list[Table]:
        return [claims_table((self,))]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Report(Result):
    """The outcome of each study and the verdict on each claim. ``report[name]`` is a result."""

    _kind = "report"

    studies: tuple[Outcome, ...]
    claims: tuple[Verdict, ...]

    def __getitem__(self, name: str) -> Any:
        studies = {study.name: study for study in self.studies}
        if name not in studies:
            advice = did_you_mean(str(name), studies) or "."
            raise InputError(f"no study is named {name!r}{advice} There are {', '.join(studies)}")
        if studies[name].result is None:
            raise ComputationError(f"the study {name} has no result: {studies[name].error}")
        return studies[name].result

    def write(self, folder: str | os.PathLike[str], *, figures: str = "pdf") -> Path:
        """Write the page with its results, tables and figures (pdf, svg or png); give its path."""
        from contin._report import write_report

        return write_report(self, Path(folder).expanduser(), figures)

    def to_columns(self) -> dict[str, Array]:
        """The claims, or if there are none the list of studies."""
        table = claims_table(self.claims) if self.claims else self._overview()
        cells = np.array(table.rows, dtype=object).reshape(-1, len(table.header))
        return dict(zip(table.header, cells.T, strict=True))

    def _summary(self) -> dict[str, Any]:
        return {"name": self.system.model.name, "studies": self.studies, "claims": self.claims}

    def _overview(self) -> Table:
        rows = [
            [
                s.name,
                s.verb,
                None if s.error else s.system.modes,
                "failed" if s.error else "done",
                s.title,
            ]
            for s in self.studies
        ]
        header = ["study", "verb", "modes", "status", "title"]
        return Table(f"Studies of {self.system.model.name}", header, rows)

    def _tables(self) -> list[Table]:
        own = [table for study in self.studies for table in study._tables()]
        return [self._overview(), *own, *([claims_table(self.claims)] if self.claims else [])]


def claims_table(claims: tuple[Verdict, ...]) -> Table:
    """One row for each printed value."""
    header = ["claim", "quantity", "printed", "truncated", "PDE formula", "verdict", "reason"]
    rows = [
        [c.label, c.quantity, c.printed, c.truncated, c.pde, c.verdict, c.reason] for c in claims
    ]
    return Table("Claims", header, rows)


def form_tables(result: Result, every: bool = False) -> list[Table]:
    """The normal forms at a diagram's points, or at those of ``every`` kind of result."""
    points = getattr(result, "special_points", ()) if every or isinstance(result, Diagram) else ()
    tables = []
    for point in points:
        place = format_value({name: point.parameters[name] for name in point.vary})
        own = [] if point.normal_form is None else point.normal_form._tables()
        tables += [replace(t, title=f"{point.type} at {place}: {t.title}") for t in own]
    return tables
