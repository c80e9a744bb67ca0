"""The verb ``converge``."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from contin._errors import InputError
from contin._galerkin import System
from contin._model import Model
from contin._results import Convergence, Point, Result, verb
from contin._studies.converge.ladder import compare
from contin._studies.converge.matching import Chain, distance
from contin._studies.converge.sources import again, carried, verb_of
from contin._studies.plan.cache import StudyCache, compute
from contin._studies.plan.choice import Choice
from contin._studies.plan.keys import choice, positive
from contin._studies.plan.studies import VERBS, Study, checked_truncations, read_studies, read_study
from contin._studies.plan.subjects import Subject
from contin._studies.ranges import Range


@verb
def converge(
    source: Model | System | Result,
    vary: Mapping[str, Range] | None = None,
    /,
    *,
    modes: int | Sequence[int] | None = None,
    study: str | Mapping[str, Any] | Callable[[Any], Result] | None = None,
    tolerance: float = 1e-6,
    **more: Range,
) -> Convergence:
    """Repeat a study at several truncations, and hold what it finds against the PDE formulas.

    Given a point, an equilibrium, an orbit, a simulation or any other result of a verb, it finds
    that again at each truncation. Given a model, one range asks for a branch and two for a diagram.
    ``study`` asks for something else: a study of the model file or a verb by its name, a table
    like those under ``[[studies]]``, or a function from a truncated system to a result.

    ``modes`` lists the truncations, or is the finest of them. ``tolerance`` is the relative error
    that counts as sufficient. Where the ends allow both bases and the PDE formulas cannot apply,
    the study is also done in the other basis.
    """
    if not isinstance(source, Model | System | Result):
        raise InputError(f"converge starts from a model or a result, not a {type(source).__name__}")
    if vary is not None and not isinstance(vary, Mapping):
        raise InputError("give ranges by name, as in tau=(0, 20), and truncations as modes=[4, 8]")
    system = source.system if isinstance(source, Result) else source
    model = system.model if isinstance(system, System) else system
    if modes is None and isinstance(source, System) and source.modes > 1:
        modes = Choice.of(source).modes
    ladder, ranges = checked_truncations(modes), {**(vary or {}), **more}
    basis, tolerance = Choice.of(system).basis, positive(tolerance, "tolerance")
    over = partial(compare, model=model, modes=ladder, basis=basis, tolerance=tolerance)
    start = (
        partial(carried, source)
        if isinstance(source, Result)
        else partial(Choice.source, model=model)
    )
    if callable(study):
        if ranges:
            raise InputError("a study that is a function has its own ranges")
        return over(lambda cut: study(start(cut)), verb=None)
    if isinstance(source, Result) and study is None and not ranges:
        keep = partial(_own, source) if isinstance(source, Point) else list
        return over(partial(again, source), verb=verb_of(source), keep=keep)
    chosen = _study(model, study, ranges)
    if isinstance(source, Result):
        return over(lambda cut: compute(chosen, start(cut)), verb=chosen.verb)
    if chosen.verb == "converge" and chosen.earlier is not None:
        over, chosen = partial(over, modes=ladder or chosen.options["modes"]), chosen.earlier
    cache = StudyCache(Choice(None, basis))
    over = partial(over, model=chosen.model, basis=cache.choice(chosen).basis)
    return over(partial(cache.result, chosen), verb=chosen.verb)


def _study(model: Model, study: object, ranges: Mapping[str, Range]) -> Study:
    if study is None and ranges:
        study = {"verb": "diagram" if len(ranges) > 1 else "orbits" if model.forcing else "branch"}
    if not isinstance(study, Mapping):
        plan = read_studies(model)
        if study is None:
            ranked = sorted(plan.values(), key=lambda s: (s.verb != "converge", not s.vary))
            study = ranked[0].name if ranked else "equilibria"
        name = choice(study, "study", dict.fromkeys([*plan, *list(VERBS)[:-1]]))
        if name in plan and not ranges:
            return plan[name]
        if name not in VERBS:
            raise InputError(f"the study {name} has its own ranges")
        study = {"verb": name}
    choice(study.get("verb"), "verb", list(VERBS)[:-1])
    return read_study({**study, **({"vary": dict(ranges)} if ranges else {})}, model, {})


def _own(point: Point, chains: list[Chain]) -> list[Chain]:
    """Of all that lie in the window round a point, that point."""
    own = Subject(point)
    values, modes = own.values(), point.system.modes

    def remoteness(chain: Chain) -> float:
        subject = chain[min(chain, key=lambda count: abs(count - modes))]
        return distance(own, values, subject.values(), {}) + 0.01 * (subject.modes != point.modes)

    alike = [chain for chain in chains if chain[max(chain)].type == point.type]
    return sorted(alike, key=remoteness)[:1]
