"""Any text as LaTeX that needs no package, and in which it stays text."""

import itertools
import unicodedata

from contin._model import latex_name, normalise_name


def _pairs(text: str) -> dict[str, str]:
    return {word[0]: word[1:] for word in text.split()}


_SIGNS = _pairs(
    r"""−- ±\pm ∓\mp ×\times ÷\div ·\cdot ⋅\cdot ∙\cdot •\bullet ∗\ast ∘\circ ⊕\oplus ⊗\otimes
    ≤\leq ≥\geq ⩽\leq ⩾\geq ≠\neq ≈\approx ≃\simeq ≅\cong ∼\sim ≡\equiv ∝\propto ≪\ll ≫\gg
    →\rightarrow ←\leftarrow ↔\leftrightarrow ⇒\Rightarrow ⇐\Leftarrow ⇔\Leftrightarrow ↦\mapsto
    ⟶\longrightarrow ↑\uparrow ↓\downarrow ↗\nearrow ↘\searrow ⇌\rightleftharpoons
    ∞\infty ∂\partial ∇\nabla ∫\int ∑\sum ∏\prod √\surd ∈\in ∉\notin ⊂\subset ⊃\supset
    ⊆\subseteq ⊇\supseteq ∪\cup ∩\cap ∅\emptyset ∖\setminus ∀\forall ∃\exists ¬\neg ∧\wedge ∨\vee
    ⊥\perp ∥\parallel ‖\| ⟨\langle ⟩\rangle ⋯\cdots ℓ\ell ℜ\Re ℑ\Im ℏ\hbar ′' ″'' °^\circ ⁄/"""
)
_ESCAPES = (
    {character: "\\" + character for character in "&%$#_{}"}
    | {"[": "{[}", "*": "{*}"}  # after \\ these two would be read as its argument
    | _pairs(
        r"""\\textbackslash{} ~\textasciitilde{} ^\textasciicircum{} <\textless{} >\textgreater{}
        |\textbar{} …\ldots{} –-- —--- ‐- ‑- ‘` ’' “`` ”'' §\S{} †\dag{} ‡\ddag{} £\pounds{}
        ß\ss{} æ\ae{} Æ\AE{} œ\oe{} Œ\OE{} ø\o{} Ø\O{} ł\l{} Ł\L{} ı\i{}"""
    )
    | {sign: f"${command}$" for sign, command in _SIGNS.items()}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_SHIFTS = {"<super>": "^", "<sub>": "_"}


def escaped(text: str) -> str:
    """On one line. What TeX's own fonts lack is left to XeTeX and LuaTeX; pdfTeX shows its code."""
    letters: list[str] = []
    for character in unicodedata.normalize("NFC", " ".join(text.split())):
        if letters and character in _ACCENTS:
            letters[-1] += character
        else:
            letters.append(character)
    parts = []
    for known, run in itertools.groupby(letters, lambda letter: _spelt(letter) is not None):
        own = list(run)
        parts += [_spelt(letter) or "" for letter in own] if known else [_foreign("".join(own))]
    return "".join(parts)


def _spelt(letter: str) -> str | None:
    """A character with its accents."""
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if not marks:
        return _plain(base)
    if (text := _spelt(base)) is None or not all(mark in _ACCENTS for mark in marks):
        return None
    for mark in marks:
        text = f"\\{_ACCENTS[mark]}{{{text}}}"
    return text


def _plain(character: str) -> str | None:
    if unicodedata.category(character).startswith("C"):
        return "?"
    if character.isascii():
        return character
    shift = _SHIFTS.get(unicodedata.decomposition(character).partition(" ")[0])
    simple = unicodedata.normalize("NFKC", character)
    name = normalise_name(simple)
    if name.isascii() and name.isalpha():
        return f"${shift}{{{latex_name(name)}}}$" if shift else f"${latex_name(name)}$"
    if shift and (simple.isascii() or simple in _SIGNS):
        return f"${shift}{{{_SIGNS.get(simple, simple)}}}$"
    return None if simple == character else escaped(simple)


def _foreign(text: str) -> str:
    codes = " ".join(f"U+{ord(character):04X}" for character in text)
    safe = "".join(_ESCAPES.get(character, character) for character in text)
    return rf"\ifdefined\Umathchar{{{safe}}}\else{{[{codes}]}}\fi{{}}"
