"""A multilinear form, from the partial derivatives that are not zero."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from contin._typing import Array

# An expression's place, and the slots or links by which it is differentiated, in rising order.
Key = tuple[int, tuple[int, ...]]
_DENSE = 4096  # entries of a matrix that adds up terms


class Terms:
    """Every ordering of each partial derivative's slots is one term.

    ``picks`` lists the outputs that pick one of two links. The other one need not be finite,
    nor what leads to it; so it is None only in a function that has no such links at all.
    """

    def __init__(
        self,
        keys: Sequence[Key],
        columns: Sequence[int],
        outputs: int,
        picks: Sequence[int] | None,
    ) -> None:
        terms = [
            (column, output, *ordering)
            for column, (output, slots) in zip(columns, keys, strict=True)
            for ordering in sorted(set(permutations(slots)))
        ]
        self.columns, owners, *self._slots = np.array(terms).T.copy()
        self._outputs = outputs
        self._owners, self._starts = np.unique(owners, return_index=True)
        self._picks = np.isin(owners, picks)[:, None] if picks else None
        small = outputs * len(terms) <= _DENSE and picks is None
        self._adder = (np.arange(outputs)[:, None] == owners).astype(float) if small else None

    def __call__(self, values: Array, variations: Sequence[Array]) -> Array:
        """From the terms' values [..., term, node] to [..., output, node]."""
        unpicked = None if self._picks is None else self._picks & (values == 0)
        for variation, slots in zip(sorted(variations, key=np.size), self._slots, strict=True):
            factors = variation.take(slots, axis=-2)
            alike = factors.shape == values.shape and factors.dtype >= values.dtype
            values = np.multiply(factors, values, out=factors if alike else None)
        if unpicked is not None:
            values = np.where(unpicked, 0, values)
        if self._adder is not None:
            sums: Array = self._adder @ np.ascontiguousarray(values).view(float)
            return sums.view(values.dtype)
        sums = np.zeros((*values.shape[:-2], self._outputs, values.shape[-1]), values.dtype)
        sums[..., self._owners, :] = np.add.reduceat(values, self._starts, axis=-2)
        return sums
