"""Special points on coupled modes, located and reduced again on a finer truncation."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from contin._continuation import (
    Event,
    Setting,
    event_shift,
    finer,
    lifted,
    relocatable,
    relocated,
    state_change,
)
from contin._galerkin import Scales, Truncation, field_sizes, steady_problem
from contin._normal_forms import Critical, normal_form
from contin._results import NormalForm, Point
from contin._studies.steady.growth import Demand, ask, extent

# Relative changes. Above the first, an automatic study in a spectral basis gives the finer point;
# above the second it starts again with more modes; above the third we warn.
_PLACE_ERRORS = 1e-10, 1e-6, 1e-5
_FORM_ERRORS = 1e-8, 1e-4, 1e-2
_STATE_ERROR = 1e-8
_BRANCH_ERROR = 2e-4  # of a point's place: the branch still has each stretch on its right side
_UNRELATED, _RESOLVED = 0.1, 1e-9
_FELT = 1e-17  # times the largest penalty: the relative error that it leaves in a root
_WORDS = ("criticality", "kind", "unfolding", "selected", "mixed_criticality")
_MAIN: tuple[str, ...] = ("c1", "g11", "g12", "g21", "g22", "g200", "g011", "g110")
_MAIN += ("b111", "b112", "b122", "b211", "b212", "b222")  # of two zero roots


class _Second(NamedTuple):
    """A point on the finer truncation, and how much its place, state and normal form change."""

    point: Point | None
    place: float = 0.0
    state: float = 0.0
    form: float = 0.0
    event: Event | None = None

    @property
    def noise(self) -> bool:
        """Whether the coefficients are unrelated although the point is resolved."""
        return _UNRELATED < self.form < np.inf and self.place < _RESOLVED


def confirmed(
    setting: Setting, events: Sequence[Event], points: Sequence[Point], demand: Demand
) -> tuple[tuple[Point, ...], list[str]]:
    """The points with their second route, and warnings. Call it inside ``with_enough_modes``."""
    steady = setting.steady
    if not steady.dense or not steady.space.endless or not events:
        return tuple(points), []
    fine, modes = finer(setting), steady.dde.modes
    found, points = [], list(points)
    for place, event in enumerate(events):
        point, second = points[place], _second(setting, fine, event, points[place])
        if second.point and second.event and _worth_keeping(setting, point, second):
            again = _second(fine, finer(fine), second.event, second.point)
            if again.point and again.place <= _PLACE_ERRORS[1]:
                points[place], second = second.point, again
        found.append(second)
        # A point that is given on the finer truncation is far better than the two differ.
        limit = _FORM_ERRORS[2 if _free(point) else 1]
        if second.place > _PLACE_ERRORS[1] or (second.form > limit and not second.noise):
            ask(setting, 2 * modes, demand.most_dense)
    modes, more, notes = steady.system.modes, fine.steady.system.modes, []
    shifts = np.array([second.place for second in found])
    if (error := shifts[~(gone := np.isinf(shifts))].max(initial=0)) > _PLACE_ERRORS[2]:
        notes.append(
            f"special points move by up to {error:.1g} of their value from {modes} to {more} "
            "modes; use more modes"
        )
    if gone.any():
        where = extent(setting, np.array([event.z for event in events])[gone])
        notes.append(
            f"special points{where} could not be located again with {more} modes, so they may "
            f"belong to the truncation ({modes} modes) alone"
        )
    return tuple(map(_reported, points, found)), notes


def _second(setting: Setting, fine: Setting, event: Event, point: Point) -> _Second:
    exact = point.multiplicity > 1 and point.normal_form and point.normal_form.pde is not None
    if exact or not relocatable(setting, event):
        return _Second(None)
    if (moved := relocated(setting, fine, event)) is None:
        return _Second(None, np.inf)
    place, form = event_shift(setting, event, fine.values(moved.z)), point.normal_form
    if form is None or form.pde is not None:
        few = form is not None and any(text.startswith("too few modes") for text in form.warnings)
        return _Second(None, place, form=np.inf if few else 0)
    lacking = all(text.startswith("too few modes") for text in form.warnings) and _free(point)
    if form.warnings and not lacking:
        return _Second(None, place)
    twin = _twin(fine, moved, point)
    assert twin.normal_form is not None
    if form.warnings and twin.normal_form.warnings:
        return _Second(None, place, form=np.inf)
    state = state_change(fine, lifted(setting, fine.steady, event.z), moved.z)
    return _Second(twin, place, state, _difference(form, twin.normal_form), moved)


def _worth_keeping(setting: Setting, point: Point, second: _Second) -> bool:
    """Whether only the point needs more modes, and not the branch round it."""
    near = _PLACE_ERRORS[1] < second.place < _BRANCH_ERROR and second.form < _UNRELATED
    return near and _free(point) and len(setting.widths) == 1


def _free(point: Point) -> bool:
    """Whether it may be given on a finer truncation than the rest of its result."""
    return point.system.automatic and point._space.spectral


def _twin(fine: Setting, event: Event, point: Point) -> Point:
    """The point again, with its roots in the same order and the same fields absent."""
    assert point.normal_form is not None
    system, values = fine.steady.system_at(event.z), fine.values(event.z)
    state = fine.steady.state(event.z) * (field_sizes(point.state) > 0)
    ranges = dict(zip(fine.steady.names, map(tuple, fine.ranges), strict=True))
    scales = Scales.of(system, state, ranges)
    steady = fine.steady.like(system, scales).unfolded(event.z, [])[0]
    if steady.turning and steady.space.is_homogeneous(point.state):  # the pattern has faded
        steady = steady_problem(system, point.state, steady.names, scales=scales, dense=True)
    by_frequency = np.sort([root.omega for root in event.roots] * point.multiplicity)
    omega = tuple(by_frequency[np.argsort(np.argsort(point.normal_form.omega))].tolist())
    tangent = along = None
    if point.tangent is not None:
        way, heading = np.split(point.tangent, [point.state.size])
        way = steady.space.resize(way.reshape(point.state.shape), system._functions)
        tangent, along = np.append(way, heading), np.append(steady.dde.scaled(way), heading)
    z = np.append(steady.unknowns(state)[: steady.size], values)
    criticals, unstable = [Critical(0, each) for each in omega], point.normal_form.unstable
    form = normal_form(point.type, steady, z, criticals, unstable=unstable, tangent=along)
    return replace(
        point,
        system=system,
        warnings=(
            *form.warnings,
            *(t for t in point.warnings if t not in point.normal_form.warnings),
        ),
        state=state,
        omega=omega[: len(point.omega)],
        period=point.period and 2 * np.pi / omega[0],
        normal_form=form,
        tangent=tangent,
    )


def _difference(first: NormalForm, second: NormalForm) -> float:
    """In the coefficients that classify the point; 1 if they classify it differently."""
    own, other = first.coefficients, second.coefficients
    words = () if first.warnings else _WORDS
    if second.warnings or any(own.get(word) != other.get(word) for word in words):
        return 1.0
    names = [name for name in _MAIN if own.get(name)]
    if first.type in ("fold", "branch_point") and "g11" not in own:
        names = ["c" if other.get("kind") == "pitchfork" else "b"]
    elif "g11" in names:  # the quadratic terms are then rounding errors
        names = [name for name in names if len(name) == 3]
    # An eigenfunction's sign, and with it that of a quadratic term, may rest on a tie.
    pairs = np.array([(own[name], other.get(name) or 0) for name in names]).reshape(-1, 2)
    gaps = np.minimum(np.abs(pairs @ [1, -1]), np.abs(pairs @ [1, 1]))
    return float(gaps.max() / np.abs(pairs).max()) if len(pairs) else 0.0


def _rounding(point: Point) -> float:
    """At fourth order the boundary terms cancel so much that more modes can be worse."""
    dde = Truncation.of(point.system)
    fourth = any(term.order > 1 for term in dde.program.boundary)
    return _FELT * float(dde.grid.penalties.max()) if fourth else 0.0


def _reported(point: Point, second: _Second) -> Point:
    if second.point is None:
        return point
    first, other = point, second.point
    blur = _rounding(other)
    rough = second.place > _PLACE_ERRORS[0] + blur or second.form > _FORM_ERRORS[0] + blur
    lacking = point.normal_form.warnings if point.normal_form else ()
    rough |= second.state > _STATE_ERROR + blur or bool(lacking)
    if rough and _free(point) and second.form < _FORM_ERRORS[2]:
        first, other = other, first
    form, route = first.normal_form, other._space.name_of(other.system._functions)
    assert form is not None
    notes: tuple[str, ...] = ()
    if second.noise:
        notes = (f"degenerate point: the coefficients are rounding errors, as {route} show",)
    elif second.form > _FORM_ERRORS[2]:
        notes = (f"too few modes: the normal form is not the same with {route}",)
    change = max(second.form, np.finfo(float).eps)
    note = f"{form.pde_note}. With {route} the coefficients differ by {change:.0e}"
    form = replace(form, warnings=(*form.warnings, *notes), pde_note=note, second_route=route)
    return replace(first, warnings=(*first.warnings, *notes), normal_form=form)
