"""The centre manifold of semisimple critical roots, term by term from the homological equation.

Each zero root has one coordinate and each Hopf pair two, z and its conjugate. The history on the
manifold is the sum over monomials w^α of exp(σθ) P(θ) w^α, where σ = α·roots and P is a
polynomial. The equation for w keeps only the resonant monomials. Coefficients are Taylor
coefficients: they include the factorials.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import product
from math import factorial, prod
from operator import mul
from typing import NamedTuple

import numpy as np

from contin._normal_forms.truncated.centre import Centre, Eigen
from contin._typing import Array

Monomial = tuple[int, ...]


class Term(NamedTuple):
    """One monomial's part of the manifold and of the equation on it."""

    polynomial: Array  # [power of θ, state]
    history: Array  # [delay, state]
    coefficients: dict[int, complex]  # in the equations of the coordinates where it is resonant
    sizes: dict[int, float]  # the same sums, without cancellation


class Manifold:
    """Terms are computed when first asked for, with the lower ones they depend on."""

    def __init__(self, centre: Centre) -> None:
        self._centre = centre
        self._eigens: list[Eigen] = []
        self._mirror: list[int] = []  # each coordinate's conjugate
        for eigen in centre.eigens:
            place = len(self._eigens)
            self._eigens += [eigen, eigen.conjugate()] if eigen.root else [eigen]
            self._mirror += [place + 1, place] if eigen.root else [place]
        omega = [eigen.root.imag for eigen in self._eigens]
        self._frequencies = sorted(set(map(abs, omega)) - {0})  # a double pair has one
        self._signs = [[(own == f) - (own == -f) for own in omega] for f in self._frequencies]
        self._terms: dict[Monomial, Term] = {}
        for place, eigen in enumerate(self._eigens):
            polynomial = centre.embed(eigen.block, eigen.right)[None]
            unit = tuple(int(other == place) for other in range(len(self._eigens)))
            self._terms[unit] = Term(polynomial, self._history(eigen.root, polynomial), {}, {})

    def __getitem__(self, monomial: Monomial) -> Term:
        if monomial not in self._terms:
            twin = self._terms.get(tuple(monomial[place] for place in self._mirror))
            self._terms[monomial] = self._solve(monomial) if twin is None else self._reflect(twin)
        return self._terms[monomial]

    def terms(self, degree: int) -> list[Array]:
        """Those of this degree that are computed so far, at θ = 0."""
        return [t.polynomial[0] for powers, t in self._terms.items() if sum(powers) == degree]

    def _reflect(self, term: Term) -> Term:
        coefficients = {self._mirror[j]: g.conjugate() for j, g in term.coefficients.items()}
        sizes = {self._mirror[j]: size for j, size in term.sizes.items()}
        return Term(term.polynomial.conj(), term.history.conj(), coefficients, sizes)

    def _root(self, monomial: Monomial) -> complex:
        pairs = zip(self._frequencies, self._detuning(monomial), strict=True)
        return 1j * sum(omega * multiple for omega, multiple in pairs)

    def _history(self, root: complex, polynomial: Array, moment: int = 0) -> Array:
        """Of θ^moment exp(root θ) P(θ)."""
        memory = self._centre.dde.memory
        powers = [memory.transform(root, k + moment) for k in range(len(polynomial))]
        history: Array = np.array(powers).T @ polynomial
        return history

    def _detuning(self, monomial: Monomial) -> Monomial:
        """The multiple of each frequency in σ. Equal tuples mean resonance whatever ω is."""
        return tuple(sum(map(mul, monomial, signs)) for signs in self._signs)

    def _resonant(self, monomial: Monomial) -> list[int]:
        """The coordinates in whose equations the monomial stays."""
        detuning = self._detuning(monomial)
        units = list(self._terms)[: len(self._eigens)]
        return [j for j, unit in enumerate(units) if self._detuning(unit) == detuning]

    def _solve(self, monomial: Monomial) -> Term:
        """At θ = 0 the invariance of the manifold reads Σ_k Δ^(k)(σ) P_k = nonlinear terms."""
        centre = self._centre
        factors = [e for e, power in zip(self._eigens, monomial, strict=True) for _ in range(power)]
        root = self._root(monomial)
        sources = self._nonlinear(monomial).reshape(-1, centre.blocks, len(factors[0].right))
        polynomial = self._transport(monomial).reshape(-1, *sources.shape[1:])
        resonant = self._resonant(monomial)
        coefficients, sizes = dict.fromkeys(resonant, 0j), dict.fromkeys(resonant, 0.0)
        blocks = centre.reached([eigen.block for eigen in factors])
        if sum(monomial) >= centre.order and centre.blocks > 1:  # nothing builds on this term
            blocks = sorted({self._eigens[j].block for j in resonant}.intersection(blocks))
        for block in blocks:
            own = polynomial[:, block]
            known = [-centre.delta(block, root, k) @ own[k] for k in range(1, len(own))]
            if centre.in_transit(block, root):
                known.append(centre.pull @ self._moment(monomial)[: own.shape[1]])
            parts = np.vstack([sources[:, block], *known]) if known else sources[:, block]
            eigens = {j: self._eigens[j] for j in resonant if self._eigens[j].block == block}
            if not eigens:
                own[0] = centre.resolve(block, root, parts.sum(axis=0))
                continue
            for j, eigen in eigens.items():
                coefficients[j] = complex(eigen.left @ parts.sum(axis=0))
                sizes[j] = float((np.abs(parts) @ np.abs(eigen.left)).sum())
                own[1] += coefficients[j] * eigen.right
            # The term has no part along an eigenfunction, in the pairing of the adjoint problem.
            rest = [centre.delta(block, root, k + 1) @ own[k] / (k + 1) for k in range(1, len(own))]
            own[0] = centre.resolve_beside(eigen, parts.sum(axis=0))
            own[0] -= sum((e.left @ sum(rest)) * e.right for e in eigens.values())
        whole = polynomial.reshape(len(polynomial), -1)
        return Term(whole, self._history(root, whole), coefficients, sizes)

    def _nonlinear(self, monomial: Monomial) -> Array:
        """The right-hand side's terms with this monomial, [term, state]."""
        terms = []
        for splits, weights in _factorisations(monomial):
            histories = np.array([[self[part].history for part in split] for split in splits])
            terms.append(weights * self._centre.expansion.form(*histories.swapaxes(0, 1)))
        return np.concatenate(terms)

    def _moment(self, monomial: Monomial) -> Array:
        """The nonlinear terms over σ, as that tends to 0: along a law, minus the mass in transit.

        That is their derivative in the root of one factor. Only the factor of the highest degree
        has powers of θ, and each θ^k in it then becomes θ^(k+1)/(k+1).
        """
        total = np.zeros(self._centre.dde.size, dtype=complex)
        for splits, weights in _factorisations(monomial):
            for split, weight in zip(splits, weights, strict=True):
                *rest, last = sorted(split, key=sum)
                own = self[last].polynomial
                lead = self._history(self._root(last), own / np.arange(1, len(own) + 1)[:, None], 1)
                total += weight * self._centre.expansion.form(
                    lead, *(self[p].history for p in rest)
                )
        return total

    def _transport(self, monomial: Monomial) -> Array:
        """P without its constant: P' is what lower terms give as w follows its own equation."""
        degree = sum(monomial) - 1 if self._resonant(monomial) else 0
        rows = np.zeros((sum(monomial), self._centre.dde.size), dtype=complex)
        for lower in _divisors(monomial):
            for j in self._resonant(lower) if 1 < sum(lower) < sum(monomial) else ():
                other = tuple(
                    a - b + (i == j) for i, (a, b) in enumerate(zip(monomial, lower, strict=True))
                )
                if coefficient := self[lower].coefficients[j]:
                    source = self[other].polynomial
                    powers = np.arange(1, len(source) + 1)[:, None]
                    rows[1 : len(source) + 1] += other[j] * coefficient * source / powers
                    degree = max(degree, len(source))
        return rows[: degree + 1]


@cache
def _divisors(monomial: Monomial) -> tuple[Monomial, ...]:
    return tuple(product(*(range(power + 1) for power in monomial)))[1:]


@cache
def _factorisations(monomial: Monomial) -> list[tuple[list[tuple[Monomial, ...]], Array]]:
    """For each number of factors from two up: the ways to factorise, and their Taylor weights."""
    every = list(_splits(monomial, monomial))
    groups = [[s for s in every if len(s) == count] for count in range(2, sum(monomial) + 1)]
    return [
        (group, np.array([[1 / prod(map(factorial, Counter(s).values()))] for s in group]))
        for group in groups
    ]


def _splits(monomial: Monomial, largest: Monomial) -> Iterator[tuple[Monomial, ...]]:
    if not any(monomial):
        yield ()
    for first in _divisors(monomial):
        if first <= largest:
            rest = tuple(a - b for a, b in zip(monomial, first, strict=True))
            yield from ((first, *others) for others in _splits(rest, first))
