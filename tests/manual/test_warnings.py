"""The page on warnings quotes the product's own words."""

import ast
import re
from pathlib import Path

from contin._results.stop import _MESSAGES, stop

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/warnings.md").read_text(encoding="utf-8")


def strings(node):
    """The string literals below a node, and the fixed parts of f-strings; no docstrings."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from strings(child)


def test_each_phrase_is_in_the_source():
    paths = [path for package in ("contin", "bridges") for path in (ROOT / package).rglob("*.py")]
    said = "\n".join(text for path in paths for text in strings(ast.parse(path.read_bytes())))
    cells = re.findall(r"^\| (`.*?`) \|", PAGE, re.MULTILINE)
    phrases = [phrase for cell in cells for phrase in re.findall("`(.*?)`", cell)]
    assert len(phrases) > 100
    assert [phrase for phrase in phrases if phrase not in said] == []


def test_each_early_stop_of_the_stepper_is_listed():
    early = [reason for reason in _MESSAGES if not stop(reason).complete]
    assert [reason for reason in early if reason not in PAGE] == []
