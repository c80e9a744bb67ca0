"""What a run found, in at most ten lines."""

import textwrap
from collections import Counter

from contin._results import (
    Continued,
    Convergence,
    Diagram,
    Equilibria,
    Orbits,
    Outcome,
    Point,
    Report,
    Simulation,
)

_STUDIES = 7  # lines, besides the heading, the tallies and the report's place
_WIDTH = 118


def summary(report: Report, place: str) -> str:
    """A line for each study, failed ones first if they do not all fit."""
    studies, rest = list(report.studies), []
    if len(studies) > _STUDIES:
        studies.sort(key=lambda study: not study.error)
        studies, rest = studies[: _STUDIES - 1], [f"and {len(studies) - _STUDIES + 1} more studies"]
    lines = [*(f"{study.name}: {_finding(study)}" for study in studies), *rest, _tallies(report)]
    head, *body = (
        textwrap.shorten(line, _WIDTH, placeholder=" ...")
        for line in [f"Summary of {report.system.model.name}", *lines]
    )
    return "\n  ".join([head, *body, f"Report: {place}"])


def _tallies(report: Report) -> str:
    verdicts = Counter(claim.verdict for claim in report.claims)
    claims = (
        f"Claims: {verdicts['agrees']} agree, {verdicts['differs']} differ, "
        f"{verdicts['undecided']} undecided. "
    )
    count = len(report.warnings)
    warnings = f"{_counted(count, 'warning')}, printed above." if count else "No warnings."
    return claims * bool(report.claims) + warnings


def _finding(study: Outcome) -> str:
    result = study.result
    if isinstance(result, Equilibria):
        stable = sum(member.stable for member in result)
        return f"{_counted(len(result), 'steady state')}, {stable} stable"
    if isinstance(result, Continued):
        return _extent(result) + _points(result.special_points)
    if isinstance(result, Simulation):
        return _attractor(result)
    if isinstance(result, Convergence):
        enough = result.sufficient
        return f"N = {enough} is sufficient" if enough else "no truncation is sufficient"
    return f"failed: {study.error}" if study.error else "done"


def _extent(result: Continued) -> str:
    if isinstance(result, Diagram):
        return f"{_counted(len(result.curves()), 'curve')}; "
    if isinstance(result, Orbits):
        return f"{_counted(len(result.branches), 'branch', 'branches')} of cycles; "
    return ""


def _points(points: tuple[Point, ...]) -> str:
    parts = []
    for kind, count in Counter(point.type for point in points).items():
        first = next(point for point in points if point.type == kind)
        place = ", ".join(f"{name}={first.parameters[name]:.6g}" for name in first.vary)
        parts.append(f"{kind} at {place}" if count == 1 else f"{count} {kind} (first at {place})")
    return "; ".join(parts) or "no special point"


def _attractor(run: Simulation) -> str:
    if not run.stop.complete:
        return f"the run {run.stop.message}"
    found = run.attractor
    shape = ["homogeneous" if found.homogeneous else "patterned"] * run.system.spatial
    shape = [found.pattern] if found.pattern else shape
    period = [f"period {found.period:.6g}"] if found.period else []
    return ", ".join([found.type, *shape, *period])


def _counted(count: int, one: str, many: str = "") -> str:
    return f"{count} {one if count == 1 else many or one + 's'}"
