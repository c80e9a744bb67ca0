"""The report of ``contin run``: one HTML page that needs nothing else."""

import base64
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from html import escape
from importlib import resources
from pathlib import Path
from urllib.parse import quote

from contin._galerkin import System
from contin._model import Model, Shape, domain_words, end_equations, symbolic
from contin._report.folder import Folder, Picture
from contin._results import Diagram, Outcome, Report, Table, claims_table, form_tables, format_value
from contin._storage import versions

_VERDICTS = ("agrees", "differs", "undecided")
# Whatever the text holds, the browser fetches and runs nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_PIXELS_PER_INCH = 104
_MOST_WEIGHTS = 16
_DERIVATION = "linear-analysis.tex"


def write_report(report: Report, path: Path, figures: str) -> Path:
    """The saved report first, then the page with the files that it links to."""
    folder, model = Folder(path, figures, sorted=True), report.system.model
    folder.keep(report, "report")
    sections = [("model", "Model", _model(model, folder))]
    if report.warnings:
        sections.append(("warnings", "Warnings", _warnings(report.warnings)))
    if report.claims:
        sections.append(("claims", "Claims", _claims(report, folder)))
    sections.append(("linear", "Linear analysis", _linear(report, folder)))
    sections += [
        (f"study-{number}", study.title or study.name, _study(study, model, folder))
        for number, study in enumerate(report.studies, 1)
    ]
    sections.append(("settings", "Settings and versions", _settings(report, folder)))
    bodies = [(anchor, title, list(body)) for anchor, title, body in sections]
    if folder.unwritten:  # what stands under these names is not from this run
        notes = [f"{file} could not be written" for file in folder.unwritten]
        bodies.insert(0, ("unwritten", "Files not written", list(_warnings(notes))))
    folder.put("report.html", "\n".join(_page(model, bodies)))
    folder.finish()
    return path / "report.html"


def _page(model: Model, sections: list[tuple[str, str, list[str]]]) -> Iterator[str]:
    style = (resources.files("contin._report") / "report.css").read_text(encoding="utf-8")
    yield '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
    yield f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<title>{escape(model.name)}: contin report</title><style>\n{style}</style></head><body>"
    yield f'<h1>{escape(model.name)}</h1><p class="quiet">{escape(model.description)}</p><nav>'
    yield from (f'<a href="#{anchor}">{escape(title)}</a>' for anchor, title, _ in sections)
    yield "</nav>"
    for anchor, title, body in sections:
        yield f'<section id="{anchor}"><h2>{escape(title)}</h2>'
        yield from body
        yield "</section>"
    yield "</body></html>\n"


def _model(model: Model, folder: Folder) -> Iterator[str]:
    from contin._report.equations import equations_html

    yield equations_html(model)
    if model.domain:
        outward = any(r"\partial_n " in line.latex for line in end_equations(model))
        note = " The derivative \N{PARTIAL DIFFERENTIAL}<sub>n</sub> points outwards." * outward
        yield f"<p>On {_domain(model)}.{note}</p>"
    if weights := model.domain.get("network"):
        yield _weights(weights, folder)
    values = ", ".join(
        f"{name}\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{value:.10g}"
        for name, value in model.parameters.items()
    )
    name = folder.table(Table("Parameters", ["name", "value"], list(model.parameters.items())), "")
    yield f"<p>{escape(values)} {_links(folder, f'{name}.csv', f'{name}.tex')}</p>"


def _domain(model: Model) -> str:
    if (shape := symbolic(model).shape) is Shape.INTERVAL:
        return f"the interval (0, <code>{escape(model.length or '')}</code>)"
    name = "the rectangle " * (shape in (Shape.RECTANGLE, Shape.TORUS))
    return name + escape(domain_words(model))


def _weights(rows: list[list[float | str]], folder: Folder) -> str:
    """Those that are not zero; on the page only if they are few."""
    links = [[i, j, w] for i, row in enumerate(rows) for j, w in enumerate(row) if w != 0]
    table = Table("Weights", ["node i", "node j", "weight"], links)
    if len(links) <= _MOST_WEIGHTS:
        return _table(table, folder, "")
    name = folder.table(table, "")
    return f"<p>Its {len(links)} weights: {_links(folder, f'{name}.csv', f'{name}.tex')}</p>"


def _linear(report: Report, folder: Folder) -> Iterator[str]:
    from contin._report.derivation import Part, derivation, derivation_html, derivation_latex

    try:
        parts = derivation(report)
    except Exception as error:  # whatever it is, the rest of the page is still worth having
        parts = [Part("Not given", f"Internal error ({type(error).__name__}: {error}).")]
    yield derivation_html(parts)
    folder.put(_DERIVATION, derivation_latex(parts))
    yield f"<p>All of this as LaTeX: {_links(folder, _DERIVATION)}</p>"


def _warnings(texts: Iterable[str]) -> Iterator[str]:
    return (f'<p class="warning">{escape(text)}</p>' for text in texts)


def _claims(report: Report, folder: Folder) -> Iterator[str]:
    counts = Counter(claim.verdict for claim in report.claims)
    tally = ", ".join(f'<span class="{word}">{word}</span>: {counts[word]}' for word in _VERDICTS)
    yield f"<p>{tally}.</p>"
    yield _table(claims_table(report.claims), folder, "")
    notes: dict[tuple[str, str, str], str] = {}
    for claim in report.claims:
        key = (claim.label, claim.study, claim.note)
        notes[key] = notes.get(key) or claim.subject
    for (label, study, note), subject in notes.items():
        source = ", ".join(filter(None, [f"Study {study}", subject]))
        yield f'<p class="quiet"><b>{escape(label)}.</b> {escape(f"{source}. {note}")}</p>'


def _study(study: Outcome, model: Model, folder: Folder) -> Iterator[str]:
    from contin._report.equations import equations_html

    settings = "; ".join(f"{key}: {_setting(value)}" for key, value in study.settings.items())
    yield f'<p class="quiet"><code>{study.verb}</code> {escape(settings)}</p>'
    own, result = study.system.model, study.result
    if (own.equations, own.definitions) != (model.equations, model.definitions):
        yield equations_html(own)
    if result is None:
        yield f'<p class="error">No result: {escape(study.error or "")}</p>'
        return
    yield from _basis(result.system)
    yield from _warnings(result.warnings)
    stem = study.name
    saved, data = folder.save(result, stem), folder.data(result, stem)
    yield '<div class="figures">'
    yield from (_figure(picture, folder) for picture in folder.pictures(result, stem))
    if animation := folder.animation(result, stem):
        yield _animation(*animation, folder)
    yield "</div>"
    yield from (_table(table, folder, stem) for table in result._tables())
    if forms := [_table(table, folder, stem) for table in form_tables(result, every=True)]:
        shown = " open" if isinstance(result, Diagram) and len(forms) <= 12 else ""
        yield f"<details{shown}><summary>Normal forms</summary>{''.join(forms)}</details>"
    yield f"<p>All the data: {_links(folder, data, saved)}</p>"


def _basis(system: System) -> Iterator[str]:
    if system.spatial:
        places = ", ".join(f"{place:.6g}" for place in system._space.breaks)
        pieces = f", in pieces that join at these fractions of the length: {places}" * bool(places)
        size = f"N = {system.modes}" + " in each direction" * system._space.planar
        yield f'<p class="quiet">Basis: {system.basis}, with {size}{pieces}.</p>'


def _setting(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_setting(item)}" for key, item in value.items())
    return f"[{', '.join(map(_setting, value))}]" if isinstance(value, list | tuple) else str(value)


def _settings(report: Report, folder: Folder) -> Iterator[str]:
    yield _table(report._overview(), folder, "")
    rows = [("model", report.system.model.name), *versions().items()]
    yield _table(Table("Versions", ["name", "value"], rows), folder, "")


def _table(table: Table, folder: Folder, stem: str) -> str:
    if not table.rows:
        return f"<p><b>{escape(table.title)}:</b> none.</p>"
    name = folder.table(table, stem)
    caption = f"{escape(table.title)} {_links(folder, f'{name}.csv', f'{name}.tex')}"
    head = "".join(f"<th>{escape(text)}</th>" for text in table.header)
    rows = "\n".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in table.rows)
    body = f"<caption>{caption}</caption><tr>{head}</tr>\n{rows}"
    return f'<div class="table"><table>{body}</table></div>'


def _cell(value: object) -> str:
    text = format_value(value)
    look = text if text in _VERDICTS else "long" if len(text) > 32 else "short"
    if isinstance(value, float | complex):  # in a narrow table, broken only between its parts
        parts = re.split(r"(?<=\d)(?=[-+])", text)
        return f'<td class="short"><span>{"</span><span>".join(parts)}</span></td>'
    return f'<td class="{look}">{escape(text)}</td>'


def _figure(picture: Picture, folder: Folder) -> str:
    from contin._plots import figure_bytes

    picture.figure.set_layout_engine("none")  # it was laid out for its file already
    data = base64.b64encode(figure_bytes(picture.figure, "svg", dpi=150)).decode()
    width, caption = picture.figure.get_figwidth() * _PIXELS_PER_INCH, escape(picture.caption)
    image = f'<img alt="{caption}" width="{width:.0f}" src="data:image/svg+xml;base64,{data}">'
    below = f"<figcaption>{caption} {_links(folder, picture.file)}</figcaption>"
    return f'<figure style="width: {width:.0f}px">{image}{below}</figure>'


def _animation(content: bytes, file: str, folder: Folder) -> str:
    caption, data = "The first field in motion.", base64.b64encode(content).decode()
    image = f'<img alt="{caption}" src="data:image/gif;base64,{data}">'
    return f"<figure>{image}<figcaption>{caption} {_links(folder, file)}</figcaption></figure>"


def _links(folder: Folder, *files: str) -> str:
    files = tuple(file for file in files if file not in folder.unwritten)
    links = [f'<a href="{quote(file)}">{escape(file.rpartition(".")[2])}</a>' for file in files]
    return f'<span class="files">{" ".join(links)}</span>'
