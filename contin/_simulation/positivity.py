"""A field that its equation keeps positive, but that a run makes negative.

Errors of a cosine series are of one size all over the domain. Ahead of a front that invades an
empty region they grow as the population would, and no tolerance on the whole field sees that.
"""

import numpy as np

from contin._galerkin import profiles
from contin._simulation.recording import Record

_NEGATIVE = 1e-4  # relative to the field's largest value so far
_MOST_TIMES = 500


def lost_positivity(record: Record) -> str | None:
    """The warning, if that has happened."""
    problem = record.problem
    modes = problem.system.modes
    if modes == 1:
        return None
    xi, stride = np.linspace(0, 1, 2 * modes + 1), 1 + len(record.t) // _MOST_TIMES
    # A series may undershoot a function that is not negative, but its Fejér means cannot.
    smoothed = profiles(record.states[0] * (1 - np.arange(modes) / modes)[:, None], xi)
    positive = smoothed.min(axis=0) >= -1e-9 * smoothed.max(axis=0)
    for field in np.flatnonzero(positive & problem.proportional(order=2)):
        values = profiles(record.states[::stride, :, [field]], xi)[..., 0]
        depth, height = -values.min(axis=1), np.maximum.accumulate(values.max(axis=1))
        if (lost := depth > np.maximum(_NEGATIVE * height, 2 * depth[0])).any():
            name = problem.system.fields[field]
            return (
                f"{name} turns negative by t = {record.t[::stride][np.argmax(lost)]:.4g}, which "
                f"its equation does not allow: where {name} is nearly zero, errors of the series "
                "have taken its place. Use more modes, or keep the history above zero everywhere"
            )
    return None
