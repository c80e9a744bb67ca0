"""The parsed equations with the Laplacian as users typed it, for the formulas of a report."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import symengine as se

from contin._model.formulas import Printer, bracketed
from contin._model.guard import real_value
from contin._model.model import Model, symbolic
from contin._model.symbolic import DX, Shape, Symbolic, field_symbol, operator_name
from contin._model.syntax import parse
from contin._model.tokens import Source
from contin._model.translate import Translator
from contin._typing import Array, Expr

_LAPLACE = se.Function("laplace")
_SIGNS = {"dx": r"\partial_x ", "dy": r"\partial_y ", "laplace": r"\Delta "}
_UNIT_PAIR = {"network": [[0, 1], [1, 0]]}


def list_symbols(model: Model) -> dict[str, Expr]:
    """Of the definitions whose values differ from node to node."""
    lists = {k: v for k, v in model._structure.scope.definitions.items() if v.by_node}
    uneven = [k for k, v in lists.items() if len({item.source.text for item in v.by_node}) > 1]
    return {name: se.Symbol(f"list{place}") for place, name in enumerate(uneven)}


def displayed(model: Model) -> Symbolic:
    """On a network the Laplacian is a second derivative, and each list a symbol.

    Parsing has multiplied the weights into the equations. So they are read again on two nodes with
    weight 1, with the lists as further fields, which also vary from node to node.
    """
    if symbolic(model).shape is not Shape.NETWORK:
        return symbolic(model)
    lists, count = list_symbols(model), len(model.fields)
    texts = {k.strip(): v if isinstance(v, str) else v[0] for k, v in model.definitions.items()}
    kept = zip(texts.items(), model._structure.scope.definitions, strict=True)
    pair = Model(
        {**model.equations, **dict.fromkeys(lists, "0")},
        model.parameters,
        domain=_UNIT_PAIR,
        definitions=dict(entry for entry, name in kept if name not in lists),
    )
    own = symbolic(pair)
    names = {
        field_symbol(count + place, term): symbol
        for place, symbol in enumerate(lists.values())
        for term in range(len(own.delays))
    }
    rhs = tuple(_uncoupled(se.sympify(e).xreplace(names)) for e in own.rhs[:count])
    return replace(own, fields=model.fields, rhs=rhs)


def network_eigenvalues(model: Model, values: Mapping[Expr, Expr]) -> Array:
    """Minus those of its Laplacian at these values of the parameters, by rising real part."""
    domain, scope = model._structure.domain, model._structure.scope
    assert domain is not None
    numbers = {}
    for weight in {weight for _, _, weight in domain.weights}:
        source = Source(str(weight), "a weight")
        formula = se.sympify(Translator(scope).translate(parse(source), source))
        numbers[weight] = real_value(formula.xreplace(dict(values)))
    matrix = np.zeros((domain.nodes, domain.nodes))
    for row, column, weight in domain.weights:
        matrix[row, column] = numbers[weight]
    return np.sort_complex(np.linalg.eigvals(np.diag(matrix.sum(axis=1)) - matrix))


def with_laplacians(e: Expr) -> Expr:
    """With ∂x² + ∂y² as one operator, wherever the two have the same factor."""
    for call in sorted(e.atoms(se.FunctionSymbol), key=lambda call: -len(str(call))):
        if operator_name(call) == operator_name(call.args[0]) == "dy":
            inner = call.args[0].args[0]
            joined = e.xreplace({call: _LAPLACE(inner) - DX(DX(inner))})
            e = e if DX(DX(inner)) in joined.atoms(se.FunctionSymbol) else joined
    return e


class SpatialPrinter(Printer):
    """In the plane, two derivatives in x are no Laplacian."""

    def __init__(self, names: Mapping[Expr, str], planar: bool) -> None:
        super().__init__(names)
        self._planar = planar

    def _place(self, factor: Expr) -> tuple[int, str]:
        rank, text = super()._place(factor)
        return rank + (operator_name(factor) in ("dy", "laplace")), text

    def _call(self, e: Expr) -> str:
        if not self._planar or (name := operator_name(e)) not in _SIGNS:
            return super()._call(e)
        inner = e.args[0]
        bare = inner.is_Symbol or operator_name(inner) in _SIGNS
        return _SIGNS[str(name)] + (self(inner) if bare else bracketed(self(inner)))


def _uncoupled(e: Expr) -> Expr:
    calls = (call for call in e.atoms(se.FunctionSymbol) if operator_name(call) == "coupled")
    return e.xreplace({call: DX(DX(_uncoupled(call.args[0]))) for call in calls})
