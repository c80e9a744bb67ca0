"""TOML as people type it: in any encoding, with Greek keys, curly quotes and bare fractions."""

import codecs
import contextlib
import json
import re
import tomllib
from collections.abc import Iterator
from typing import Any

from contin._errors import InputError
from contin._model import limits
from contin._model.layout import MODEL_TABLES
from contin._model.names import INVISIBLE
from contin._model.tokens import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western, Greek, Chinese, Japanese, Korean, Cyrillic, old Macintosh and DOS.
_CODE_PAGES = ("cp1252", "cp1253", "gb18030", "cp932", "cp949", "cp1251", "mac_roman", "cp437")
_CURLY = str.maketrans(dict.fromkeys("“”„«»", '"') | dict.fromkeys("‘’", "'"))
_ASSIGNMENT = re.compile(r"""\s*+("[^"]*+"|'[^']*+'|[^=#"'\[{]++)\s*+=\s*+(.*)""")
_INLINE_KEY = re.compile(r"(?<=[{,])\s*+(\w++)\s*+=")
_DOTTED = re.compile(rf"""(?:\.[ \t]*+[\w"'-]++[ \t]*+){{{limits.NESTING}}}""")
_LATEX = re.compile(r"\\(?:nu|nabla|tau|theta|times|beta|rho|frac)(?![A-Za-z])")
_BACKSLASH = "a backslash is not read here: write a/b for a fraction, and tau or τ for \\tau"


def decodings(data: bytes) -> Iterator[str]:
    """The texts that these bytes may be: only one, unless they are in a legacy code page."""
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    if not marked and b"\0" in data[:200]:
        marked = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    for encoding in marked[:1] or ["utf-8", *_CODE_PAGES]:
        with contextlib.suppress(UnicodeDecodeError):
            text = data.decode(encoding)
            yield (
                re.sub("\r{1,2}\n|[\r\x85\u2028\u2029]", "\n", text).lstrip("\ufeff").rstrip("\x1a")
            )
            if encoding == "utf-8":
                return


def read_toml(text: str) -> dict[str, Any]:
    """The tables. Valid TOML is read as it is; else lines with one clear meaning are mended."""
    if text.count("\n") > limits.FILE_LINES:
        raise InputError(f"the file has more than {limits.FILE_LINES} lines, the limit")
    if _DOTTED.search(text):
        raise InputError("the file is nested too deeply")
    for number, (table, _, line) in enumerate(_placed(text), 1):
        # TOML would read \nu as a line break and u.
        if table in MODEL_TABLES and (command := _LATEX.search(line.partition("#")[0])):
            raise Source(line, f"line {number}").error(command.start(), _BACKSLASH)
    try:
        with contextlib.suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text)
        lines = [
            line
            if in_text or _valid(line)
            else _mend(line, bare_values=table.split(".")[0] in ("", *MODEL_TABLES))
            for table, in_text, line in _placed(text)
        ]
        try:
            return tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError as error:
            raise _located(str(error), lines) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the file is nested too deeply, or holds too long a number") from None


def _placed(text: str) -> Iterator[tuple[str, bool, str]]:
    """Each line, with its table and whether it continues a text of several lines."""
    table, in_text = "", False
    for line in text.split("\n"):
        if not in_text and (header := re.match(r"[^\w#]{0,80}\[\s*([\w.]+)\s*\]", line)):
            table = header[1].lower()
        yield table, in_text, line
        in_text ^= (line.count('"""') + line.count("'''")) % 2 == 1


def _mend(line: str, *, bare_values: bool) -> str:
    line = re.sub(r"[^\S\t]", " ", re.sub(f"[{INVISIBLE}]", "", line)).replace("＝", "=")
    if line.startswith("```"):  # copied from a web page with its fence
        return ""
    if _valid(line):
        return line
    line = line.translate(_CURLY)
    match = _ASSIGNMENT.fullmatch(line)
    if match is None:
        return line
    key, value = match[1].strip(), match[2]
    if (key[:1] not in "\"'" and not key.isascii()) or key.endswith(")"):
        key = json.dumps(key, ensure_ascii=False)
    if value.startswith(("[", "{")) and not bare_values:
        value = _INLINE_KEY.sub(r' "\1" =', value).replace("−", "-")
    elif not value.startswith(('"', "'")) and not _valid(f"key = {value}"):
        bare = value.partition("#")[0].strip().removesuffix(";")
        if bare and bare_values and bare.count("[") == bare.count("]"):
            value = json.dumps(bare, ensure_ascii=False)
    return f"{key} = {value}"


def _valid(line: str) -> bool:
    try:
        tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _located(message: str, lines: list[str]) -> InputError:
    match = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", message, re.DOTALL)
    if match is None:
        return InputError(f"not valid TOML: {message}; is a quote or a bracket left open?")
    reason, line = match[1], lines[int(match[2]) - 1]
    if reason.startswith(("Cannot overwrite", "Cannot declare")):
        reason = "this name is given twice"
    elif "\\" in line:
        reason = _BACKSLASH
    elif line.count('"') % 2:
        reason = 'a quote is left open; text over several lines goes between """ and """'
    elif reason.startswith("Expected '=' after"):
        reason = 'expected name = value; an equation is named by its field alone, as in u = "..."'
    else:
        reason = f"not valid TOML ({reason[0].lower()}{reason[1:]})"
    return Source(line, f"line {match[2]}").error(int(match[3]) - 1, reason)
