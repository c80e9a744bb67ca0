"""The manual's code runs, its links lead somewhere, and it names what is public."""

import inspect
import re
import shlex
from pathlib import Path

import pytest

import contin
import contin.bridges
from contin._cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def name(page):
    return str(page.relative_to(ROOT))


def text(page):
    return page.read_text(encoding="utf-8")


# The gallery's scripts are run one by one, in test_gallery.py.
WITH_CODE = [page for page in PAGES if "```python" in text(page) and page.stem != "gallery"]


@pytest.mark.parametrize("page", WITH_CODE, ids=name)
def test_the_code_runs(page):
    """A page's blocks share their variables. In the tutorial, files and commands count too."""
    variables = {"__name__": "__main__"}
    for language, code in BLOCK.findall(text(page)):
        if language == "python":
            exec(compile(code, name(page), "exec"), variables)
        elif language == "toml" and page.stem == "tutorial":
            with open(re.match(r"# ([\w.]+)", code)[1], "a", encoding="utf-8") as file:
                file.write(code)
        elif language == "sh" and page.stem == "tutorial":
            assert not any(main(shlex.split(line)[1:]) for line in code.splitlines())
    if page.stem == "tutorial":
        assert {claim.verdict for claim in contin.load("checked/report.contin").claims} == {
            "agrees"
        }


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", BLOCK.sub("", text(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, *(ROOT / "results").rglob("*.md")], ids=name)
def test_the_links_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', BLOCK.sub("", text(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    assert [page for page in PAGES[1:] if f"({name(page)})" not in text(PAGES[0])] == []


@pytest.mark.parametrize("module", [contin, contin.bridges])
def test_every_export_is_documented(module):
    for export in module.__all__:
        assert re.search(rf"`{export}[`(]", text(ROOT / "docs/api.md")), export
        assert getattr(module, export).__doc__, export


def test_the_members_and_options_on_the_api_page_exist():
    page = text(ROOT / "docs/api.md")
    for title, members in re.findall(r"^\| `([A-Z]\w+)` \| (.*) \|$", page, re.MULTILINE):
        kind = getattr(contin, title)
        known = {*dir(kind), *getattr(kind, "__dataclass_fields__", ()), "warnings"}
        assert set(re.findall(r"`([a-z_]\w*)[`(]", members)) <= known, title
    for verb, arguments in re.findall(r"^\| `(\w+)\((.*?)\)` \|", page, re.MULTILINE):
        options = set(re.findall(r"(\w+)=(?:,|$)", arguments))
        assert options <= set(inspect.signature(getattr(contin, verb)).parameters), verb
