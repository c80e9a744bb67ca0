"""The second route: normal forms of the PDE itself, from explicit formulas in each mode.

With h(a, b) = Δ(σ_a + σ_b)⁻¹ B(a, b), mode by mode, every cubic coefficient is

    p·[C(a, b, c) + B(a, h(b, c)) + B(b, h(a, c)) + B(c, h(a, b))]

for three critical eigenfunctions, over the factorials of how often each of them occurs.
Other orders, and cubic terms beside quadratic ones, come from the ``Series``.
Nothing here comes from the Galerkin truncation.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations_with_replacement
from math import factorial, prod

import numpy as np

from contin._galerkin import Scales, System, conservation_laws
from contin._model import Model, symbolic
from contin._normal_forms.amplitudes import amplitude_terms
from contin._normal_forms.pde.linear import ConstantState, Eigen, Wave
from contin._normal_forms.pde.locating import on_axis, where_zero
from contin._normal_forms.pde.series import Series
from contin._normal_forms.pde.slopes import branch_slopes, singular, slopes
from contin._normal_forms.pde.takens import pairing, takens
from contin._normal_forms.pde.tape import Inapplicable, tape
from contin._normal_forms.reduction import QUINTIC_FORM, Reduction
from contin._typing import Array

# A letter is a critical eigenfunction and its capital the conjugate; s and t have zero roots.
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
# The letter of each coefficient's equation, and its word.
_SERIES = {
    "bautin": {"c2": "a:aaaAA", "c1": "a:aaA"},
    "cusp": {"b": "s:ss", "c": "s:sss"},
    "zero_hopf": {"g200": "s:ss", "g011": "s:aA", "g110": "a:sa"}
    | {name: f"{word[0]}:{word}" for name, word in _CUBIC["turing_hopf"].items()},
}
_DEGREES = {"double_turing": (2, 3), QUINTIC_FORM: (3, 4, 5)}
_VANISHING = {"bautin": "c1", "cusp": "b"}  # the coefficient that defines the point

_Roots = Sequence[tuple[int, float]]
_Squares = dict[tuple[int, ...], list[int]]  # the modes in a product of critical ones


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
    reach = 3 if type in ("bautin", QUINTIC_FORM) else 2
    settled = space.settled(max(mode for mode, _ in roots), reach)
    count = settled if count is None or space.products([0]) else count
    critical = sorted(mode for mode, _ in roots)
    factors = (
        own for k in range(2, reach + 1) for own in combinations_with_replacement(critical, k)
    )
    squares = {own: space.reached(list(own), count) for own in factors}
    type = _covered(type, roots, squares)
    modes = {0, *critical, *(n for own in squares.values() for n in own)}
    free = [list(model.parameters).index(name) for name in vary]
    parameters = np.array(list(model.parameters.values()), dtype=float)
    regular = (0, 0.0) not in roots
    conserves = type not in _CUBIC and bool(len(conservation_laws(scales, False, free)))
    if conserves and not regular:
        raise Inapplicable("a conserved mass shares its zero root with the critical one")
    try:
        here = ConstantState(
            operations, scales, means / scales.units, parameters, free, sorted(modes)
        )
        here = here.steady() if regular else here
        if locate:
            here, roots = _located(type, here, roots, conserves)
            model = model.with_parameters(
                dict(zip(vary, here.parameters[free].tolist(), strict=True))
            )
        if type == "bogdanov_takens":
            result = _takens(here, roots[0][0])
        elif type in _CUBIC:
            result = _cubic(type, here, _eigens(here, roots), squares)
        else:
            result = _by_series(type, here, _eigens(here, roots), conserves)
    except np.linalg.LinAlgError:
        raise Inapplicable("a resolvent is singular, as at an exact resonance") from None
    if not np.isfinite(list(result.values.values())).all():
        raise Inapplicable("the equations have no derivatives at the equilibrium")
    return model, here.state * scales.units, result


def _covered(type: str, roots: _Roots, squares: _Squares) -> str:
    """The type whose formulas apply."""
    steady = [mode for mode, omega in roots if not omega]
    driven = any(set(steady) & set(squares[mode, mode]) for mode, _ in roots)
    if type in ("zero_hopf", "turing_hopf"):
        return "zero_hopf" if driven else "turing_hopf"
    if type == "fold" or (type == "branch_point" and 0 in steady):
        raise Inapplicable("they cover neither folds nor branch points in mode 0")
    if type == "branch_point" and driven:
        raise Inapplicable("the Turing mode is part of its own square, a resonance in space")
    if len(set(roots)) < len(roots) and type not in _DOUBLED:
        raise Inapplicable("the critical root is not simple")
    return type


def _eigens(here: ConstantState, roots: _Roots) -> list[Eigen]:
    """With their roots put exactly on the axis."""
    found = [(here.eigen(mode, 1j * omega), omega) for mode, omega in roots]
    return [
        (wave._replace(root=1j * wave.root.imag if omega else 0j), left)
        for (wave, left), omega in found
    ]


def _located(
    type: str, here: ConstantState, roots: _Roots, conserves: bool
) -> tuple[ConstantState, _Roots]:
    regular = (0, 0.0) not in roots
    if type == "bogdanov_takens":
        ((mode, _),) = roots
        rows = here.rows(mode, 0j)
        u, _, vt = np.linalg.svd(here.delta(mode, 0j)[0].real / rows[:, None])
        borders = rows * u[:, -1], vt[-1]
        return where_zero(here, lambda at: pairing(at, mode, *borders).tolist(), regular), roots
    if regular and type not in _VANISHING:
        here, eigens = on_axis(here, [here.eigen(mode, 1j * omega) for mode, omega in roots])
        pairs = zip(eigens, roots, strict=True)
        return here, [
            (mode, wave.root.imag if omega else 0.0) for (wave, _), (mode, omega) in pairs
        ]

    def tests(at: ConstantState) -> list[float]:
        values = [at.eigen(mode, 1j * omega)[0].root.real for mode, omega in roots]
        if type in _VANISHING:
            letter, word = _SERIES[type][_VANISHING[type]].split(":")
            series = Series(at, _named(_eigens(at, roots)), [word], conserves)
            values.append(series.coefficient(letter, word)[0].real)
        return values

    return where_zero(here, tests, regular), roots


def _named(eigens: Sequence[Eigen]) -> dict[str, Eigen]:
    pairs, zeros = iter("ab"), iter("st")
    return {next(pairs if wave.root else zeros): (wave, left) for wave, left in eigens}


def _takens(here: ConstantState, mode: int) -> Reduction:
    wave, squared_rate, terms = takens(here, mode)
    result = _start([wave], here, squared_rate)
    for name, parts in terms.items():
        result.values[name] = complex(sum(part.sum() for part in parts))
        result.sizes[name] = float(sum(np.abs(part).sum() for part in parts))
    return result


def _by_series(
    type: str, here: ConstantState, eigens: Sequence[Eigen], conserves: bool
) -> Reduction:
    named, result = _named(eigens), _linear_part(here, eigens)
    words = {name: text.split(":") for name, text in _SERIES.get(type, {}).items()}
    for name, (j, powers) in amplitude_terms(result.omega, _DEGREES.get(type, ())).items():
        factors = zip(named, result.omega, powers, strict=True)
        parts = ((k + k.upper() if omega else k) * n for k, omega, n in factors)
        word = "".join(part[:n] for part, n in zip(parts, powers, strict=True))
        words[name] = [list(named)[j], word]
    series = Series(here, named, [word for _, word in words.values()], conserves)
    for name, (letter, word) in words.items():
        result.values[name], result.sizes[name] = series.coefficient(letter, word)
    if (own := singular(eigens)) is not None and type != QUINTIC_FORM:
        result.forcing = (here.by_parameter @ own[1]).real
    if not all(result.omega) and type != QUINTIC_FORM:
        response = result.weigh_parameters(type, here.sizes)
        if response is not None and own is not None:
            assert result.dlambda is not None
            b = response[result.omega.index(0.0)].real / 2
            result.dlambda += np.outer(response, branch_slopes(here, own, b))
    return result


def _cubic(type: str, here: ConstantState, eigens: Sequence[Eigen], squares: _Squares) -> Reduction:
    named, doubled = _named(eigens), type in _DOUBLED and len(eigens) == 2
    words = (_DOUBLED if doubled else _CUBIC)[type]
    waves = {letter: wave for letter, (wave, _) in named.items()}
    waves |= {letter.upper(): wave.conjugate() for letter, wave in waves.items()}
    result = _linear_part(here, eigens)
    for name in () if doubled else _ABSENT.get(type, ()):
        result.values[name], result.sizes[name] = 0j, 0.0
    terms = _cubic_terms(here, waves, list(words.values()), squares)
    for name, word in words.items():
        wave, left = named[word[0].lower()]
        repeats = prod(map(factorial, Counter(word).values()))
        parts = np.array([term[wave.mode] for term in terms[word] if wave.mode in term]) / repeats
        result.values[name] = complex((parts @ left).sum())
        result.sizes[name] = float((np.abs(parts) @ np.abs(left)).sum())
    return result


def _linear_part(here: ConstantState, eigens: Sequence[Eigen]) -> Reduction:
    waves = [wave for wave, _ in eigens]
    frequencies = [wave.root.imag for wave in waves if wave.root]
    result = _start(waves, here, min(frequencies) if frequencies else here.rate(eigens[0]))
    result.dlambda, result.forcing = slopes(here, eigens)[0], np.zeros(len(here.free))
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


def _start(waves: Sequence[Wave], here: ConstantState, rate: float) -> Reduction:
    space, units = here.tape.space, here.scales.units
    modes, omega = tuple(wave.mode for wave in waves), tuple(wave.root.imag for wave in waves)
    functions = np.zeros((len(waves), max(modes) + 1, len(waves[0].vector)), dtype=complex)
    functions[np.arange(len(waves)), modes] = [units * wave.vector for wave in waves]
    if space.wave_unit is None:
        held = space.resize(functions, space.whole_count(max(modes) + 1))
        peaks = np.abs(space.profiles(held, space.samples(16 * held.shape[1] + 1))).max(axis=1)
    else:
        heights = [sum(map(abs, space.waves(mode).values())) for mode in modes]
        peaks = np.abs(functions).max(axis=1) * np.array(heights)[:, None]
    return Reduction(omega, modes, functions, peaks, rate)
