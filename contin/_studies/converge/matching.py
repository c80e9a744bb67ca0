"""Which subject at one truncation is which at another."""

from collections.abc import Mapping

import numpy as np

from contin._results import Continued, Orbit, Point, Result
from contin._studies.plan.subjects import Subject, Values

Chain = dict[int, Subject]  # one subject, by truncation

_FARTHEST = 0.3  # of the range in a parameter, or relatively in a frequency or a state
_APART = 1e6  # the cost of pairing what cannot be the same
_ZERO = 1e-6  # of a typical size: values below this differ by errors alone


def matched(found: Mapping[int, list[Subject]], finest: Result) -> list[Chain]:
    """Go from the finest truncation down, pairing subjects so that the distances are least."""
    from scipy.optimize import linear_sum_assignment

    ranges = finest.vary if isinstance(finest, Continued) else {}
    widths = {name: high - low for name, (low, high) in ranges.items()}
    values = {subject: subject.values() for subjects in found.values() for subject in subjects}
    chains: list[Chain] = []
    for modes in sorted(found, reverse=True):
        ends, subjects = [chain[min(chain)] for chain in chains], found[modes]
        costs = np.full((len(ends), len(subjects)), _APART)
        for row, column in np.ndindex(costs.shape):
            first, second = ends[row], subjects[column]
            if _alike(first, second):
                costs[row, column] = distance(first, values[first], values[second], widths)
        costs[~(costs <= _FARTHEST)] = _APART
        # Squares keep neighbours that all shift one way in their order.
        pairs = zip(*linear_sum_assignment(np.where(costs < _APART, costs**2, 0.1)), strict=True)
        owners = {column: row for row, column in pairs if costs[row, column] < _APART}
        for column, subject in enumerate(subjects):
            if column in owners:
                chains[owners[column]][modes] = subject
            else:
                chains.append({modes: subject})
    return chains


def distance(subject: Subject, first: Values, second: Values, widths: Mapping[str, float]) -> float:
    """The largest relative difference in what tells a subject's values from another's."""
    if "type" in first:  # a simulation has one attractor
        return 0.0
    gaps = [0.0]
    for name, one in first.items():
        group, _, part = name.partition(".")
        other = second.get(name)
        if isinstance(one, float) and isinstance(other, float):
            if one == other:
                gaps.append(0.0)
                continue
            size = abs(one) + abs(other) + _ZERO * subject.typical(name)
            if group == "parameters":
                gaps.append(abs(one - other) / widths.get(part, size))
            elif group in ("omega", "period", "mean"):
                gaps.append(abs(one - other) / size)
            elif group in ("left", "amplitude"):  # these converge slowly, and only break ties
                gaps.append(0.2 * abs(one - other) / size)
    return float(np.max(gaps) + 0.01 * np.mean(gaps))


def _alike(first: Subject, second: Subject) -> bool:
    """On a pattern a mode is only the one that dominates, and that may change."""
    varied = [getattr(each.result, "vary", None) for each in (first, second)]
    if first.type != second.type or varied[0] != varied[1]:
        return False
    return first.modes == second.modes or (_patterned(first) and _patterned(second))


def _patterned(subject: Subject) -> bool:
    result = subject.result
    result = (
        result.orbit if isinstance(result, Point) and isinstance(result.orbit, Orbit) else result
    )
    if isinstance(result, Orbit):
        return not result.homogeneous
    return isinstance(result, Point) and not result._space.is_homogeneous(result.state)
