"""A published value, and the numbers that it can stand for."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from contin._errors import InputError

ROUNDINGS = ("nearest", "cut", "either")

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?"
_REAL = re.compile(rf"[-+]?{_NUMBER}")
_COMPLEX = re.compile(rf"([-+]?{_NUMBER}(?=[-+]))?([-+]?{_NUMBER})\*?[ij]")
_TYPESET = str.maketrans("−–⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "---+0123456789")


@dataclass(frozen=True)
class Printed:
    """A word, a truth value or a whole number, which is exact; or digits, which are not."""

    text: str
    value: complex | float | int | bool | str
    # The real and the imaginary part as printed. None stands for a part that was left out.
    parts: tuple[Decimal | None, ...] = ()

    def admits(self, computed: Any, rounding: str, tolerance: float, error: float = 0) -> bool:
        """Whether the computed value, give or take ``error``, prints like this."""
        if isinstance(self.value, str):
            return str(computed).lower() == self.value.lower()
        if not self.parts:
            return bool(computed == self.value)
        number, given = complex(computed), complex(self.value)
        if tolerance and abs(number - given) <= tolerance * abs(given) + error:
            return True
        zero = next(part for part in self.parts if part is not None) * 0
        bounds = [_bounds(zero if part is None else part, rounding) for part in self.parts]
        return all(
            low - error <= part <= high + error
            for (low, high), part in zip(bounds, (number.real, number.imag), strict=True)
        )

    def as_digits(self) -> "Printed":
        """A whole number as digits, which stand for a range."""
        return Printed(self.text, self.value, (Decimal(int(complex(self.value).real)), None))

    def difference(self, computed: complex) -> str:
        """How far the two are apart, in words."""
        given = complex(self.value)
        small, large = sorted((abs(computed), abs(given)))
        share = abs(computed - given) / large
        if share < 0.01:
            return f"relative difference {share:.1e}"
        size = f"by a factor of {large / small:.3g}" if large > 2 * small > 0 else f"by {share:.0%}"
        if isinstance(computed, complex):
            return size
        return f"{size}, {'same' if computed * given.real > 0 else 'other'} sign"


def read_printed(value: object, where: str) -> Printed:
    """A value under ``printed``."""
    if isinstance(value, bool):
        return Printed("yes" if value else "no", value)
    if isinstance(value, int):
        return Printed(str(value), value)
    if isinstance(value, float):
        raise InputError(
            f'{where}: put the number in quotes, "{value!r}", with the digits as printed; '
            "without them its trailing zeros, and so its precision, are lost"
        )
    if not isinstance(value, str) or len(value) > 200:
        raise InputError(f"{where} must be a quoted number, a word, true or false")
    text = re.sub(r"[×x*·]10\^?\{?([-+]?\d+)\}?", r"e\1", _compact(value))
    if _REAL.fullmatch(text):
        return _finite(Printed(value, float(text), (Decimal(text), None)), where)
    if match := _COMPLEX.fullmatch(text):
        parts = (Decimal(match[1]) if match[1] else None, Decimal(match[2]))
        return _finite(Printed(value, complex(float(match[1] or 0), float(match[2])), parts), where)
    if not text[:1].isalpha():
        raise InputError(
            f'{where}: cannot read {value!r}. Write a number like "8.1471", "-1.2e-3" or '
            '"0.0099+0.0961i"'
        )
    return Printed(value, value.strip())


def _compact(text: str) -> str:
    return "".join(text.translate(_TYPESET).lower().split())


def _finite(printed: Printed, where: str) -> Printed:
    if not all(part is None or math.isfinite(part) for part in printed.parts):
        raise InputError(f"{where}: {printed.text} is too large a number")
    return printed


def _bounds(part: Decimal, rounding: str) -> tuple[float, float]:
    unit = Decimal(1).scaleb(int(part.as_tuple().exponent))
    inwards = unit / 2 if rounding != "cut" else Decimal(0)
    outwards = unit / 2 if rounding == "nearest" else unit
    if not part:
        inwards = outwards
    low, high = (outwards, inwards) if part < 0 else (inwards, outwards)
    return float(part - low), float(part + high)
