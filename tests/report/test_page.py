import csv
import io
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st

import contin
from contin._report import csv_text, latex_text
from contin._results import Table

MARKUP = "<b>&_%"
TEX = r"[x] *\input{a} $#~^ τ₁ … ≥ | ≠ → é x̄ ά ² ⚠ 汉 ∮ “ß”"


def written(name, folder):
    study = {"verb": "branch", "vary": {"tau": [0, 3]}, "title": name}
    claim = {"label": name, "note": name, "point": "hopf", "printed": {"tau": "1.571"}}
    model = contin.Model(
        {"u": "u*(1 - u(t-tau))"},
        {"tau": 1, "spare_1": 1e-9},
        name=name,
        description=name,
        studies=[study],
        claims=[claim, claim | {"label": TEX}],
    )
    return contin.run(model).write(folder, figures="svg")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return written(MARKUP, tmp_path_factory.mktemp("report"))


def test_the_page_is_whole_and_offline(path):
    page = Page(path)
    sources = [attributes["src"] for _, attributes in page.tags if "src" in attributes]
    assert sources
    assert all(source.startswith("data:image/svg+xml") for source in sources)
    tags = {tag for tag, _ in page.tags}
    assert "svg" in tags
    assert not tags & {"script", "link", "iframe"}
    text = " ".join(page.texts)
    for words in ("1.570796", "agrees", "supercritical", "numpy", "spare_1 is unused"):
        assert words in text


def test_markup_stays_text_in_html_and_latex(path):
    assert Page(path).texts.count(MARKUP) >= 5
    assert MARKUP not in path.read_text(encoding="utf-8")
    for name in ("claims", "studies", "versions"):
        text = (path.parent / f"tables/{name}.tex").read_text(encoding="utf-8")
        assert r"\textless{}b\textgreater{}\&\_\%" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(path):
    tables = "".join(rf"\input{{{file.name}}}\clearpage" for file in path.parent.glob("*/*.tex"))
    folder, tables = path.parent / "tables", tables + r"\input{../linear-analysis.tex}"
    (folder / "all.ltx").write_text(
        rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "all.ltx"]
    assert subprocess.run(command, cwd=folder, capture_output=True).returncode == 0


def test_a_formula_stays_text_in_csv(tmp_path):
    written("=1+1", tmp_path)
    cells = []
    for file in tmp_path.glob("*/*.csv"):
        with open(file, newline="", encoding="utf-8") as rows:
            cells += [cell for row in csv.reader(rows) for cell in row]
    assert cells.count("'=1+1") == 3
    assert not [cell for cell in cells if cell.startswith("=")]


def test_a_loaded_report_writes_the_same_page(path, tmp_path):
    again = contin.load(path.parent / "report.contin").write(tmp_path, figures="svg")
    assert again.read_bytes() == path.read_bytes()


@given(st.floats(allow_nan=False), st.complex_numbers(allow_nan=False))
def test_csv_keeps_every_digit(real, number):
    _, row = csv.reader(io.StringIO(csv_text(Table("", ["a", "b"], [[real, number]]))))
    assert (float(row[0]), complex(row[1])) == (real, number)


@given(st.text("\\{}$&#^_%~ab[\n", min_size=1))
def test_no_special_character_reaches_latex(text):
    line = latex_text(Table("t", ["h"], [[text]])).splitlines()[7].removesuffix(r" \\")
    harmless = r"\\text(backslash|asciitilde|asciicircum)\{\}|\\[{}$&#_%]|\{\[\}"
    assert set(re.sub(harmless, "", line)) <= set("ab ")


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("a≠b→∞", r"a$\neq$b$\rightarrow$$\infty$"),
        ("a=\u0338b", r"a$\neq$b"),
        ("Poincare\u0301 é x\u0304", r"Poincar\'{e} \'{e} \={x}"),
        ("k²x⁻¹ τ₁ ½", r"k$^{2}$x$^{-}$$^{1}$ $\tau$$_{1}$ 1$/$2"),
        ("＄％＼", r"\$\%\textbackslash{}"),
        ("⚠汉", r"\ifdefined\Umathchar{⚠汉}\else{[U+26A0 U+6C49]}\fi{}"),
    ],
)
def test_signs_and_accents_are_spelt_for_latex(text, latex):
    assert latex_text(Table("t", ["h"], [[text]])).splitlines()[7] == latex + r" \\"
