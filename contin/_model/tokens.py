"""An expression's text as tokens, and messages that point into it."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from contin._errors import InputError
from contin._model import limits
from contin._model.names import (
    INVISIBLE,
    RAISED_DIGITS,
    RAISED_LETTERS,
    SUPERSCRIPTS,
    normalise_name,
)

_SHOWN = 45  # characters on each side of the caret

# One character for one, so that positions still refer to the user's text.
_PLAIN = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣", "-")
    | dict.fromkeys("·×⋅∙∗•✕⨯\u2062", "*")
    | dict.fromkeys("÷⁄∕", "/")
    | dict.fromkeys("ˆ∧", "^")
    | dict.fromkeys(INVISIBLE, " ")
    | {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width forms
    | {"∆": "Δ"}
)
_FRACTIONS = "¼½¾⅓⅔⅕⅛"
_ACCENTS = "\u0300-\u036f"  # as characters of their own; a name's spelling composes them
_TOKEN = re.compile(
    rf"""(?P<space>\s+)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[{_FRACTIONS}])
    |(?P<raised>[⁺⁻]?(?:[{RAISED_DIGITS}]+|[{RAISED_LETTERS}]))
    |(?P<name>[^\W\d{SUPERSCRIPTS}](?:[^\W{SUPERSCRIPTS}]|[{_ACCENTS}])*|[√∞])
    |(?P<operator>\*\*|<=|>=|==?|\.[*/^]|[-+*/^<>≤≥,()\[\]{{}}])""",
    re.VERBOSE,
)
_SPELLINGS = {"**": "^", ".^": "^", ".*": "*", "./": "/", "≤": "<=", "≥": ">=", "√": "sqrt"}
_SPELLINGS["=="] = "="
_ADVICE = {
    "=": 'give the right-hand side only, as in u = "r*u*(1 - u)"',
    "|": "write abs(...)",
    "'": "derivatives in time cannot appear on the right (neutral delays are not supported); "
    "in space write dx(u)",
    "∂": "write dx(u) for a first derivative in space and laplace(u) for a second",
    "∇": "write dx(u) for a gradient or a divergence, and laplace(u) for ∇²u",
    "∫": "write integral(g*u(t-s), s, 0, inf) over the past; mean(u) or integral(...) over y",
    "\\": "LaTeX is not read: write a/b for a fraction, and tau or τ for a Greek letter",
    ".": "write * for a product, and a function without a prefix, as in exp(u)",
    "%": "write a percentage as a fraction",
    "#": "a comment goes outside the quotes",
}
_ADVICE["′"] = _ADVICE["’"] = _ADVICE["'"]


@dataclass(frozen=True)
class Source:
    """An expression as the user wrote it, and what it is: "the equation for u"."""

    text: str
    where: str
    equation: bool = False  # whether it has two sides

    def error(self, position: int, message: str) -> InputError:
        """An error that shows the text with a caret under ``position``."""
        first, last = max(0, position - _SHOWN), position + _SHOWN
        line = "".join(c if c.isprintable() else " " for c in self.text[first:last])
        lead = "... " if first else ""
        tail = " ..." if last < len(self.text) else ""
        caret = " " * (len(lead) + position - first) + "^"
        return InputError(f"{self.where}: {message}\n    {lead}{line}{tail}\n    {caret}")


class Token(NamedTuple):
    """``kind`` is number, raised (a superscript), name, operator or end."""

    kind: str
    text: str
    start: int
    end: int


def tokenize(source: Source) -> list[Token]:
    """The tokens in their plain spelling, closed by one of kind "end"."""
    if len(source.text) > limits.CHARACTERS:
        raise InputError(f"{source.where} is longer than {limits.CHARACTERS} characters, the limit")
    text = source.text.translate(_PLAIN)
    tokens, position = [], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None or (match[0].startswith("=") and not source.equation):
            advice = _ADVICE.get(text[position])
            message = f"unexpected character {text[position]!r}"
            raise source.error(position, f"{message}; {advice}" if advice else message)
        kind, position = str(match.lastgroup), match.end()
        if kind != "space":
            tokens.append(Token(kind, _spelling(kind, match[0]), match.start(), position))
    return [*tokens, Token("end", "", len(text.rstrip()), len(text))]


def _spelling(kind: str, text: str) -> str:
    if text in _SPELLINGS:
        return _SPELLINGS[text]
    if kind != "name" and text.isascii():
        return text
    if kind == "name":
        return normalise_name(text)
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("⁄", "/")
