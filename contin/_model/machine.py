"""Expressions as machine code, with no C compiler."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import symengine as se

from contin._typing import Expr


def machine_code(arguments: Sequence[Expr], outputs: Sequence[Expr], shared: bool) -> Any:
    """By the LLVM in symengine's wheels, unoptimised: that costs milliseconds and gains 30-fold.

    Common parts may be ``shared`` only if there is no condition, into which symengine does not
    look safely.
    """
    if se.have_llvm:
        with suppress(RuntimeError):  # a function that this backend lacks
            return se.Lambdify(arguments, outputs, backend="llvm", cse=shared, opt_level=0)
    return se.Lambdify(arguments, outputs, backend="lambda", cse=shared)
