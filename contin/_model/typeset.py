"""Equations in the part of LaTeX that matplotlib's mathtext renders, in the user's own order."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from contin._model.ends.orders import field_orders
from contin._model.ends.table import DIRICHLET, word
from contin._model.functions import function_name
from contin._model.model import Model
from contin._model.names import GREEK
from contin._model.scope import INFINITY, Scope
from contin._model.symbolic import SIDES
from contin._model.syntax import Node, parse
from contin._model.tokens import Source

_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_LETTERS = {name for name in GREEK.values() if name.islower()} - {"omicron"}
_LETTERS |= set(_CAPITALS.split())
_DERIVATIVES = {"laplace": r"\Delta ", "dx": r"\partial_x ", "dn": r"\partial_n "}
_RELATIONS = {"<": "<", ">": ">", "<=": r"\leq", ">=": r"\geq"}


class Line(NamedTuple):
    """An equation as a user would type it, and in LaTeX without dollar signs."""

    text: str
    latex: str


def latex(model: Model) -> dict[str, str]:
    """Each field's whole equation, without dollar signs."""
    scope = model._structure.scope
    d = r"\partial " if scope.spatial else "d"
    return {
        field: rf"\frac{{{d}{latex_name(field)}}}{{{d}t}} = {_typeset(tree, scope)}"
        for field, tree in zip(model.fields, model._structure.trees, strict=True)
    }


def latex_definitions(model: Model) -> dict[str, str]:
    """Each definition as an equation, without dollar signs."""
    scope, lines = model._structure.scope, {}
    for name, definition in scope.definitions.items():
        arguments = ", ".join(map(latex_name, definition.arguments))
        head = latex_name(name) + (f"({arguments})" if arguments else "")
        lines[name] = f"{head} = {_typeset(definition.tree, scope)}"
    return lines


def end_equations(model: Model) -> list[Line]:
    """Every condition with its place, the implied ones included; one line if both ends share it."""
    if model.length is None:
        return []
    length = _typeset(parse(Source(model.length, "the length")), model._structure.scope)
    places, lines = [Line("x = 0", "x = 0"), Line(f"x = {model.length}", f"x = {length}")], []
    for field in range(len(model.fields)):
        found: dict[Line, list[Line]] = {}
        for side in range(len(SIDES)):
            for condition in _conditions(model, field, side):
                found.setdefault(condition, []).append(places[side])
        for condition, sides in found.items():
            texts, formulas = zip(*sides, strict=True)
            where = r"\ \ \mathrm{and}\ \ ".join(formulas)
            text = f"{condition.text} at {' and '.join(texts)}"
            lines.append(Line(text, rf"{condition.latex}\qquad\mathrm{{at}}\ \ {where}"))
    return lines


def _conditions(model: Model, field: int, side: int) -> Iterator[Line]:
    structure, name = model._structure, model.fields[field]
    own, count = latex_name(name), field_orders(structure.symbolic.rhs)[field] // 2
    texts = next((t for f, s, t in structure.ends if (f, s) == (name, side)), ("no-flux",))
    for text in texts:
        if trees := structure.end_trees.get((field, side, text)):
            sides = [_typeset(tree, structure.scope) for tree in trees if tree is not None]
            bare = len(sides) == 1
            yield Line(f"{name} = " * bare + text, " = ".join([own] * bare + sides))
        elif word(text) in DIRICHLET:
            yield Line(f"{name} = 0", f"{own} = 0")
        else:  # alone, a word for zero slope stands for all the odd derivatives
            for pairs in range(count if len(texts) == 1 else 1):
                inner, power = "laplace(" * pairs + name + ")" * pairs, f"^{{{2 * pairs + 1}}}"
                yield Line(f"dx({inner}) = 0", rf"\partial_x{power * bool(pairs)} {own} = 0")


def latex_name(name: str) -> str:
    r"""``tau1`` as ``\tau_{1}``, without dollar signs. Any text gives something that renders."""
    match = re.fullmatch(r"([A-Za-z]+)(?:([0-9]+)|_([A-Za-z0-9]+))?", name)
    if match is None:
        safe = re.sub(r"[^A-Za-z0-9_ ]", "?", name).replace("_", r"\_").replace(" ", r"\ ")
        return rf"\mathrm{{{safe or '?'}}}"
    index = match[2] or match[3]
    return _word(match[1]) + (f"_{{{_word(index)}}}" if index else "")


def _word(word: str) -> str:
    if word in _LETTERS:
        return "\\" + word
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def _bracketed(text: str) -> str:
    return rf"\left({text}\right)"


def _bare(node: Node, scope: Scope) -> str:
    """Where the layout groups already, as in a fraction."""
    return _bare(node.parts[0], scope) if node.kind == "group" else _typeset(node, scope)


def _operand(node: Node, scope: Scope) -> str:
    simple = node.kind in ("name", "group") or (node.kind == "number" and node.text.isdigit())
    field = node.kind == "call" and node.text in scope.fields
    return _typeset(node, scope) if simple or field else _bracketed(_typeset(node, scope))


def _typeset(node: Node, scope: Scope) -> str:
    parts = node.parts
    match node.kind:
        case "number":
            digits, _, exponent = node.text.lower().partition("e")
            return rf"{digits}\times 10^{{{exponent.lstrip('+')}}}" if exponent else digits
        case "name":
            endless = node.text in INFINITY and node.text not in scope
            return r"\infty " if endless else latex_name(node.text)
        case "call":
            return _call(node, scope)
        case "negative":
            return "-" + _typeset(parts[0], scope)
        case "sum":
            terms = [_typeset(part, scope) for part in parts]
            return terms[0] + "".join(
                f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in terms[1:]
            )
        case "product":
            return _product(parts, scope)
        case "power":
            return f"{{{_operand(parts[0], scope)}}}^{{{_bare(parts[1], scope)}}}"
        case "comparison":
            pairs = zip(node.text.split(), parts[1:], strict=True)
            rest = "".join(f" {_RELATIONS[sign]} {_typeset(part, scope)}" for sign, part in pairs)
            return _typeset(parts[0], scope) + rest
    return _bracketed(_typeset(parts[0], scope))


def _product(parts: tuple[Node, ...], scope: Scope) -> str:
    above = [part for part in parts if part.kind != "inverse"]
    below = [part.parts[0] for part in parts if part.kind == "inverse"]

    def line(factors: list[Node]) -> str:
        if len(factors) == 1:
            return _bare(factors[0], scope)
        text = _typeset(factors[0], scope)
        for factor in factors[1:]:
            item = (_operand if factor.kind == "negative" else _typeset)(factor, scope)
            text += (r" \cdot " if re.match(r"\{?[0-9.]", item) else r"\,") + item
        return text

    return rf"\frac{{{line(above)}}}{{{line(below)}}}" if below else line(above)


def _factor(node: Node, scope: Scope) -> str:
    return _bracketed(_typeset(node, scope)) if node.kind == "sum" else _typeset(node, scope)


def _integral(node: Node, scope: Scope) -> str:
    body, *rest = node.parts
    if len(rest) != 3:
        return rf"\int_\Omega {_factor(body, scope)}\,dy"
    variable, low, high = (_bare(part, scope) for part in rest)
    return rf"\int_{{{low}}}^{{{high}}} {_factor(body, scope)}\,d{variable}"


def _call(node: Node, scope: Scope) -> str:
    own = node.text in scope.fields or node.text in scope.definitions
    name = None if own else "dn" if node.text == "dn" else function_name(node.text)
    inner = ", ".join(_typeset(part, scope) for part in node.parts)
    if name in _DERIVATIVES:
        return _DERIVATIVES[name] + _operand(node.parts[0], scope)
    if name == "integral":
        return _integral(node, scope)
    if node.text == "diffuse" and not own and len(node.parts) == 2:
        return rf"e^{{{_factor(node.parts[1], scope)}\,\Delta}}{_operand(node.parts[0], scope)}"
    layouts = {
        "mean": rf"\left\langle {inner}\right\rangle ",
        "sqrt": rf"\sqrt{{{inner}}}",
        "abs": rf"\left|{inner}\right|",
    }
    head = rf"\mathrm{{{name}}}" if name else latex_name(node.text)
    return layouts.get(name or "", head + _bracketed(inner))
