"""The steady equations, the linearisation and the characteristic equation, typeset."""

import html
import itertools
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import symengine as se

from contin._model import Model, Shape, parameter_symbol
from contin._model.display import with_laplacians
from contin._model.formulas import Declined, joined, number
from contin._model.guard import Refusal, real_value
from contin._model.linear import (
    Linear,
    Reading,
    collected,
    determinant,
    linearisation,
    mode_matrix,
    obstacle,
    state_symbol,
    steady_equations,
)
from contin._report.equations import typeset
from contin._report.modes import eigenvalue_lines
from contin._report.notation import (
    MU,
    MU_PARTS,
    ROOT,
    UNIFORM,
    Notation,
    kernel_transform,
)
from contin._report.tex import escaped
from contin._results import Branch, Diagram, Equilibria, Equilibrium, Point, Report
from contin._typing import Expr

_EXPANDED = 3  # fields, up to which the determinant is written out
_MOST_COEFFICIENTS = 40
_STATES = 3  # at which numbers are given
_CANCELLED = 1e-11  # of a sum's terms: what is left is rounding
_LINE = 60  # characters that show, after which a sum is broken
_INDENT = r"\qquad"  # of a line that goes on with a sum

Values = Mapping[Expr, Expr]


@dataclass(frozen=True)
class Part:
    """Words, and the lines of LaTeX that follow them."""

    title: str
    words: str
    lines: tuple[str, ...] = ()


def derivation(report: Report) -> list[Part]:
    """What can be derived, and the reason for the first thing that cannot."""
    analysis, parts = _Analysis(report.system.model), []
    steps = {
        "Steady states": analysis.steady,
        "Linearisation": analysis.linear,
        "Characteristic equation": analysis.characteristic,
    }
    for place, (title, step) in enumerate(steps.items()):
        try:
            parts.append(Part(title, *step()))
        except Declined as reason:
            missing = ", ".join(list(steps)[place:]).capitalize()
            return [*parts, Part(missing, f"Not given, because {reason}.")]
    numeric = [analysis.numbers(*found) for found in itertools.islice(_states(report), _STATES)]
    none = Part("With numbers", "Not given, because no study gave a constant steady state.")
    return [*parts, *(numeric or [none])]


def derivation_html(parts: list[Part]) -> str:
    """For the page."""
    blocks = []
    for part in parts:
        blocks.append(f"<h3>{html.escape(part.title)}</h3><p>{html.escape(part.words)}</p>")
        for line in part.lines:
            look = "equation" + " continued" * line.startswith(_INDENT)
            blocks.append(f'<div class="{look}">{typeset(line, line)}</div>')
    return "\n".join(blocks)


def derivation_latex(parts: list[Part]) -> str:
    r"""For ``\input``. It needs no package."""
    blocks = []
    for part in parts:
        blocks += ["", rf"\paragraph{{{escaped(part.title)}.}} {escaped(part.words)}"]
        blocks += [rf"\[ {line} \]" for line in part.lines]
    return "\n".join(blocks[1:]) + "\n"


def _states(report: Report) -> Iterator[tuple[str, Equilibrium | Point]]:
    """The first constant steady state of each study of the report's own equations."""
    seen = set()
    for study in report.studies:
        result = study.result
        if _text(study.system.model) != _text(report.system.model):
            continue
        points = result.special_points if isinstance(result, Branch | Diagram) else ()
        members = result.members if isinstance(result, Equilibria) else ()
        states: list[Equilibrium | Point] = [*members, *(p for p in points if p.period is None)]
        for state in [s for s in states if s._space.is_homogeneous(s.state)][:1]:
            key = tuple(map(number, [*state.system.parameters.values(), *state.mean.values()]))
            what = f"{state.type} point" if isinstance(state, Point) else "constant steady state"
            if key not in seen:
                seen.add(key)
                yield f"At the first {what} of the study {study.name}:", state


def _text(model: Model) -> tuple[object, ...]:
    return model.equations, model.definitions, model.domain, model.boundary, list(model.parameters)


class _Analysis:
    """The steps, in order. Each gives its words and its lines, or raises ``Declined``."""

    def __init__(self, model: Model) -> None:
        self._model, self._notation = model, Notation(model)
        self._own, self._spatial = self._notation.own, bool(model.domain)
        self._nodes = self._own.shape is Shape.NETWORK
        self._terms = [se.Symbol(f"term{k}") for k in range(1, len(self._own.delays))]
        self._meanings: dict[Expr, Expr] = {}  # of the coefficients that were given a name
        self._equations: list[Linear] = []
        self._matrix: list[list[Expr]] = []

    def steady(self) -> tuple[str, tuple[str, ...]]:
        sums = [self._notation.show.terms(with_laplacians(e)) for e in steady_equations(self._own)]
        words = "A constant steady state solves" if self._spatial else "A steady state solves"
        if obstacle(self._own):
            where = "on the boundary" if self._notation.planar else "at the ends"
            words = f"With the conditions {where}, and no delays in them, a steady state solves"
            words = words if self._own.sides else "A steady state solves"
        return words, tuple(line for terms in sums for line in _broken("0 = ", terms))

    def linear(self) -> tuple[str, tuple[str, ...]]:
        notation, lines = self._notation, []
        d = r"\partial " if self._spatial and not self._nodes else "d"
        for row, equation in enumerate(linearisation(self._own)):
            named = {r: self._named(row, r, c) for r, c in equation.items()}
            terms = [notation.show.times(c, notation.perturbation(r)) for r, c in named.items()]
            rate = rf"\frac{{{d}{notation.perturbation(Reading(0, row))}}}{{{d}t}} = "
            lines += _broken(rate, terms)
            self._equations.append(named)
        for symbol, meaning in self._meanings.items():
            lines += _broken(f"{notation.show(symbol)} = ", notation.show.terms(meaning))
        words = "A tilde marks the deviation from that state."
        if self._own.kernels:
            words += " Each kernel K is scaled to have integral 1, and starts at its least lag."
        return words, tuple(lines)

    def _named(self, row: int, reading: Reading, coefficient: Expr) -> Expr:
        """A coefficient stands for itself if it is a number or a parameter."""
        if coefficient.is_Rational or coefficient.is_Symbol or (-coefficient).is_Symbol:
            return coefficient
        letter = "M" if reading.mean else {0: "J", 2: "D"}.get(reading.order, "H")
        slopes = "x" * reading.partials[0] + "y" * reading.partials[1]
        letter, kind = ("H", slopes) if slopes else (letter, str(reading.order))
        indices = self._notation.indices(row, reading.field) + f",{kind}" * (letter == "H")
        symbol = self._notation.named(letter, indices, str(reading.term or ""))
        self._meanings[symbol] = coefficient
        return symbol

    def characteristic(self) -> tuple[str, tuple[str, ...]]:
        transforms = [se.S.One, *self._terms]
        parts = MU_PARTS if self._own.shape in (Shape.RECTANGLE, Shape.TORUS) else ()
        self._matrix = mode_matrix(self._equations, MU, UNIFORM, transforms.__getitem__, parts)
        words = "The characteristic roots solve"
        if self._spatial:
            words = (
                "Take a deviation in the shape of one mode, an eigenfunction of the Laplacian. "
                "Its characteristic roots solve"
            )
        notes = " Each G is the Laplace transform of its kernel." * bool(self._own.kernels)
        lines = [*self._equation(None), *self._glossary(None)]
        return f"{words} the first equation.{notes}", tuple(lines)

    def numbers(self, words: str, state: Equilibrium | Point) -> Part:
        given = {parameter_symbol(k): v for k, v in enumerate(state.system.parameters.values())}
        means = {state_symbol(k): value for k, value in enumerate(state.mean.values())}
        values = {symbol: se.RealDouble(value) for symbol, value in (given | means).items()}
        # The delays keep their names in the equation; the other values differ from the model's.
        lags = set().union(*(se.sympify(lag).free_symbols for lag in self._own.delays))
        usual = zip(given, self._model.parameters.values(), strict=True)
        listed = [*(s for s, value in usual if s in lags or given[s] != value), *means]
        show = self._notation.show
        try:
            values |= {s: _value(meaning, values) for s, meaning in self._meanings.items()}
            facts = [f"{show(s)} = {show(values[s])}" for s in [*listed, *self._meanings]]
            rows = [r",\quad ".join(facts[k : k + 4]) for k in range(0, len(facts), 4)]
            lines = (*rows, *self._equation(values), *self._glossary(values))
        except Declined as reason:
            return Part("With numbers", f"{words} not given, because {reason}.")
        return Part("With numbers", words, lines)

    def _equation(self, values: Values | None) -> list[str]:
        """The determinant as a sum over the delays, or for many fields the matrix's entries."""
        if len(self._matrix) <= _EXPANDED:
            whole = determinant(self._matrix, ROOT)
            if len(collected(whole, [*self._terms, ROOT])) <= _MOST_COEFFICIENTS:
                return self._expanded(whole, values)
        notation = self._notation
        lines = [rf"\det\left({notation.root}\,\mathcal{{I}} - \mathcal{{A}}\right) = 0"]
        for i, j in itertools.product(range(len(self._matrix)), repeat=2):
            if terms := self._sum(self._groups(self._matrix[i][j], values)):
                lines += _broken(rf"\mathcal{{A}}_{{{notation.indices(i, j)}}} = ", terms)
        return [*lines, r"\mathcal{A}_{i,j} = 0\quad\mathrm{otherwise}"]

    def _expanded(self, whole: Expr, values: Values | None) -> list[str]:
        groups, meanings, notation = self._groups(whole, values), [], self._notation
        for place, coefficients in enumerate(groups.values() if values is None else ()):
            for power, coefficient in coefficients.items():
                if coefficient.is_Add:
                    letter, above = ("Q", str(place) * (len(groups) > 2)) if place else ("P", "")
                    coefficients[power] = symbol = notation.named(letter, str(power), above)
                    terms = notation.show.terms(coefficient)
                    meanings += _broken(f"{notation.show(symbol)} = ", terms)
        *lines, last = _broken("", self._sum(groups))
        return [*lines, f"{last} = 0", *meanings]

    def _groups(self, e: Expr, values: Values | None) -> dict[tuple[int, ...], dict[int, Expr]]:
        """The coefficients by the powers of the memory's terms, and then by that of the root."""
        groups: dict[tuple[int, ...], dict[int, Expr]] = {}
        found = collected(e, [*self._terms, ROOT])
        for key in sorted(found, key=lambda k: (sum(k[:-1]), k[-2::-1], -k[-1])):
            coefficient = found[key] if values is None else _in_modes(found[key], values)
            if coefficient != 0:
                groups.setdefault(key[:-1], {})[key[-1]] = coefficient
        return groups

    def _sum(self, groups: Mapping[tuple[int, ...], Mapping[int, Expr]]) -> list[str]:
        show, terms = self._notation.show, []
        for powers, coefficients in groups.items():
            memory = self._notation.transforms(enumerate(powers, 1))
            for power, coefficient in coefficients.items():
                factor = r"\,".join(filter(None, [show(ROOT**power) * bool(power), memory]))
                terms += [show.times(coefficient, factor)] if factor else show.terms(coefficient)
        return terms

    def _glossary(self, values: Values | None) -> Iterator[str]:
        """What the equation's other letters mean."""
        show, mode = self._notation.show, self._notation.label
        if self._spatial:
            line = rf"\Delta\varphi_{{{mode}}} = -{show(MU)}\,\varphi_{{{mode}}}"
            yield from [line] * (values is None)
            apart = any(any(r.partials) for equation in self._equations for r in equation)
            yield from eigenvalue_lines(self._notation, values, apart)
        if values is None and any(r.mean for equation in self._equations for r in equation):
            yield rf"{show(UNIFORM)} = 1\ \ \mathrm{{for\ the\ constant\ mode,\ else}}\ \ 0"
        for place in range(len(self._own.kernels)):
            transform = kernel_transform(self._model, place, values or {})
            yield rf"\mathcal{{G}}_{{{place + 1}}} = {show(transform)}"


def _broken(head: str, terms: list[str]) -> list[str]:
    lines: list[list[str]] = [[]]
    for term in terms:
        if lines[-1] and _width(joined([*lines[-1], term])) > _LINE:
            lines.append([])
        lines[-1].append(term)
    return [head + joined(lines[0]), *(joined([_INDENT, *line]) for line in lines[1:])]


def _width(latex: str) -> int:
    """Roughly, in characters."""
    return len(re.sub(r"\\[a-zA-Z,]+|[{}^_]", "", latex))


def _in_modes(coefficient: Expr, values: Values) -> Expr:
    """With numbers for all but the mode's eigenvalue and mean."""
    symbols = [MU, *MU_PARTS, UNIFORM]
    parts = collected(coefficient, symbols).items()
    return se.Add(*(se.Mul(_value(c, values), *map(pow, symbols, key)) for key, c in parts))


def _value(e: Expr, values: Values) -> Expr:
    """Zero where terms cancel to rounding."""
    value, size = _float(e, values), _size(e, values)
    if abs(value) <= _CANCELLED * size:
        return se.S.Zero
    return se.Integer(int(value)) if abs(value) == 1 else se.RealDouble(value)


def _size(e: Expr, values: Values) -> float:
    if e.is_Add or e.is_Mul:
        sizes = [_size(part, values) for part in e.args]
        return sum(sizes) if e.is_Add else math.prod(sizes)
    return abs(_float(e, values))


def _float(e: Expr, values: Values) -> float:
    try:
        return real_value(e.xreplace(dict(values)))
    except Refusal:
        raise Declined("the equations have no derivative there") from None
