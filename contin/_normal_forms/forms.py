"""The normal form at a special point, by both routes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import sqrt

import numpy as np

from contin._errors import InputError
from contin._galerkin import Scales, Steady, System, Truncation
from contin._normal_forms.amplitudes import CUBIC, QUINTIC
from contin._normal_forms.meaning import interaction, single, symmetric, turing
from contin._normal_forms.pde.formulas import pde_reduction
from contin._normal_forms.pde.tape import Inapplicable
from contin._normal_forms.reduction import QUINTIC_FORM, Reduction, Setting
from contin._normal_forms.truncated.centre import Centre, Critical
from contin._normal_forms.truncated.coefficients import quintic, reduce
from contin._normal_forms.truncated.smoothness import kinks
from contin._results import NormalForm, Point
from contin._typing import Array

_INTERPRET: dict[str, Callable[[Reduction, Setting], single.Keys]] = {
    "fold": single.fold,
    "branch_point": single.branch_point,
    "hopf": single.hopf,
    "cusp": single.cusp,
    "bogdanov_takens": single.bogdanov_takens,
    "bautin": single.bautin,
    "zero_hopf": interaction.zero_hopf,
    "turing_hopf": interaction.zero_hopf,
    "double_hopf": interaction.double_hopf,
    "double_turing": turing.double_turing,
}
_DOUBLED = {"hopf": symmetric.hopf, "branch_point": symmetric.turing}
_AGREEMENT = 1e-6  # of the terms that make up a coefficient
_ROUNDING, _DIFFERENCED = 1e-14, 1e-10  # relative errors of exact slopes, and of differences
_QUADRATIC = (
    "b",
    "g200",
    "g011",
    "g110",
    "a2",
    "b2",
    "b111",
    "b112",
    "b122",
    "b211",
    "b212",
    "b222",
)
_QUINTIC = ("c2", *QUINTIC)
_NO_FORM = (
    "degenerate point: the normal form does not exist, because a critical root is not simple or "
    "the equations have no derivatives at the equilibrium"
)


def normal_form(
    type: str,
    problem: Steady,
    z: Array,
    criticals: Sequence[Critical],
    *,
    unstable: int = 0,
    neutral: int = 0,
    tangent: Array | None = None,
) -> NormalForm:
    """Coefficients and their meaning. A degenerate point gets warnings and no classification.

    ``unstable`` and ``neutral`` count the other roots to the right of the imaginary axis and on it,
    conserved quantities aside. At a transcritical point, ``tangent`` is the rough direction in z of
    the branch along which dλ/dp is wanted. A double root of a symmetry has two ``criticals``.
    """
    system = problem.system_at(z)
    centre_to = partial(Centre, problem, z, criticals, crossing=type == "double_turing")
    centre = centre_to(5 if type == "bautin" else 3)
    with np.errstate(all="ignore"):
        try:
            reduction = reduce(type, centre, tangent)
        except np.linalg.LinAlgError:
            reduction = None
        if reduction is None or not np.isfinite(list(reduction.values.values())).all():
            return _no_form(type, system, centre)
        constant = centre.space.is_homogeneous(centre.state, typical=1.0)
        setting = Setting(
            system.fields,
            problem.names,
            problem.scales.units,
            problem.parameter_sizes(z),
            system._space,
            constant,
            centre.pure,
            centre.finite_products,
            unstable,
        )
        shared = kinks(centre)
        if _is_doubled(type, reduction):
            shared += symmetric.lacks_symmetry(reduction, centre.space.group)
        if neutral:
            shared.append("degenerate point: there is a further critical root on the axis")
        reduction.doubts += shared
        by_pde = partial(_by_pde, system, centre, reduction, constant)
        second = by_pde(type)
        if not isinstance(second, str):
            second.doubts += [text for text in reduction.doubts if not _about_modes(text)]
            reduction.doubts += _disagreement(reduction, second)
        if _needs_quintic(type, reduction, setting):
            reduction.quintic = _quintic(centre_to(5), reduction.rate)
            if not isinstance(second, str):
                _add_pde_quintic(reduction, second, by_pde(QUINTIC_FORM))
        if isinstance(second, str):
            return _result(type, system, reduction, setting, None, second)
        pde = _interpret(type, second, replace(setting, space=_in_usual_basis(system)._space))
        return _result(type, system, reduction, setting, pde, None)


def _by_pde(
    system: System, centre: Centre, first: Reduction, constant: bool, type: str
) -> Reduction | str:
    """The second route at the first one's point, or why it does not apply."""
    problem = centre.problem
    try:
        if not constant:
            raise Inapplicable("the steady state is not constant in space")
        return pde_reduction(
            type,
            _in_usual_basis(system),
            problem.scales,
            centre.space.mean(problem.state(centre.z)),
            problem.names,
            list(zip(first.modes, first.omega, strict=True)),
            count=centre.dde.modes if centre.pure and type != QUINTIC_FORM else None,
        )[2]
    except Inapplicable as reason:
        return f"the PDE formulas do not apply: {reason}"


def _needs_quintic(type: str, reduction: Reduction, setting: Setting) -> bool:
    """Those terms are dear, and decide nothing but a stability in cases VIa and VIIa."""
    if len(reduction.omega) < 2 or type in _DOUBLED or setting.unstable:
        return False
    return "mixed_note" in _interpret(type, replace(reduction, doubts=[*reduction.doubts]), setting)


def _quintic(centre: Centre, rate: float) -> Reduction | str:
    try:
        return replace(quintic(centre), rate=rate)
    except np.linalg.LinAlgError:
        return "a resolvent is singular"


def _add_pde_quintic(first: Reduction, second: Reduction, found: Reduction | str) -> None:
    second.quintic = found if isinstance(found, str) else replace(found, rate=second.rate)
    if not (isinstance(first.quintic, str) or isinstance(second.quintic, str)):
        second.quintic.doubts += [text for text in first.quintic.doubts if not _about_modes(text)]
        first.quintic.doubts += _disagreement(first.quintic, second.quintic)


def pde_point(point: Point) -> Point | str:
    """The same point, located and reduced by the PDE formulas alone; or why they do not apply."""
    if point.orbit is not None or not point._space.is_homogeneous(point.state):
        return "the PDE formulas do not apply: the solution is not a constant steady state"
    modes = point._space.indices(point.modes).tolist()
    roots = list(zip(modes, point.omega or (0.0,) * len(modes), strict=True))
    if point.multiplicity > 1:
        if not (point.normal_form and "selected" in point.normal_form):
            return "the PDE formulas do not apply: the point is not classified"
        roots.append((point._space.twin(modes[0]) or 0, roots[0][1]))
    scales = Scales.of(point.system, point.state)
    try:
        with np.errstate(all="ignore"):
            model, means, reduction = pde_reduction(
                point.type,
                _in_usual_basis(point.system),
                scales,
                point._space.mean(point.state),
                point.vary,
                roots,
                locate=True,
            )
    except (Inapplicable, InputError) as reason:  # the latter for a delay that turned negative
        return f"the PDE formulas do not apply: {reason}"
    system = System(model, point.system.modes)
    unstable = 0 if point.normal_form is None else point.normal_form.unstable
    values = {
        name: (list(model.parameters).index(name), model.parameters[name]) for name in point.vary
    }
    sizes = np.array([scales.parameter(*pair) for pair in values.values()])
    setting = Setting(
        system.fields, point.vary, scales.units, sizes, system._space, True, True, True, unstable
    )
    first = {} if point.normal_form is None else point.normal_form.pde or {}
    if "mixed_note" in first:
        reduction.quintic = first["mixed_note"] or _located_quintic(
            system, scales, means, setting, reduction
        )
    form = _result(point.type, system, reduction, setting, None, "these are the PDE formulas")
    return replace(
        point,
        system=system,
        warnings=form.warnings,
        state=point._space.constant(means, len(point.state)),
        omega=reduction.omega[: len(point.omega)],
        period=None if point.period is None else 2 * np.pi / max(reduction.omega),
        normal_form=form,
    )


def _located_quintic(
    system: System, scales: Scales, means: Array, setting: Setting, cubic: Reduction
) -> Reduction | str:
    roots = list(zip(cubic.modes, cubic.omega, strict=True))
    try:
        found = pde_reduction(QUINTIC_FORM, system, scales, means, setting.vary, roots)[2]
    except Inapplicable as reason:
        return str(reason)
    return replace(found, rate=cubic.rate)


def _in_usual_basis(system: System) -> System:
    """The PDE formulas belong to the ends, not to the basis in which a point was found."""
    usual = System(system.model, system.modes)
    if not usual._space.meets_ends:
        raise Inapplicable("they need zero slope at both ends")
    if usual._space.wave_unit is None and not Truncation.of(usual).splits:
        raise Inapplicable("the linearisation couples the modes")
    return usual


def _no_form(type: str, system: System, centre: Centre) -> NormalForm:
    blocks, omega = zip(*centre.criticals, strict=True)
    space = centre.space if centre.finite_products else None
    causes = interaction.resonances(omega, blocks, space) if type == "double_hopf" else []
    warnings = (*causes, _NO_FORM)
    return NormalForm(
        system=system, warnings=warnings, type=type, coefficients={}, pde_note=_NO_FORM
    )


def _result(
    type: str,
    system: System,
    reduction: Reduction,
    setting: Setting,
    pde: single.Keys | None,
    note: str | None,
) -> NormalForm:
    coefficients = _interpret(type, reduction, setting)
    return NormalForm(
        system=system,
        warnings=tuple(dict.fromkeys(reduction.doubts)),
        type=type,
        coefficients=coefficients,
        pde=pde,
        pde_note=note,
        second_route=None if pde is None else "PDE formulas",
        vary=setting.vary,
        omega=reduction.omega,
        modes=tuple(map(setting.space.label, reduction.modes)),
        eigenfunctions=reduction.eigenfunctions,
        unstable=setting.unstable,
    )


def _interpret(type: str, reduction: Reduction, setting: Setting) -> single.Keys:
    if reduction.dlambda is not None:
        # A parameter that does not act on a root must not get a direction from rounding errors.
        sizes = setting.sizes
        scale = (np.abs(reduction.dlambda) * sizes).max(initial=max(reduction.omega))
        noise = scale * (_ROUNDING if setting.pure else _DIFFERENCED)
        for part in (reduction.dlambda.real, reduction.dlambda.imag):
            part[np.abs(part) * sizes < noise] = 0
    return (_DOUBLED if _is_doubled(type, reduction) else _INTERPRET)[type](reduction, setting)


def _is_doubled(type: str, reduction: Reduction) -> bool:
    return type in _DOUBLED and len(reduction.omega) == 2


def _about_modes(doubt: str) -> bool:
    return doubt.startswith("too few modes")


def _disagreement(first: Reduction, second: Reduction) -> list[str]:
    """Nothing if the first route's doubts already explain it."""
    if first.doubts:
        return []
    cubic = max(first.sizes[name] for name in first.sizes.keys() - {*_QUADRATIC, *_QUINTIC})
    floors = dict.fromkeys(_QUADRATIC, sqrt(cubic * first.rate))
    floors |= dict.fromkeys(_QUINTIC, cubic**2 / first.rate if first.rate else 0.0)
    floors["b2"] = sqrt(cubic)
    skipped = _not_compared(first)
    differing = [
        name
        for name, value in second.values.items()
        if name not in skipped
        and not abs(value - first.values[name])
        <= _AGREEMENT * first.sizes[name] + _ROUNDING * floors.get(name, cubic)
    ]
    names = ", ".join(differing)
    return [f"the truncated system and the PDE formulas disagree on {names}"] if differing else []


def _not_compared(first: Reduction) -> set[str]:
    """What symmetry makes zero is, in one dense block, a rounding error."""
    names = set(first.values)
    if "a2" in names:
        flat, undamped = first.faint("a2", "a3"), first.undamped()
        return {"a2", "b2"} if flat and undamped else {"a3", "b3"}
    if "h111" in names:
        return names - set(QUINTIC)
    if "b111" in names:
        return names - {*CUBIC, *first.strays((2, 3))}
    symmetric = ("b" in names and first.faint("b", "c")) or ("g200" in names and first.symmetric())
    return set(_QUADRATIC) if symmetric else set()
