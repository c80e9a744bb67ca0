"""A ready jitcdde object. jitcdde itself is imported only when one is asked for."""

import math
import warnings
from typing import Any

from contin._errors import ContinWarning
from contin._simulation import Initial
from contin._studies.simulate.beginning import Earlier, Source

from .._problem import beginning, problem_on, shortcomings


def to_jitcdde(source: Source, *, initial: Initial | Earlier | None = None) -> Any:
    """A compiled ``jitcdde`` object with its past set, ready for ``integrate(time)``.

    ``source`` and ``initial`` are as for ``contin.simulate``. The state holds the coefficient of
    mode n in field k at ``n * len(fields) + k``. For other parameter values or delays, call this
    again: the compiled module is cached. Nothing checks that the modes suffice for the run.
    """
    from .engine import started

    start = beginning(source, initial, "jitcdde")
    problem = problem_on(start.system, start, math.inf)
    for text in shortcomings(problem):
        warnings.warn(text, ContinWarning, stacklevel=2)
    return started(problem)
