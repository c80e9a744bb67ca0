"""The verb ``run``."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import replace
from functools import partial

import symengine as se

from contin._errors import ContinError, InputError
from contin._galerkin import System
from contin._model import Model, forcing_period, parameter_symbol, symbolic
from contin._results import Outcome, Report, Result, Verdict, verb
from contin._studies.converge.ladder import compare
from contin._studies.plan.cache import StudyCache
from contin._studies.plan.choice import Choice
from contin._studies.plan.keys import choice
from contin._studies.plan.studies import Study, read_studies, read_study
from contin._studies.plan.subjects import interrupted
from contin._studies.run.claims import Claim, read_claims
from contin._studies.run.verdicts import judge, unjudged

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
_INTERRUPTED = "the run was interrupted"
_PERIODS, _UNTIL = 200, 100  # of a default run: with a forcing's period, and in time without


@verb
def run(source: Model | System, /, *, studies: Iterable[str] | None = None) -> Report:
    """Compute the model's ``[[studies]]`` and judge its ``[[claims]]``.

    All of them are checked first. A study that fails is recorded, and the rest go on. A truncated
    system fixes every study's modes and basis. ``studies`` names those to compute, by default all.
    ``report.write(folder)`` then writes the HTML page with its tables and figures.
    """
    if not isinstance(source, Model | System):
        raise InputError(f"run takes a model, not a {type(source).__name__}: use load_model")
    model = source.model if isinstance(source, System) else source
    plan, notes = read_studies(model), list(model.warnings)
    if not plan:
        plan = _default_plan(model)
        notes.append("the model has no [[studies]], so these are the default ones")
    claims = read_claims(model, plan)
    names = [studies] if isinstance(studies, str) else plan if studies is None else studies
    wanted = {choice(name, "study", plan) for name in names}
    cache = StudyCache(Choice.of(source))
    outcomes = _outcomes([study for study in plan.values() if study.name in wanted], cache)
    verdicts = _verdicts([c for c in claims if c.study.name in wanted], outcomes, cache)
    for outcome in outcomes.values():
        texts = [f"no result: {outcome.error}"] if outcome.error else outcome.warnings
        notes += [f"study {outcome.name}: {text}" for text in texts if text not in model.warnings]
    used = [o.system.modes for o in outcomes.values() if not o.error and o.verb != "converge"]
    return Report(
        system=source if isinstance(source, System) else model.truncate(max(used, default=1)),
        warnings=tuple(dict.fromkeys([*notes, *(text for v in verdicts for text in v.warnings)])),
        studies=tuple(outcomes.values()),
        claims=tuple(verdicts),
    )


@contextlib.contextmanager
def announcing(listener: Callable[[str], None] | None) -> Iterator[None]:
    """Tell the listener of each study as it begins."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def _announce(text: str) -> None:
    if listener := _listener.get():
        listener(text)


def _default_plan(model: Model) -> dict[str, Study]:
    """The steady states, and a branch in each of the first delays, up to three times its value.

    A kernel's time counts as a delay. Equations that hold t are simulated instead.
    """
    own = symbolic(model)
    if own.timed:
        period = forcing_period(model)
        run = {"verb": "simulate", "until": _PERIODS * period if period else _UNTIL}
        return {"simulate": read_study(run, model, {})}
    times = set().union(*(se.sympify(kernel.numbers[0]).free_symbols for kernel in own.kernels))
    delays = {*own.delays, *times}
    names = [n for place, n in enumerate(model.parameters) if parameter_symbol(place) in delays]
    plan = {"equilibria": read_study({"verb": "equilibria"}, model, {})}
    for number, name in enumerate(names[:3], 1):
        vary = {name: [0, 3 * model.parameters[name] or 10]}
        table = {"name": f"delay-{number}", "verb": "branch", "vary": vary}
        with contextlib.suppress(InputError):  # another delay may be negative in that range
            plan[f"delay-{number}"] = read_study(table, model, {})
    return plan


def _outcomes(studies: list[Study], cache: StudyCache) -> dict[str, Outcome]:
    outcomes, stopped = {}, False
    for number, study in enumerate(studies, 1):
        outcome = Outcome(
            system=study.model.truncate(study.truncation.modes or 1, basis=study.truncation.basis),
            name=study.name,
            title=study.title,
            verb=study.verb,
            settings=study.settings,
            result=None,
            error=_INTERRUPTED,
        )
        try:
            if not stopped:
                _announce(f"study {number} of {len(studies)}: {study.name}")
                result = _result(study, cache)
                outcome = replace(outcome, system=result.system, warnings=result.warnings)
                outcome = replace(outcome, result=result, error=None)
                stopped = interrupted(result)
        except KeyboardInterrupt:
            stopped = True
        except Exception as error:  # whatever it is, the other studies are still worth having
            outcome = replace(outcome, error=_explained(error))
        outcomes[study.name] = outcome
    return outcomes


def _result(study: Study, cache: StudyCache) -> Result:
    if study.verb == "converge" and study.earlier is not None:
        at = partial(cache.result, study.earlier)
        basis = cache.choice(study.earlier).basis
        return compare(at, study.model, study.earlier.verb, basis=basis, **study.options)
    return cache.result(study)


def _verdicts(
    claims: list[Claim], outcomes: Mapping[str, Outcome], cache: StudyCache
) -> list[Verdict]:
    stopped = any(o.error == _INTERRUPTED or interrupted(o) for o in outcomes.values())
    if claims and not stopped:
        _announce("claims")
    verdicts = []
    for claim in claims:
        outcome = outcomes[claim.study.name]
        reason = _INTERRUPTED if stopped else outcome.error and f"no result: {outcome.error}"
        try:
            verdicts += [] if reason else judge(claim, cache)
        except KeyboardInterrupt:
            stopped, reason = True, _INTERRUPTED
        except Exception as error:
            reason = _explained(error)
        verdicts += unjudged(claim, outcome.system, reason) if reason else []
    return verdicts


def _explained(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory; use fewer modes"
    known = isinstance(error, ContinError | OSError)
    return str(error) if known else f"internal error ({type(error).__name__}: {error})"
