"""The second route: normal forms of the PDE itself, from explicit formulas in each mode.

With h(a, b) = Δ(σ_a + σ_b)⁻¹ B(a, b), mode by mode, every cubic coefficient is

    p·[C(a, b, c) + B(a, h(b, c)) + B(b, h(a, c)) + B(c, h(a, b))]

for three critical eigenfunctions, over the factorials of how often each of them occurs.
Nothing here comes from the Galerkin truncation.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations_with_replacement
from math import factorial, prod

import numpy as np

from contin._galerkin import Scales, System
from contin._model import Model, symbolic
from contin._normal_forms.pde.linear import ConstantState, Wave
from contin._normal_forms.pde.tape import Inapplicable, tape
from contin._normal_forms.reduction import Reduction
from contin._space import Space
from contin._typing import Array

# A letter is a critical root's eigenfunction and its capital the conjugate; s and t have zero roots.
# The first letter also says in whose equation the coefficient stands.
_CUBIC = {
    "hopf": {"c1": "aaA"},
    "double_hopf": {"g11": "aaA", "g12": "abB", "g21": "baA", "g22": "bbB"},
    "branch_point": {"c": "sss"},
    "turing_hopf": {"g300": "sss", "g111": "saA", "g210": "ass", "g021": "aaA"},
}
_DOUBLED = {
    "hopf": {"g11": "aaA", "g12": "abB", "h": "Abb"},
    "branch_point": {"g11": "sss", "g12": "stt"},
}
# The quadratic coefficients, which the product rule of the modes makes zero.
_ABSENT = {"branch_point": ("b",), "turing_hopf": ("g200", "g011", "g110")}
_ROUNDING = 1e-13  # of the largest slope
_LOCATED = 1e-10  # of a parameter's size

_Eigen = tuple[Wave, Array]
_Squares = dict[tuple[int, ...], list[int]]  # the modes in the product of two critical ones


def pde_reduction(
    type: str,
    system: System,
    scales: Scales,
    means: Array,
    vary: Sequence[str],
    roots: Sequence[tuple[int, float]],
    *,
    locate: bool = False,
    count: int | None = None,
) -> tuple[Model, Array, Reduction]:
    """The model, its equilibrium and the coefficients, from guesses and each root's (mode, ω).

    With ``locate``, the parameters in ``vary`` move until the roots lie on the axis. Where a
    product's series does not end, it is taken over ``count`` functions, or until it has settled.
    """
    model, space = system.model, system._space
    operations = tape(symbolic(model), space)
    settled = space.settled(max(mode for mode, _ in roots), 2)
    count = settled if count is None or space.products([0]) else count
    pairs = combinations_with_replacement(sorted(mode for mode, _ in roots), 2)
    squares = {pair: space.reached(list(pair), count) for pair in pairs}
    type = _covered(type, roots, squares)
    modes = {0, *(mode for mode, _ in roots), *(n for own in squares.values() for n in own)}
    free = [list(model.parameters).index(name) for name in vary]
    parameters = np.array(list(model.parameters.values()), dtype=float)
    try:
        here = ConstantState(
            operations, scales, means / scales.units, parameters, free, sorted(modes)
        ).steady()
        eigens = [here.eigen(mode, 1j * omega) for mode, omega in roots]
        if locate:
            here, eigens = _locate(here, eigens)
            model = model.with_parameters(
                dict(zip(vary, here.parameters[free].tolist(), strict=True))
            )
        eigens = [
            (wave._replace(root=1j * wave.root.imag if omega else 0j), left)
            for (wave, left), (_, omega) in zip(eigens, roots, strict=True)
        ]
        return model, here.state * scales.units, _reduce(type, here, eigens, squares)
    except np.linalg.LinAlgError:
        raise Inapplicable("a resolvent is singular, as at an exact resonance") from None


def _covered(type: str, roots: Sequence[tuple[int, float]], squares: _Squares) -> str:
    type = "turing_hopf" if type == "zero_hopf" else type
    steady = [mode for mode, omega in roots if not omega]
    if type not in _CUBIC or 0 in steady:
        raise Inapplicable("they cover Hopf, double-Hopf, Turing and Turing-Hopf points")
    for mode, omega in roots:
        if set(steady) & set(squares[mode, mode]):
            fault = "twice the Hopf mode" if omega else "part of its own square"
            raise Inapplicable(f"the Turing mode is {fault}, a resonance in space")
    return type


def _locate(here: ConstantState, eigens: list[_Eigen]) -> tuple[ConstantState, list[_Eigen]]:
    """Newton's method on the roots' real parts."""
    for _ in range(30):
        slopes, state_slopes = _slopes(here, eigens)
        growth = np.array([wave.root.real for wave, _ in eigens])
        sizes = np.array([here.scales.parameter(k, here.parameters[k]) for k in here.free])
        step = -sizes * (np.linalg.pinv(slopes.real * sizes, _ROUNDING) @ growth)
        here = here.moved(step @ state_slopes, step @ here.shifts).steady()
        eigens = [
            here.eigen(wave.mode, wave.root + slope @ step)
            for (wave, _), slope in zip(eigens, slopes, strict=True)
        ]
        if np.all(np.abs(step) <= _LOCATED * sizes) and np.all(
            np.abs(growth) <= 100 * _LOCATED * np.abs(slopes.real) @ sizes
        ):
            return here, eigens
    raise Inapplicable("Newton's method found no such point of the PDE nearby")


def _slopes(here: ConstantState, eigens: Sequence[_Eigen]) -> tuple[Array, Array]:
    """dλ/dp [root, parameter] along the branch, and the equilibrium's slopes [parameter, field]."""
    state_slopes = here.resolve(0, 0j, here.by_parameter.T).real.T
    moves = [Wave(0, 0j, *pair) for pair in zip(state_slopes, here.shifts, strict=True)]
    changes = iter(here.forms([(w, move) for w, _ in eigens for move in moves]) if moves else ())
    slopes = [
        [left @ (next(changes)[wave.mode] + lagged) for lagged in here.by_memory(wave)]
        for wave, left in eigens
    ]
    return np.array(slopes, dtype=complex), state_slopes


def _reduce(
    type: str, here: ConstantState, eigens: Sequence[_Eigen], squares: _Squares
) -> Reduction:
    pairs, zeros, doubled = iter("ab"), iter("st"), type in _DOUBLED and len(eigens) == 2
    named = {next(pairs if wave.root else zeros): (wave, left) for wave, left in eigens}
    words = (_DOUBLED if doubled else _CUBIC)[type]
    waves = {letter: wave for letter, (wave, _) in named.items()}
    waves |= {letter.upper(): wave.conjugate() for letter, wave in waves.items()}
    result = _start(eigens, here.tape.space, here.scales.units)
    result.dlambda, result.forcing = _slopes(here, eigens)[0], np.zeros(len(here.free))
    for name in () if doubled else _ABSENT.get(type, ()):
        result.values[name], result.sizes[name] = 0j, 0.0
    terms = _cubic_terms(here, waves, list(words.values()), squares)
    for name, word in words.items():
        wave, left = named[word[0].lower()]
        repeats = prod(map(factorial, Counter(word).values()))
        parts = np.array([term[wave.mode] for term in terms[word] if wave.mode in term]) / repeats
        result.values[name] = complex((parts @ left).sum())
        result.sizes[name] = float((np.abs(parts) @ np.abs(left)).sum())
    if not np.isfinite(list(result.values.values())).all():
        raise Inapplicable("the equations have no derivatives at the equilibrium")
    return result


def _cubic_terms(
    here: ConstantState, waves: dict[str, Wave], words: Sequence[str], squares: _Squares
) -> dict[str, list[dict[int, Array]]]:
    """For each word abc: C(a, b, c) and each mode's share of the three B(a, h(b, c))."""
    splits = [(w, w[k], "".join(sorted(w[:k] + w[k + 1 :]))) for w in words for k in range(3)]
    pairs = list(dict.fromkeys(pair for _, _, pair in splits))
    h = {}
    forms = here.forms(
        [[waves[a]._replace(moment=k), waves[b]] for a, b in map(tuple, pairs) for k in (0, 1)]
    )
    for pair, forcing, moment in zip(pairs, forms[::2], forms[1::2], strict=True):
        root = sum(waves[letter].root for letter in pair)
        modes = squares[tuple(sorted(waves[letter].mode for letter in pair))]
        h[pair] = here.joined(
            [Wave(n, root, here.resolve(n, root, forcing[n], moment[n])) for n in modes]
        )
    cubic = here.forms([[waves[letter] for letter in word] for word in words])
    terms = {word: [term] for word, term in zip(words, cubic, strict=True)}
    mixed = [(word, (waves[letter], part)) for word, letter, pair in splits for part in h[pair]]
    for (word, _), term in zip(mixed, here.forms([pair for _, pair in mixed]), strict=True):
        terms[word].append(term)
    return terms


def _start(eigens: Sequence[_Eigen], space: Space, units: Array) -> Reduction:
    waves = [wave for wave, _ in eigens]
    modes, omega = tuple(wave.mode for wave in waves), tuple(wave.root.imag for wave in waves)
    functions = np.zeros((len(waves), max(modes) + 1, len(waves[0].vector)), dtype=complex)
    functions[np.arange(len(waves)), modes] = [units * wave.vector for wave in waves]
    if space.wave_unit is None:
        held = space.resize(functions, space.whole_count(max(modes) + 1))
        peaks = np.abs(space.profiles(held, space.samples(16 * held.shape[1] + 1))).max(axis=1)
    else:
        heights = [sum(map(abs, space.waves(mode).values())) for mode in modes]
        peaks = np.abs(functions).max(axis=1) * np.array(heights)[:, None]
    return Reduction(omega, modes, functions, peaks, rate=max(omega))
