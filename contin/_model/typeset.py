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
from contin._model.symbolic import Shape
from contin._model.syntax import Node, parse
from contin._model.tokens import Source

_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_LETTERS = {name for name in GREEK.values() if name.islower()} - {"omicron"}
_LETTERS |= set(_CAPITALS.split())
_DERIVATIVES = {"laplace": r"\Delta ", "dx": r"\partial_x "}
_NEWER = {"dn": r"\partial_n ", "dy": r"\partial_y ", "div": r"\nabla\cdot ", "grad": r"\nabla "}
_RELATIONS = {"<": "<", ">": ">", "<=": r"\leq", ">=": r"\geq"}


class Line(NamedTuple):
    """An equation as a user would type it, and in LaTeX without dollar signs."""

    text: str
    latex: str


def latex(model: Model) -> dict[str, str]:
    """Each field's whole equation, without dollar signs."""
    scope = model._structure.scope
    d = r"\partial " if scope.spatial and not scope.nodes else "d"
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


def definition_lines(model: Model) -> list[str]:
    """Each definition as a user would type it."""
    return [
        f"{head} = {text if isinstance(text, str) else '[' + ', '.join(text) + ']'}"
        for head, text in model.definitions.items()
    ]


def end_equations(model: Model) -> list[Line]:
    """Every condition with its places, the implied ones included.

    A periodic domain has its periods instead, and a network the meaning of its Laplacian.
    """
    if (domain := model._structure.domain) is None:
        return []
    scope = model._structure.scope
    sizes = [Line(text, _typeset(parse(Source(text, "a size")), scope)) for text in domain.sizes]
    if domain.nodes:
        return [_coupling(model)]
    if domain.shape.periodic:
        return [line for field in model.fields for line in _periods(field, sizes)]
    places, lines = _sides(domain.shape, sizes), []
    for field in range(len(model.fields)):
        found: dict[Line, list[Line]] = {}
        for side, place in enumerate(places):
            for condition in _conditions(model, field, side):
                found.setdefault(condition, []).append(place)
        lines += [_placed(condition, sides) for condition, sides in found.items()]
    return lines


def _sides(shape: Shape, sizes: list[Line]) -> list[Line]:
    if shape is Shape.DISK:
        return [
            Line(f"sqrt(x^2 + y^2) = {sizes[0].text}", rf"\sqrt{{x^2 + y^2}} = {sizes[0].latex}")
        ]
    return [
        Line(f"{axis} = {end.text}", f"{axis} = {end.latex}")
        for axis, size in zip("xy", sizes, strict=False)
        for end in (Line("0", "0"), size)
    ]


def _placed(condition: Line, sides: list[Line]) -> Line:
    if len(sides) == len(Shape.RECTANGLE.sides):
        words = r"\qquad\mathrm{on\ every\ side}"
        return Line(f"{condition.text} on every side", condition.latex + words)
    texts, formulas = zip(*sides, strict=True)
    where = r"\ \ \mathrm{and}\ \ ".join(formulas)
    text = f"{condition.text} at {' and '.join(texts)}"
    return Line(text, rf"{condition.latex}\qquad\mathrm{{at}}\ \ {where}")


def _periods(field: str, sizes: list[Line]) -> Iterator[Line]:
    axes, own = "xy"[: len(sizes)], latex_name(field)
    here = ", ".join(axes)
    for axis, size in zip(axes, sizes, strict=True):
        text, formula = (here.replace(axis, f"{axis} + {part}") for part in size)
        yield Line(
            f"{field}({text}) = {field}({here})", f"{own}{_bracketed(formula)} = {own}({here})"
        )


def _coupling(model: Model) -> Line:
    name = model.fields[0]
    own = latex_name(name) if "_" not in latex_name(name) else f"({latex_name(name)})"
    return Line(
        f"laplace({name}) at node i is the sum over j of weight[i][j]*({name}[j] - {name}[i])",
        rf"(\Delta {latex_name(name)})_i = \sum_j \mathcal{{W}}_{{i,j}}\,({own}_j - {own}_i)",
    )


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
                yield _zero_slope(name, pairs, structure.scope.planar)


def _zero_slope(field: str, pairs: int, planar: bool) -> Line:
    inner, own = "laplace(" * pairs + field + ")" * pairs, latex_name(field)
    if planar:
        return Line(f"dn({inner}) = 0", r"\partial_n " + r"\Delta " * pairs + f"{own} = 0")
    power = f"^{{{2 * pairs + 1}}}" * bool(pairs)
    return Line(f"dx({inner}) = 0", rf"\partial_x{power} {own} = 0")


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
        case "list":
            return _bracketed(r",\ ".join(_typeset(part, scope) for part in parts))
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
    if node.text in _NEWER and not own:
        return _NEWER[node.text] + _operand(node.parts[0], scope)
    name = None if own else function_name(node.text)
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
