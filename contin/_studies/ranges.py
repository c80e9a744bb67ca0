"""The ranges that a study is asked to vary."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real

from contin._errors import InputError
from contin._galerkin import check_kernels
from contin._model import Model, known_name, parse_number

_SHORTEST, _LONGEST = 5e-4, 0.2  # steps, as fractions of a range
_NARROWEST = 1e-10  # of its ends: a narrower range has too few numbers in it for a step

Range = Sequence[float]
Ranges = dict[str, tuple[float, float]]


def checked_ranges(
    model: Model, vary: Mapping[str, Range] | None, more: Mapping[str, Range], count: int
) -> Ranges:
    """Exactly ``count`` ranges, from a mapping and from keywords, each from low to high."""
    if vary is not None and not isinstance(vary, Mapping):
        raise InputError("give ranges by name, as in tau=(0, 20) or {'tau': (0, 20)}")
    ranges: Ranges = {}
    for text, ends in [*(vary or {}).items(), *more.items()]:
        name = known_name(text, model.parameters, "parameter")
        if name in ranges:
            raise InputError(f"{name} is given two ranges")
        ranges[name] = _ends(name, ends)
    if len(ranges) != count:
        wanted = "one range, as in p=(0, 1)" if count == 1 else "two ranges: p=(0, 1), q=(2, 3)"
        raise InputError(f"this study needs exactly {wanted}; it got {len(ranges)}")
    for name, ends in ranges.items():
        others = {n: min(max(model.parameters[n], low), high) for n, (low, high) in ranges.items()}
        for end in ends:
            try:
                check_kernels(model.with_parameters(others | {name: end}))
            except InputError as error:
                raise InputError(f"the range of {name} reaches {end:g}, where {error}") from None
    return ranges


def checked_step(step: float) -> float:
    """The longest step, as a fraction of a range."""
    if not isinstance(step, Real) or not _SHORTEST <= step <= _LONGEST:
        raise InputError(f"step is a fraction of the range, from 0.0005 to 0.2, not {step!r}")
    return float(step)


def _ends(name: str, ends: Range) -> tuple[float, float]:
    try:
        first, second = () if isinstance(ends, str) else ends
    except (TypeError, ValueError):
        raise InputError(f"the range of {name} must be two numbers, as in {name}=(0, 1)") from None
    low, high = sorted(parse_number(end, f"the range of {name}") for end in (first, second))
    if not (math.isfinite(high - low) and high - low > _NARROWEST * max(abs(low), abs(high))):
        raise InputError(f"the range of {name}, from {low:g} to {high:g}, is empty")
    return low, high
