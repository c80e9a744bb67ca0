"""Sums over a network's nodes: its Laplacian, and definitions with a value for each node.

Each is a sum of constant matrices with factors in the parameters. So the parameters stay in the
pointwise equations, as on any other domain.
"""

from collections.abc import Iterable

import symengine as se

from contin._model.symbolic import COUPLED, DX, ONES, Coupling, mentions, operator_name, plain_terms
from contin._typing import Expr

Entry = tuple[int, int, Expr]
_Parts = list[tuple[Expr, Coupling]]


class Network:
    """Collects the matrices that a model's equations use."""

    def __init__(self, nodes: int, weights: Iterable[Entry]) -> None:
        self.nodes, self.matrices = nodes, list[Coupling]()
        self._laplacian = [
            (factor, matrix.laplacian())
            for factor, matrix in self._parts(w for w in weights if w[0] != w[1])
        ]
        self.graph = Coupling.total(nodes, [matrix for _, matrix in self._laplacian])
        # Then the modes are its eigenvectors at all parameter values.
        self._diagonal = len(self._laplacian) == 1 and self.graph.symmetric

    def laplace(self, inner: Expr) -> Expr:
        """In the eigenvectors it is a second derivative, to which the chain rule does not apply."""
        if self._diagonal and _is_linear(inner):
            return self._laplacian[0][0] * DX(DX(inner))
        return self._applied(self._laplacian, inner)

    def by_node(self, values: list[Expr]) -> Expr:
        """The function with these values."""
        if len(set(values)) == 1:
            return values[0]
        return self._applied(self._parts((i, i, v) for i, v in enumerate(values)), ONES)

    def _applied(self, parts: _Parts, inner: Expr) -> Expr:
        self.matrices += [matrix for _, matrix in parts if matrix not in self.matrices]
        return se.Add(*(factor * COUPLED(inner, self.matrices.index(m)) for factor, m in parts))

    def _parts(self, entries: Iterable[Entry]) -> _Parts:
        """Each matrix has largest entry 1, so that its factor has the size and the units."""
        found: dict[Expr, dict[tuple[int, int], float]] = {}
        for row, column, value in entries:
            for term in plain_terms(value):
                factors = term.args if term.is_Mul else (term,)
                number = float(se.Mul(*(f for f in factors if not f.free_symbols)))
                own = found.setdefault(se.Mul(*(f for f in factors if f.free_symbols)), {})
                own[row, column] = own.get((row, column), 0.0) + number
        parts = []
        for factor, own in found.items():
            if size := max(own.values(), key=abs):
                scaled = tuple((*place, v / size) for place, v in sorted(own.items()) if v)
                parts.append((size * factor if size != 1 else factor, Coupling(self.nodes, scaled)))
        return parts


def _is_linear(expression: Expr) -> bool:
    """In the fields and their Laplacians, with the same coefficients at all nodes."""
    varying = [part for part in expression.args if varies(part)]
    if not varying:
        return True
    if name := operator_name(expression):
        return name in ("dx", "past") and _is_linear(varying[0])
    additive = expression.is_Add or (expression.is_Mul and len(varying) == 1)
    return additive and all(map(_is_linear, varying))


def varies(expression: Expr) -> bool:
    """Whether it may differ from place to place."""
    return mentions(expression, "uwxy")
