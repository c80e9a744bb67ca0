"""Verdicts on printed values.

A verdict needs two computations that tell the same: the truncated system and the PDE formulas, or
where those do not apply, two truncations.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from contin._errors import ContinError
from contin._galerkin import MAX_MODES, System
from contin._model import did_you_mean
from contin._results import Equilibria, Result, Simulation, Verdict, format_value
from contin._results.convergence import Value
from contin._studies.plan.cache import StudyCache
from contin._studies.plan.choice import Choice
from contin._studies.plan.selection import nearest
from contin._studies.plan.subjects import Subject, Values, doubts, resolve
from contin._studies.run.claims import POINTS, STABLE_CYCLES, Claim
from contin._studies.run.printed import Printed

AGREES, DIFFERS, UNDECIDED = "agrees", "differs", "undecided"


@dataclass(frozen=True)
class _Finding:
    """What one result says of one printed value."""

    verdict: str
    reason: str = ""
    value: Value = None
    pde: Value = None
    misnamed: bool = False
    subject: str = ""


def judge(claim: Claim, cache: StudyCache) -> list[Verdict]:
    """One verdict for each printed value of the claim."""
    result = cache.result(claim.study)
    reading, finer = _Reading(claim, result), None
    verdicts = []
    for name in claim.printed:
        finding = reading.finding(name)
        if _needs_recheck(claim, name, finding, result.system):
            own = result._exact.system
            modes, basis = min(2 * own.modes, MAX_MODES), own.basis
            modes = (
                own._space.stated(own._space.refined(own._functions))
                if own._space.planar
                else modes
            )
            try:
                finer = finer or _Reading(claim, cache.result(claim.study, Choice(modes, basis)))
                finding = _rechecked(claim, name, finding, finer.finding(name), modes)
            except ContinError as error:
                reason = f"it could not be confirmed on {modes} modes: {error}"
                finding = replace(finding, verdict=UNDECIDED, reason=reason)
        verdicts.append(_verdict(claim, name, result.system, finding))
    return verdicts


def unjudged(claim: Claim, system: System, reason: str) -> list[Verdict]:
    """The verdicts on a claim that could not be looked into."""
    return [_verdict(claim, name, system, _Finding(UNDECIDED, reason)) for name in claim.printed]


class _Reading:
    """A claim held against one result."""

    def __init__(self, claim: Claim, result: Result) -> None:
        self.claim, self.result = claim, claim.selection.narrowed(result)
        self.candidates = claim.selection.candidates(self.result)
        self._whole = result

    def finding(self, name: str) -> _Finding:
        """The finding on the subject that is meant; if that is open, what all of them share."""
        if name in (POINTS, STABLE_CYCLES):
            return self._counted(name)
        if not self.candidates:
            reason = f"no {self.claim.selection} was found"
            return self._unless_doubtful(_Finding(DIFFERS, reason))
        first, *others = (self._on(subject, name) for subject in self._meant)
        if any((other.verdict, other.value) != (first.verdict, first.value) for other in others):
            return _Finding(UNDECIDED, f"{len(others) + 1} of them fit; pick one with near")
        first = replace(first, subject=self._meant[0].title)
        # Something that was missed could be nearer to the printed place than what was found.
        located = first.verdict == DIFFERS and name in self._place
        whole = isinstance(self.result, Simulation) or name == "stable"
        return (
            self._unless_doubtful(first)
            if located or (whole and not self.claim.selection.at)
            else first
        )

    @cached_property
    def _place(self) -> dict[str, complex]:
        """The printed values that say where the subject is."""
        names = {*self.claim.study.vary, *(f"parameters.{n}" for n in self.claim.study.vary)}
        steady = isinstance(self.result, Equilibria)
        return {
            name: printed.value
            for name, printed in self.claim.printed.items()
            if (name in names or (steady and name.startswith("mean.")))
            and not isinstance(printed.value, str)
        }

    @cached_property
    def _meant(self) -> list[Subject]:
        near = self.claim.selection.near or self._place
        if near or isinstance(self.result, Equilibria):
            return [nearest(self.candidates, near)]
        return self.candidates

    def _counted(self, name: str) -> _Finding:
        count = sum(name == POINTS or bool(s.values().get("stable")) for s in self.candidates)
        finding = _compared(self.claim, self.claim.printed[name], count, 0)
        if finding.verdict != AGREES:
            finding = replace(finding, reason=f"the branches followed have {count}")
        # Cycles that were found are there, whatever else was missed.
        seen = name == STABLE_CYCLES and count > 0 and finding.verdict == AGREES
        return finding if seen else self._unless_doubtful(finding)

    def _on(self, subject: Subject, name: str) -> _Finding:
        claim, values = self.claim, subject.values(self.claim.scaling)
        full = resolve(name, values)
        if values.get("type") == UNDECIDED and isinstance(subject.result, Simulation):
            return _Finding(UNDECIDED, subject.result.attractor.reason, values.get(full or ""))
        if full is None or values[full] is None:
            return _without_value(name, subject, values, known=full is not None)
        own = _compared(claim, claim.printed[name], values[full], subject.noise)
        exact = subject.pde(claim.scaling).get(full)
        if exact is None:
            return own
        other = _compared(claim, claim.printed[name], exact, subject.noise)
        if other.verdict != own.verdict:
            reason = f"by the PDE formulas it {other.verdict}, but not on this truncation"
            other = _Finding(UNDECIDED, reason)
        return replace(other, value=own.value, pde=exact)

    def _unless_doubtful(self, finding: _Finding) -> _Finding:
        """A finding that rests on the whole study is no better than the study."""
        for name, value in {**self._place, **self.claim.selection.near}.items():
            low, high = self.claim.study.vary.get(name.removeprefix("parameters."), (None, None))
            if low is not None and high is not None and not low <= value.real <= high:
                reason = f"{name} = {value:g} is outside the study's range"
                return replace(finding, verdict=UNDECIDED, reason=reason)
        modes = self.result.system.modes
        if np.max(self.claim.selection.modes or 0) >= modes and self.result._space.endless:
            return replace(finding, verdict=UNDECIDED, reason=f"only {modes} modes were kept")
        steady = isinstance(self.result, Equilibria) and self.candidates
        warned = doubts((self._meant[0].result if steady else self.result).warnings, self._whole)
        if warned and finding.verdict != UNDECIDED:
            return replace(finding, verdict=UNDECIDED, reason=f"the study warns: {warned[0]}")
        return finding


def _without_value(name: str, subject: Subject, values: Values, known: bool) -> _Finding:
    if isinstance(subject.result, Simulation):
        finding = DIFFERS if name in ("period", "frequencies") else UNDECIDED
        return _Finding(finding, f"the attractor is {values['type']}, with no {name}")
    if subject.result.warnings:
        return _Finding(UNDECIDED, subject.result.warnings[0])
    if known:
        return _Finding(UNDECIDED, f"{name} is not defined there")
    names = [key.removeprefix("parameters.").removeprefix("normal_form.") for key in values]
    advice = did_you_mean(name, names) or "."
    reason = f"a {subject.type} point has no {name}{advice} It has {', '.join(names)}"
    return _Finding(UNDECIDED, reason, misnamed=True)


def _compared(claim: Claim, printed: Printed, value: Value, noise: float) -> _Finding:
    if isinstance(value, str) != isinstance(printed.value, str):
        return _Finding(UNDECIDED, "a word cannot be compared with a number", value, misnamed=True)
    if isinstance(value, float | complex) and not printed.parts:  # a whole number without quotes
        printed = printed.as_digits()
    rule = (claim.rounding, claim.tolerance)
    if not printed.parts or value is None or isinstance(value, str):
        return _Finding(AGREES if printed.admits(value, *rule) else DIFFERS, "", value)
    rounded, cut = (printed.admits(value, rounding, 0) for rounding in ("nearest", "cut"))
    if printed.admits(value, *rule):
        how = "cut off, not rounded" if cut else f"within the tolerance {claim.tolerance:g}"
        return _Finding(AGREES, "" if rounded else how, value)
    if printed.admits(value, *rule, error=noise * abs(value)):
        return _Finding(UNDECIDED, "the difference is within the error of the computation", value)
    if rounded or cut:
        return _Finding(DIFFERS, f"it would agree if {'cut off' if cut else 'rounded'}", value)
    return _Finding(DIFFERS, printed.difference(value), value)


def _needs_recheck(claim: Claim, name: str, finding: _Finding, system: System) -> bool:
    """A word found on a truncation that was checked automatically needs no second one."""
    if not (claim.recheck and system._space.endless) or finding.verdict == UNDECIDED:
        return False
    return finding.pde is None and (bool(claim.printed[name].parts) or not system.automatic)


def _rechecked(claim: Claim, name: str, coarse: _Finding, fine: _Finding, modes: int) -> _Finding:
    settled = fine.verdict == coarse.verdict
    first, second = coarse.value, fine.value
    if settled and isinstance(first, float | complex) and isinstance(second, float | complex):
        # The limit lies within one more such change, if the error falls at least like 1/N.
        admits, rule = claim.printed[name].admits, (claim.rounding, claim.tolerance)
        if fine.verdict == AGREES:
            settled = not claim.printed[name].parts or admits(2 * second - first, *rule)
        else:
            settled = not admits(second, *rule, abs(first - second))
    if settled:
        return coarse
    found = fine.reason if second is None else format_value(second)
    reason = f"it depends on the truncation; on {modes} modes: {found}. Use more modes"
    return replace(coarse, verdict=UNDECIDED, reason=reason)


def _verdict(claim: Claim, name: str, system: System, finding: _Finding) -> Verdict:
    return Verdict(
        system=system,
        warnings=(f"{claim.label}: {finding.reason}",) if finding.misnamed else (),
        label=claim.label,
        study=claim.study.name,
        subject=finding.subject,
        quantity=name,
        printed=claim.printed[name].text,
        truncated=finding.value,
        pde=finding.pde,
        verdict=finding.verdict,
        reason=finding.reason,
        note=claim.note,
    )
