"""Faà di Bruno's formula, for functions whose arguments are functions of earlier ones.

A variation is an array [..., slot, node]. Leading axes broadcast.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations

import numpy as np

from contin._typing import Array

# A function's k-th derivative applied to k variations; None if it is identically zero.
Form = Callable[[Sequence[Array]], Array | None]
Block = tuple[int, ...]  # of the directions


class Variations:
    """The mixed derivatives of all slots along some directions, given those of the first slots.

    Each layer fills some of the others: it is their places, and the form of their functions.
    """

    def __init__(
        self,
        firsts: Sequence[Array],
        layers: Sequence[tuple[Array, Form]],
        slots: int,
        batch: tuple[int, ...],
        linear: bool,
    ) -> None:
        self._all = tuple(range(len(firsts)))
        self._known: dict[Block, Array] = {(place,): v for place, v in enumerate(firsts)}
        self._linear = linear or not layers
        sizes = range(1, 2 if linear else len(firsts) + 1) if layers else ()
        for block in (b for size in sizes for b in combinations(self._all, size)):
            own = [firsts[place] for place in block]
            shapes = {batch, *(first.shape[:-2] for first in own)}
            shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else batch
            rows = np.zeros((*shape, slots, own[0].shape[-1]), np.result_type(*own))
            if len(block) == 1:
                rows[..., : own[0].shape[-2], :] = own[0]
            self._known[block] = rows
            for places, form in layers:
                if (values := self.of(form, block)) is not None:
                    rows[..., places, :] = values

    def of(self, form: Form, block: Block | None = None) -> Array | None:
        """The mixed derivative of a function of the slots; by default along all directions."""
        block, total = block or self._all, None
        if self._linear:
            return form([self._known[place,] for place in block])
        for parts in _partitions(block):
            if (term := form([self._known[part] for part in parts])) is not None:
                total = term if total is None else total + term
        return total


@cache
def _partitions(items: Block) -> list[list[Block]]:
    """Every way to divide the items into blocks."""

    def joined(rest: list[Block]) -> Iterator[list[Block]]:
        yield [items[:1], *rest]
        for place, block in enumerate(rest):
            yield [*rest[:place], items[:1] + block, *rest[place + 1 :]]

    return [parts for rest in _partitions(items[1:]) for parts in joined(rest)] if items else [[]]
