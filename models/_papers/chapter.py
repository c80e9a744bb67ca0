"""What is gathered for one paper: verdicts, evidence, assumptions and figures."""

import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import contin
from contin._studies.run.printed import read_printed

Table = Mapping[str, Any]  # one of [[studies]] or [[claims]]

_DPI = 200


@dataclass
class Chapter:
    """A recipe fills it. All but the pictures is plain data, from which the pages are made."""

    name: str
    announce: Callable[[str], None] = lambda text: None
    source: str = ""
    verdicts: list[dict[str, Any]] = field(default_factory=list)
    evidence: list[dict[str, Any]] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    figures: list[dict[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    pictures: dict[str, bytes] = field(default_factory=dict)

    @property
    def model(self) -> contin.Model:
        """The paper's bundled model."""
        return contin.load_model(self.name)

    def run(self, model: contin.Model) -> contin.Report:
        """Compute a model's studies, and keep the verdicts on its claims."""
        self.announce(f"{self.name}: {len(model.studies)} studies and their claims")
        studies = [
            {**study, "samples": samples(study["until"])} if study["verb"] == "simulate" else study
            for study in model.studies
        ]
        report = contin.run(with_tables(model, studies, model.claims))
        for study in report.studies:
            if study.error:
                raise contin.ComputationError(f"the study {study.name} failed: {study.error}")
        self.verdicts += verdict_rows(report)
        return report

    def number(
        self,
        label: str,
        quantity: str,
        printed: str,
        value: float,
        pde: float | None = None,
        tolerance: float = 0.0,
    ) -> None:
        """Judge a printed number that [[claims]] has no name for, by the same rules."""
        digits = read_printed(printed, label)
        fits = [digits.admits(v, "nearest", tolerance) for v in (value, pde) if v is not None]
        reason = digits.difference(value) if not fits[0] else f"within the tolerance {tolerance:g}"
        reason *= not digits.admits(value, "nearest", 0)
        self._add(label, quantity, printed, value, pde, _verdict(fits), reason)

    def statement(self, label: str, quantity: str, holds: Iterable[bool], reason: str = "") -> None:
        """Judge a statement of the paper. It is undecided if it holds in some readings only."""
        fits = [bool(each) for each in holds]
        found = fits[0] if len(set(fits)) == 1 else f"in {sum(fits)} of {len(fits)} cases"
        self._add(label, quantity, "yes", found, None, _verdict(fits), reason)

    def printed(self, quantity: str, label: str = "") -> str:
        """The first printed value of this name, among the claims whose labels start so."""
        rows = (row for row in self.verdicts if row["label"].startswith(label))
        return str(next(row["printed"] for row in rows if row["quantity"] == quantity))

    def show(
        self,
        title: str,
        method: str,
        header: Sequence[str],
        rows: Iterable[Sequence[object]],
        *,
        about: Iterable[str] = (),
        finding: str = "",
    ) -> None:
        """Add evidence on the claims whose labels start with one of ``about``."""
        starts = tuple(about)
        labels = [row["label"] for row in self.verdicts if row["label"].startswith(starts)]
        head = {"title": title, "about": list(dict.fromkeys(labels)), "method": method}
        self.evidence.append(head | {"header": header, "rows": list(rows), "finding": finding})

    @contextmanager
    def figure(
        self, name: str, counterpart: str, caption: str, size: tuple[float, float]
    ) -> Iterator[Figure]:
        """A figure to draw on; ``counterpart`` names the paper's own, if it has one."""
        self.announce(f"{self.name}: figure {name}")
        figure = Figure(figsize=size, dpi=_DPI, layout="constrained")
        yield figure
        self.pictures[f"{name}.png"] = _png(figure)
        self.figures.append({"file": f"{name}.png", "counterpart": counterpart, "caption": caption})

    def to_json(self) -> dict[str, Any]:
        """Everything but the pictures."""
        keys = ("name", "source", "verdicts", "evidence", "assumptions", "figures", "warnings")
        return {key: plain(getattr(self, key)) for key in keys}

    def _add(self, *row: object) -> None:
        keys = ("label", "quantity", "printed", "truncated", "pde", "verdict", "reason")
        new = dict(zip(keys, row, strict=True)) | {"note": "", "study": None}
        alike = [n + 1 for n, old in enumerate(self.verdicts) if old["label"] == new["label"]]
        self.verdicts.insert(max(alike, default=len(self.verdicts)), new)


def verdict_rows(report: contin.Report) -> list[dict[str, Any]]:
    """The report's verdicts as plain data."""
    keys = (
        "label",
        "quantity",
        "printed",
        "truncated",
        "pde",
        "verdict",
        "reason",
        "note",
        "study",
    )
    return [{key: plain(getattr(claim, key)) for key in keys} for claim in report.claims]


def with_tables(
    model: contin.Model, studies: Iterable[Table], claims: Iterable[Table]
) -> contin.Model:
    """The model with other studies and claims."""
    return contin.Model(
        model.equations,
        model.parameters,
        length=model.length,
        guess=model.guess,
        definitions=model.definitions,
        name=model.name,
        studies=studies,
        claims=claims,
    )


def settings(report: contin.Report, name: str) -> Table:
    """The keys of one of its studies."""
    return next(study.settings for study in report.studies if study.name == name)


def samples(until: float) -> int:
    """Enough for a picture of every oscillation in a run this long."""
    return 1 + min(round(4 * until), 200_000)


def plain(value: Any) -> Any:
    """Data for JSON, to ten digits. A complex number becomes [re, im]."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, complex):
        value = [value.real, value.imag]
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return float(f"{value:.10g}") + 0.0 if isinstance(value, float) else value


def _png(figure: Figure) -> bytes:
    """In 256 colours, which takes a third of the room in the repository."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", pil_kwargs={"compress_level": 0})
    picture = Image.open(full).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1)
    picture.save(small, format="png", dpi=(_DPI, _DPI))
    return small.getvalue()


def _verdict(fits: Sequence[bool]) -> str:
    return "agrees" if all(fits) else "undecided" if any(fits) else "differs"
