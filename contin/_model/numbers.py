"""Numbers as people write them."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, cast

from contin._errors import InputError
from contin._model.guard import real_value
from contin._model.names import shorten
from contin._model.scope import Scope
from contin._model.syntax import parse
from contin._model.tokens import Source
from contin._model.translate import Translator


def parse_number(value: Any, where: str, parameters: Collection[str] = ()) -> float:
    """A finite float from a number or from text such as ``"1/3"`` or ``"2*pi"``.

    A value in terms of ``parameters`` is refused: it would go stale when they are varied.
    """
    if isinstance(value, str):
        source = Source(value, where)
        tree = parse(source)
        for node in tree.walk():
            if node.kind == "name" and node.text in parameters and node.text != "pi":
                raise source.error(
                    node.start,
                    f"a value cannot depend on the parameter {node.text}. Move it to "
                    f"[definitions], where it follows {node.text} when that is varied",
                )
        return real_value(Translator(Scope()).translate(tree, source))
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{where} must be a real number, not {shorten(value)}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{where} must be finite, not {shorten(value)}")
    return number


def expression_text(value: Any, where: str) -> str:
    """An expression, which may be given as a plain number."""
    return value if isinstance(value, str) else repr(parse_number(value, where))


def is_whole(value: object, least: int, most: int) -> bool:
    """Whether it is an integer in that range. True and False are not."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    return whole and least <= int(cast(Integral, value)) <= most


def whole_number(value: object, name: str, least: int, most: int) -> int:
    """An option that counts something."""
    if not is_whole(value, least, most):
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r:.40}")
    return int(cast(Integral, value))
