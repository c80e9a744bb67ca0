"""A ready jitcdde object. jitcdde itself is imported only when one is asked for."""

import math
from typing import Any

from contin._simulation import Initial
from contin._studies.simulate.beginning import Earlier, Source

from .._problem import beginning, problem_on


def to_jitcdde(source: Source, *, initial: Initial | Earlier | None = None) -> Any:
    """A compiled ``jitcdde`` object with its past set, ready for ``integrate(time)``.

    ``source`` and ``initial`` are as for ``contin.simulate``. The state holds the coefficient of
    mode n in field k at ``n * len(fields) + k``. For other parameter values or delays, call this
    again: the compiled module is cached. Nothing checks that the modes suffice for the run.
    """
    from .export import ready

    start = beginning(source, initial)
    return ready(problem_on(start.system, start, math.inf))
