"""No text is read or written in the locale's encoding, which on Windows is seldom UTF-8."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[2]


def leaves_it_to_the_locale(call):
    keywords = {keyword.arg for keyword in call.keywords}
    if "encoding" in keywords:
        return False
    if getattr(call.func, "id", "") == "open":
        return len(call.args) < 2 or "b" not in call.args[1].value
    return getattr(call.func, "attr", "") in ("read_text", "write_text") or (
        ast.unparse(call.func).startswith("subprocess.") and bool(keywords & {"text", "errors"})
    )


def test_every_text_file_and_pipe_names_its_encoding():
    files = [
        file for top in ("contin", "bridges", "models") for file in ROOT.glob(f"{top}/**/*.py")
    ]
    assert len(files) > 100
    assert [
        f"{file.relative_to(ROOT)}:{node.lineno}"
        for file in files
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Call) and leaves_it_to_the_locale(node)
    ] == []
