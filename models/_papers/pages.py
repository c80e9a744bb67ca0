"""The Markdown pages of results/, made from the papers' data alone."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Paper = Mapping[str, Any]  # as in numbers.json

MARK = "<!-- Written by `contin reproduce`. Changes made here are lost. -->"
VERDICTS = ("agrees", "differs", "undecided")

_INTRODUCTION = """\
`contin reproduce` writes this folder, and `contin reproduce NAME` one paper's part of it. Each
paper has a page of figures, and a `numbers.json` with every value shown here.

- **Printed** is the paper's value or statement. **Truncated** comes from the Galerkin truncation.
  **PDE formula** comes from the characteristic equations and normal-form formulas of each cosine
  mode, with no truncation; it is empty where no such formula applies.
- A number **agrees** if it prints as the paper's does. A remark says where a wider tolerance was
  allowed. **Undecided** means that the computations, or the paper's text, do not settle it.
- Coefficients are in the papers' scaling: time in units of the delay, and the first component of
  each eigenvector equal to 1. `E2100`, `E1011`, `E1110`, `E0021` are contin's `g11`, `g12`, `g21`,
  `g22` in that scaling.
- A difference is a difference from the model as it stands in `models/`, under the assumptions
  listed. The evidence says what other methods find there, and nothing about how it arose.
- The figures were chosen from the papers' texts and captions, so their ranges and views are ours.\
"""


def overview(papers: Sequence[Paper]) -> str:
    """results/README.md: the verdicts, evidence and assumptions of all papers."""
    rows = [
        [f"[{paper['name']}](#{paper['name']})", paper["source"], *tally(paper).values()]
        for paper in papers
    ]
    summary = _table(["Model", "Paper", *map(str.capitalize, VERDICTS)], rows)
    parts = [part for paper in papers for part in _section(paper)]
    return _page("Published results, recomputed", [_INTRODUCTION, summary, *parts])


def gallery(paper: Paper) -> str:
    """results/NAME/README.md: the figures."""
    name = paper["name"]
    parts = [f"After {paper['source']}. The verdicts are [here](../README.md#{name})."]
    for figure in paper["figures"]:
        title = figure["counterpart"] or "Not in the paper"
        parts += [f"## {title}", figure["caption"], f"![{title}]({figure['file']})"]
    if paper["warnings"]:
        parts += ["## Warnings given on the way", _list(paper["warnings"])]
    return _page(f"Figures: {name}", parts)


def tally(paper: Paper) -> dict[str, int]:
    """How often each verdict was given."""
    counts = Counter(row["verdict"] for row in paper["verdicts"])
    return {verdict: counts[verdict] for verdict in VERDICTS}


def _section(paper: Paper) -> list[str]:
    name = paper["name"]
    header = ["Claim", "Quantity", "Printed", "Truncated", "PDE formula", "Verdict", "Remark"]
    notes = {row["label"]: row["note"] for row in paper["verdicts"] if row["note"]}
    parts = [
        f"## {name}",
        f"{paper['source']}. [Figures]({name}/README.md), [numbers]({name}/numbers.json).",
        _table(header, [_verdict_row(row, paper) for row in paper["verdicts"]]),
        "### Assumptions",
        _list([*paper["assumptions"], *(f"{k.capitalize()}: {v}" for k, v in notes.items())]),
    ]
    for number, item in enumerate(paper["evidence"], 1):
        parts += [f"### Check {number}: {item['title']}", item["method"]]
        parts += [_table(item["header"], item["rows"]), item["finding"]]
    return parts


def _verdict_row(row: Mapping[str, Any], paper: Paper) -> list[object]:
    checks = [n for n, item in enumerate(paper["evidence"], 1) if row["label"] in item["about"]]
    agrees = row["verdict"] == "agrees"
    remarks = [row["reason"], *(f"check {number}" for number in checks if not agrees)]
    values = [row[key] for key in ("label", "quantity", "printed", "truncated", "pde")]
    verdict = row["verdict"] if agrees else f"**{row['verdict']}**"
    return [*values, verdict, "; ".join(filter(None, remarks))]


def _page(title: str, parts: Iterable[str]) -> str:
    return "\n\n".join(filter(None, [MARK, f"# {title}", *parts])) + "\n"


def _list(items: Iterable[str]) -> str:
    return "\n".join(f"- {item}" for item in items)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([_cell(value).replace("|", r"\|") for value in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def _cell(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.7g}"
        case [real, imaginary]:
            return f"{real:.5g}{imaginary:+.5g}i"
        case {"value": mean, "error": error}:
            return f"{mean:.2e} ± {error:.0e}"
    return str(value)
