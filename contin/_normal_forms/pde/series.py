"""The PDE's centre manifold to any order, for points that the cubic formula does not cover.

The fields are u = Σ H_α w^α, and w' = (σ + N) w with N the resonant nonlinear terms. Their history
is exp(θ(σ + N)) u, so in each mode and for each monomial

    Σ_k Δ^(k)(σ) (N^k H)_α / k! = the nonlinear terms.

A monomial is a sorted word. A letter is a critical root, and its capital the conjugate.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import combinations, product
from math import factorial, prod

import numpy as np

from contin._normal_forms.pde.linear import ConstantState, Eigen, Wave
from contin._typing import Array

_Modes = dict[int, Array]


class Series:
    """The coefficients of some words, each in the equation of a letter, and all that they need."""

    def __init__(
        self,
        here: ConstantState,
        eigens: Mapping[str, Eigen],
        wanted: Iterable[str],
        conserves: bool,
    ) -> None:
        self._here, self._conserves, self._eigens = here, conserves, dict(eigens)
        pairs = {k: (wave, left) for k, (wave, left) in eigens.items() if wave.root}
        self._eigens |= {k.upper(): (w.conjugate(), left.conj()) for k, (w, left) in pairs.items()}
        self._pairs = "".join(pairs)
        self._mirror = str.maketrans(both := self._pairs + self._pairs.upper(), both.swapcase())
        # For each word, (N^k H)/k! by mode: [k, field].
        self._terms = {k: {w.mode: w.vector[None]} for k, (w, _) in self._eigens.items()}
        self._found: dict[str, dict[str, tuple[complex, float]]] = {}
        self._factors: dict[str, list[Wave]] = {}
        words = {part for word in wanted for part in _parts(_sorted(word))}
        self._order = max(map(len, words))
        for degree in range(2, self._order + 1):
            self._solve(sorted(word for word in words if len(word) == degree))

    def coefficient(self, letter: str, word: str) -> tuple[complex, float]:
        """Its value, and the same sum without cancellation."""
        return self._found[_sorted(word)].get(letter, (0j, 0.0))

    def _solve(self, words: Sequence[str]) -> None:
        """Those of one degree. Of two that are conjugate, one is computed."""
        own = [w for w in words if self._conjugate(w) not in words or w >= self._conjugate(w)]
        modes = {word: self._modes(word) for word in own}
        sources = self._nonlinear(modes)
        held = {w: [0] for w in own if self._holds_mass(w) and 0 in modes[w]}
        moments = self._nonlinear(held, moment=True)
        for word in own:
            self._found[word] = {}
            self._terms[word] = {
                mode: self._in_mode(word, mode, sources[word][mode], moments.get(word))
                for mode in modes[word]
            }
            if (twin := self._conjugate(word)) != word:
                self._terms[twin] = {n: term.conj() for n, term in self._terms[word].items()}
                self._found[twin] = {
                    letter.translate(self._mirror): (value.conjugate(), size)
                    for letter, (value, size) in self._found[word].items()
                }

    def _conjugate(self, word: str) -> str:
        return _sorted(word.translate(self._mirror))

    def _root(self, word: str) -> complex:
        turns = zip(self._pairs, self._turns(word), strict=True)
        return sum((count * self._eigens[letter][0].root for letter, count in turns), 0j)

    def _turns(self, word: str) -> list[int]:
        return [word.count(letter) - word.count(letter.upper()) for letter in self._pairs]

    def _resonant(self, word: str) -> list[str]:
        return [letter for letter in self._eigens if self._turns(letter) == self._turns(word)]

    def _holds_mass(self, word: str) -> bool:
        return self._conserves and len(word) < self._order and not self._root(word)

    def _modes(self, word: str) -> list[int]:
        """Those that it holds, and that the remaining factors can bring back to a critical one."""
        space, known = self._here.tape.space, self._here.modes
        critical = {wave.mode for wave, _ in self._eigens.values()}
        useful = {self._eigens[letter][0].mode for letter in self._resonant(word)}
        for count in range(1, min(self._order - len(word), 2) + 1):
            for factors in product(critical, repeat=count + 1):
                useful.update(space.reached(list(factors), known[-1] + 1))
        if self._order - len(word) > 2:
            useful.update(known)
        own = space.reached([self._eigens[letter][0].mode for letter in word], known[-1] + 1)
        return sorted(useful.intersection(own, known))

    def _waves(self, word: str) -> list[Wave]:
        """A word's history, as waves to be added."""
        if word not in self._factors:
            root, terms = self._root(word), self._terms[word].items()
            groups = (
                [Wave(n, root, term[k], moment=k) for n, term in terms if term[k : k + 1].any()]
                for k in (0, 1)  # θ² arises only in terms that are no factors
            )
            self._factors[word] = [w for own in groups if own for w in self._here.joined(own)]
        return self._factors[word]

    def _nonlinear(
        self, modes: Mapping[str, Sequence[int]], moment: bool = False
    ) -> dict[str, dict[int, list[Array]]]:
        """The right-hand side's terms with each word, in the given modes.

        Their ``moment`` is, along a conservation law, minus the mass in transit.
        """
        zero = np.zeros(len(self._here.state), dtype=complex)
        result = {word: {mode: [zero] for mode in own} for word, own in modes.items()}
        for count in range(2, max(map(len, modes), default=0) + 1):
            cases = [
                (word, weight, (*rest, _integrated(last) if moment else last))
                for word in modes
                if modes[word]
                for split, weight in _splits(word, count)
                for *rest, last in product(*map(self._waves, split))
            ]
            forms = self._here.forms([c[2] for c in cases], [modes[c[0]] for c in cases])
            for (word, weight, _), form in zip(cases, forms, strict=True):
                for mode in form.keys() & modes[word]:
                    result[word][mode].append(weight * form[mode])
        return result

    def _carried(self, word: str, mode: int) -> Array:
        """(N^k H)/k! for k ≥ 1, but for the word's own coefficients; row 0 is left for H."""
        rows = np.zeros((len(word), len(self._here.state)), dtype=complex)
        for part in _parts(word):
            for letter, (value, _) in (
                self._found[part].items() if 1 < len(part) < len(word) else ()
            ):
                lower = _sorted(_without(word, part) + letter)
                if value and (term := self._terms[lower].get(mode)) is not None:
                    steps = np.arange(1, len(term) + 1)[:, None]
                    rows[1 : len(term) + 1] += lower.count(letter) * value * term / steps
        return rows

    def _in_mode(
        self, word: str, mode: int, sources: list[Array], moments: dict[int, list[Array]] | None
    ) -> Array:
        here, root, rows = self._here, self._root(word), self._carried(word, mode)

        def linear(raised: int) -> list[Array]:
            powers = (k for k in range(1, len(rows)) if rows[k].any())
            return [
                here.derivative(mode, root, k + raised) @ rows[k] / (k + 1) ** raised
                for k in powers
            ]

        parts = np.array([*sources, *(-term for term in linear(0))])
        forcing = parts.sum(axis=0)
        letters = [k for k in self._resonant(word) if self._eigens[k][0].mode == mode]
        if not letters:
            moment = None
            if moments and not mode:
                moment = np.sum(moments[0], axis=0) - sum(linear(1))
            rows[0] = here.resolve(mode, root, forcing, moment)
            return rows
        (letter,) = letters
        wave, left = self._eigens[letter]
        value = complex(left @ forcing)
        self._found[word][letter] = value, float((np.abs(parts) @ np.abs(left)).sum())
        if len(word) < self._order:
            rows[1] += value * wave.vector
            # The term has no part along the eigenfunction, in the pairing of the adjoint problem.
            along = sum(left @ term for term in linear(1))
            rows[0] = here.resolve_beside((wave, left), forcing) - along * wave.vector
        return rows


def _integrated(wave: Wave) -> Wave:
    """With θ^(k+1)/(k+1) in place of θ^k."""
    more = tuple(map(_integrated, wave.more))
    return wave._replace(vector=wave.vector / (wave.moment + 1), moment=wave.moment + 1, more=more)


def _sorted(word: Iterable[str]) -> str:
    return "".join(sorted(word))


def _without(word: str, part: str) -> str:
    return _sorted((Counter(word) - Counter(part)).elements())


@cache
def _parts(word: str) -> tuple[str, ...]:
    """Its divisors, itself included."""
    sizes = range(1, len(word) + 1)
    return tuple(sorted({"".join(part) for size in sizes for part in combinations(word, size)}))


@cache
def _splits(word: str, count: int) -> list[tuple[tuple[str, ...], float]]:
    """The ways to write it as so many factors, shortest first, with their Taylor weights."""
    ways: set[tuple[str, ...]] = {(word,)}
    if count > 1:
        ways = {
            tuple(sorted((part, *rest), key=lambda factor: (len(factor), factor)))
            for part in _parts(word)
            if len(word) - len(part) >= count - 1
            for rest, _ in _splits(_without(word, part), count - 1)
        }
    return [(way, 1 / prod(map(factorial, Counter(way).values()))) for way in sorted(ways)]
