"""A pointwise function of the slots, with those of its derivatives that are not zero."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import symengine as se

from contin._galerkin.algebra.links import levels
from contin._galerkin.algebra.overflow import factored
from contin._galerkin.algebra.sheet import Sheet
from contin._galerkin.compiled import Compiled
from contin._galerkin.taylor.chain import Variations
from contin._galerkin.taylor.terms import Key, Terms
from contin._typing import Array, Expr


class Table(NamedTuple):
    """The partial derivatives of one order."""

    values: Compiled
    forms: list[Terms | None]  # for each level of links, and last for the outputs


class Slopes(NamedTuple):
    """The first derivatives by the slots, through all links."""

    values: Compiled
    outputs: list[int]
    slots: list[int]
    expressions: list[Expr]
    form: Terms | None


class Function:
    """Expressions in the arguments, of which the first few are the slots.

    Higher derivatives are those of each link by what stands in it, so that they stay few and small.
    """

    def __init__(self, arguments: Sequence[Expr], slots: int, outputs: Sequence[Expr]) -> None:
        self._arguments, self.slots = arguments, slots
        self._sheet = sheet = Sheet(arguments[:slots])
        self._outputs = [sheet.cut(output) for output in outputs]
        self._links, self.rows = list(sheet.definitions), len(sheet.moving)
        moving = levels(self._outputs, sheet.definitions)
        moving = [own for level in moving if (own := [s for s in level if s in sheet.moving])]
        self.levels = [np.array([sheet.moving[link] for link in level]) for level in moving]
        layers = [*([sheet.definitions[link] for link in level] for level in moving), self._outputs]
        self._sizes = list(map(len, layers))
        self._picks = [[i for i, e in enumerate(own) if _picks(e)] for own in layers[:-1]] + [[]]
        self._partials: list[list[dict[Key, Expr]]]  # by order and layer
        self._partials = [[{(i, ()): e for i, e in enumerate(layer)} for layer in layers]]
        self._tables: dict[int, Table] = {}

    @cached_property
    def values(self) -> Compiled:
        """The outputs."""
        return Compiled(self._arguments, self._outputs, self._sheet.definitions)

    @cached_property
    def links(self) -> Compiled:
        """What the tables take after the arguments."""
        return Compiled(self._arguments, self._links, self._sheet.definitions)

    @cached_property
    def term_sizes(self) -> Compiled:
        """Those of the outputs, before they cancel."""
        sheet = self._copy()
        return Compiled(self._arguments, sheet.term_sizes(self._outputs), sheet.definitions)

    @cached_property
    def slopes(self) -> Slopes:
        """The first derivatives."""
        sheet = self._copy()
        gradients = enumerate(sheet.gradients(self._outputs))
        found = {(i, (sheet.moving[s],)): e for i, own in gradients for s, e in own.items()}
        return Slopes(
            Compiled(self._arguments, list(found.values()), sheet.definitions),
            [output for output, _ in found],
            [slot for _, (slot,) in found],
            list(found.values()),
            Terms(list(found), range(len(found)), len(self._outputs), None) if found else None,
        )

    @cached_property
    def linear_links(self) -> bool:
        """Whether the links are linear in the slots."""
        return not self.levels or not any(self._of_order(2)[:-1])

    @cached_property
    def linear(self) -> bool:
        """Whether the outputs are, too."""
        return not any(self._of_order(2))

    def table(self, order: int) -> Table:
        """A function of the arguments and the links."""
        if order not in self._tables:
            entries: list[Expr] = []
            forms: list[Terms | None] = []
            for layer, partials in enumerate(self._of_order(order)):
                size, picks = self._sizes[layer], self._picks[layer] if any(self._picks) else None
                columns = range(len(entries), len(entries) + len(partials))
                forms.append(Terms(list(partials), columns, size, picks) if partials else None)
                entries += partials.values()
            self._tables[order] = Table(Compiled([*self._arguments, *self._links], entries), forms)
        return self._tables[order]

    def _copy(self) -> Sheet:
        """So that links are named alike, and sums rounded alike, whatever was asked for before."""
        return Sheet(self._arguments[: self.slots], self._sheet.definitions)

    def _of_order(self, order: int) -> list[dict[Key, Expr]]:
        while len(self._partials) <= order:
            self._partials.append([self._higher(layer) for layer in self._partials[-1]])
        return self._partials[order]

    def _higher(self, partials: dict[Key, Expr]) -> dict[Key, Expr]:
        return {
            (output, (*slots, self._sheet.moving[symbol])): slope
            for (output, slots), expression in partials.items()
            for symbol, slope in self._sheet.partials(expression, max(slots, default=0)).items()
        }


def _picks(link: Expr) -> bool:
    """Whether it has two pieces, each of them linear."""
    return isinstance(link, se.Piecewise) and all(factored(e)[1].is_Atom for e in link.args[::2])


class Jet:
    """A function's derivatives at arguments [..., node, argument], on some of the nodes."""

    def __init__(self, function: Function, arguments: Array, nodes: slice) -> None:
        self.function, self._arguments, self._nodes = function, arguments, nodes
        self._tables: dict[int, Array] = {}
        self._terms: dict[tuple[int, int], Array] = {}

    def values(self) -> Array:
        """[..., output, node]."""
        return self._evaluate(self.function.values, self._arguments)

    def term_sizes(self) -> Array:
        """[..., output, node]."""
        return self._evaluate(self.function.term_sizes, self._arguments)

    @cached_property
    def slopes(self) -> Array:
        """[..., first derivative, node]."""
        return self._evaluate(self.function.slopes.values, self._arguments)

    def form(self, variations: Sequence[Array]) -> Array | None:
        """The k-th derivative applied to k variations on all nodes; None if there is none."""
        function, variations = self.function, [each[..., self._nodes] for each in variations]
        if len(variations) == 1:
            terms = function.slopes.form
            return None if terms is None else terms(self.slopes, variations)
        if not function.levels:
            return self._layer(0, variations)
        layers = [(places, partial(self._layer, i)) for i, places in enumerate(function.levels)]
        batch = self._arguments.shape[:-2]
        every = Variations(variations, layers, function.rows, batch, function.linear_links)
        return every.of(partial(self._layer, len(layers)))

    def _evaluate(self, compiled: Compiled, arguments: Array) -> Array:
        # It is quicker to drop a few nodes afterwards than to copy all the others.
        if self._nodes.start:
            return compiled(arguments[..., self._nodes, :]).swapaxes(-1, -2)
        return compiled(arguments).swapaxes(-1, -2)[..., self._nodes]

    @cached_property
    def _with_links(self) -> Array:
        links = self.function.links(self._arguments)
        return np.concatenate([self._arguments, links], -1) if links.shape[-1] else self._arguments

    def _layer(self, layer: int, variations: Sequence[Array]) -> Array | None:
        table = self.function.table(order := len(variations))
        if (terms := table.forms[layer]) is None:
            return None
        if (order, layer) not in self._terms:
            if order not in self._tables:
                self._tables[order] = self._evaluate(table.values, self._with_links)
            self._terms[order, layer] = self._tables[order].take(terms.columns, axis=-2)
        return terms(self._terms[order, layer], variations)
