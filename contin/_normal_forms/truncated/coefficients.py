"""The first route: reduce the truncated system to its centre manifold."""

from collections.abc import Sequence

import numpy as np

from contin._normal_forms.amplitudes import amplitude_terms
from contin._normal_forms.reduction import QUINTIC_FORM, Reduction
from contin._normal_forms.truncated.centre import Centre
from contin._normal_forms.truncated.manifold import Manifold, Monomial
from contin._normal_forms.truncated.sensitivity import (
    branch_slopes,
    forcing,
    root_slopes,
    state_slopes,
)
from contin._normal_forms.truncated.takens import takens_coefficients
from contin._typing import Array

# Each coefficient as (coordinate, monomial). A zero root comes before a Hopf pair, and
# the last coefficient is a cubic one.
_Terms = dict[str, tuple[int, Monomial]]
_STEADY: _Terms = {"b": (0, (2,)), "c": (0, (3,))}
_MIXED: _Terms = {
    "g200": (0, (2, 0, 0)),
    "g011": (0, (0, 1, 1)),
    "g110": (1, (1, 1, 0)),
    "g300": (0, (3, 0, 0)),
    "g111": (0, (1, 1, 1)),
    "g210": (1, (2, 1, 0)),
    "g021": (1, (0, 2, 1)),
}
_TERMS: dict[str, _Terms] = {
    "fold": _STEADY,
    "branch_point": _STEADY,
    "cusp": _STEADY,
    "hopf": {"c1": (0, (2, 1))},
    "bautin": {"c2": (0, (3, 2)), "c1": (0, (2, 1))},
    "zero_hopf": _MIXED,
    "turing_hopf": _MIXED,
    "double_hopf": {
        "g11": (0, (2, 1, 0, 0)),
        "g12": (0, (1, 0, 1, 1)),
        "g21": (2, (1, 1, 1, 0)),
        "g22": (2, (0, 0, 2, 1)),
    },
}
# Of a double root. The symmetry makes the second equation like the first, and removes the rest.
_DOUBLED: dict[str, _Terms] = {
    "hopf": {
        **_TERMS["double_hopf"],
        "h": (0, (0, 1, 2, 0)),
        "h2": (2, (2, 0, 0, 1)),
        **{f"odd{k}": (0, m) for k, m in enumerate([(2, 0, 0, 1), (1, 1, 1, 0), (0, 0, 2, 1)])},
    },
    "branch_point": {
        **{f"square{j}{k}": (j, (2 - k, k)) for j in (0, 1) for k in (0, 1, 2)},
        "odd0": (0, (2, 1)),
        "odd1": (0, (0, 3)),
        "g21": (1, (2, 1)),
        "g22": (1, (0, 3)),
        "g12": (0, (1, 2)),
        "g11": (0, (3, 0)),
    },
}
_DEGREES = {"double_turing": (2, 3), QUINTIC_FORM: (3, 4, 5)}
_REMOVED = 1e-6  # of the size at which a quadratic term of the manifold would matter
_ABSENT = 1e-9  # of a function's largest scaled field
_TAIL = 1e-2  # of a function's largest coefficient, in the last modes


def reduce(type: str, centre: Centre, tangent: Array | None = None) -> Reduction:
    """The coefficients that a point of this type has."""
    if type == "bogdanov_takens":
        return _takens(centre)
    manifold = Manifold(centre)
    states = [centre.embed(eigen.block, eigen.right) for eigen in centre.eigens]
    result = _start(centre, states, centre.rate)
    doubled = type in _DOUBLED and len(states) == 2
    table = _table(type, result.omega)
    for name, (coordinate, monomial) in table.items():
        term = manifold[monomial]
        result.values[name] = term.coefficients[coordinate]
        result.sizes[name] = term.sizes[coordinate]
    if not np.isfinite(list(result.values.values())).all():
        return result
    result.dlambda = root_slopes(centre, state_slopes(centre))
    if not all(result.omega) and not doubled:
        _add_zero_root(type, centre, result, tangent)
    elif not all(result.omega):  # with one field the linear terms vanish, which leaves no rate
        sizes = np.abs(result.dlambda[0]) * centre.problem.parameter_sizes(centre.z)
        result.rate = max([result.rate, *sizes.tolist()])
    if not centre.finite_products and centre.space.endless:
        # Terms that symmetry removes hold only rounding errors, which need not decay.
        cubic = "g11" if doubled or type == "double_turing" else list(table)[-1]
        least = _REMOVED * np.sqrt(result.sizes[cubic] / (result.rate or np.inf))
        if "b" in result.sizes:  # the cubic terms may be nothing but such errors
            least = max(least, _REMOVED * result.sizes["b"] / (result.rate or np.inf))
        least *= np.abs(states).max()
        terms = [term for term in manifold.terms(2) if np.abs(term).max() > least]
        result.doubts += _unresolved(centre, [*states, *terms])
    result.doubts += _neighbours(centre)
    return result


def quintic(centre: Centre) -> Reduction:
    """The amplitude equations of two critical roots, from the third to the fifth order."""
    manifold = Manifold(centre)
    states = [centre.embed(eigen.block, eigen.right) for eigen in centre.eigens]
    result = _start(centre, states, centre.rate)
    for name, (coordinate, monomial) in _table(QUINTIC_FORM, result.omega).items():
        term = manifold[monomial]
        result.values[name] = term.coefficients[coordinate]
        result.sizes[name] = term.sizes[coordinate]
    if not centre.finite_products and centre.space.endless:
        terms = np.array(manifold.terms(3))
        largest = np.abs(terms).max(axis=1)
        result.tail = _tail(centre, list(terms[largest > _REMOVED * largest.max()]))
    result.doubts += _neighbours(centre)
    return result


def _table(type: str, omega: Sequence[float]) -> _Terms:
    if type in _DEGREES:
        return {
            name: (j * (2 if omega[0] else 1), _monomial(omega, powers))
            for name, (j, powers) in amplitude_terms(omega, _DEGREES[type]).items()
        }
    table = (_DOUBLED if type in _DOUBLED and len(omega) == 2 else _TERMS)[type]
    if len(omega) == 2 and omega[0] and not omega[1]:
        return {name: ((j + 2) % 3, (*m[1:], m[0])) for name, (j, m) in table.items()}
    return table


def _monomial(omega: Sequence[float], powers: Sequence[int]) -> Monomial:
    """A power of a Hopf pair's amplitude is shared between z and its conjugate."""
    pairs = zip(omega, powers, strict=True)
    return tuple(k for own, n in pairs for k in ((n - n // 2, n // 2) if own else (n,)))


def _start(centre: Centre, states: Sequence[Array], rate: float) -> Reduction:
    functions = np.array([centre.coefficients(state) for state in states])
    modes = np.argmax(
        (np.abs(centre.dde.by_mode(centre.dde.scaled(functions))) ** 2).sum(axis=2), axis=1
    ).tolist()
    space = centre.space
    at_probe = centre.pure and not space.repeats  # every cosine peaks there
    held = space.resize(functions, space.whole_count(max(modes) + 1)) if centre.pure else functions
    positions = space.probe if at_probe else space.samples(16 * held.shape[1] + 1)
    peaks = np.abs(space.profiles(held, positions)).max(axis=1)
    omega = tuple(float(critical.omega) for critical in centre.criticals)
    result = Reduction(
        omega, tuple(modes), functions, peaks, rate, amounts=centre.dde.by_mode(functions)
    )
    needed, kept = space.modes_for(max(modes), centre.reach), centre.problem.dde.modes
    if kept < needed:
        result.doubts.append(
            f"too few modes: this normal form of mode {space.label(max(modes))} needs at least "
            f"{space.stated(needed)} modes, and the truncation has {space.stated(kept)}"
        )
    return result


def _add_zero_root(type: str, centre: Centre, result: Reduction, tangent: Array | None) -> None:
    """Add what depends on the parameters in a zero root's equation."""
    assert result.dlambda is not None
    result.forcing = forcing(centre)
    response = result.weigh_parameters(type, centre.problem.parameter_sizes(centre.z))
    if response is not None and len(set(centre.criticals)) == len(centre.criticals):
        b = response[result.omega.index(0.0)].real / 2
        result.dlambda += np.outer(response, branch_slopes(centre, b, tangent))


def _takens(centre: Centre) -> Reduction:
    vector, squared_rate, terms = takens_coefficients(centre)
    result = _start(centre, [vector], squared_rate)
    for name, parts in terms.items():
        result.values[name] = complex(sum(part.sum() for part in parts))
        result.sizes[name] = float(sum(np.abs(part).sum() for part in parts))
    result.doubts += (
        [] if centre.finite_products or not centre.space.endless else _unresolved(centre, [vector])
    )
    return result


def _tail(centre: Centre, states: Sequence[Array]) -> float:
    """The largest share that the last modes have in any field of these functions."""
    modes, stated = centre.dde.modes, centre.space.stated(centre.dde.modes)
    if not len(states):
        return 0.0
    sizes = np.abs(np.array(states)).reshape(len(states), modes, -1)
    largest = sizes.max(axis=1)
    present = largest > _ABSENT * largest.max(axis=1, keepdims=True)
    tail = sizes[:, centre.space.functions(max(1, stated - 2)) :].max(axis=1, initial=0.0)
    return float((tail[present] / largest[present]).max(initial=0.0))


def _unresolved(centre: Centre, states: Sequence[Array]) -> list[str]:
    """Where products of modes do not end, no number of modes is exact: look at the last ones."""
    share, stated = _tail(centre, states), centre.space.stated(centre.dde.modes)
    if share <= _TAIL:
        return []
    return [
        f"too few modes: the last of the {stated} modes still hold {share:.0%} of an eigenfunction "
        "or of the centre manifold, so the normal form is not resolved"
    ]


def _neighbours(centre: Centre) -> list[str]:
    texts = []
    for block, root in centre.neighbours:
        where = f" in mode {centre.space.label(block)}" if centre.blocks > 1 else ""
        what = f"a resonant root at {abs(root):.6g}i" if root else "a zero root"
        texts.append(f"degenerate point: there is a further critical root, {what}{where}")
    return list(dict.fromkeys(texts))
