"""Type names shared by all layers."""

from typing import Any, TypeAlias

import numpy as np

# Real or complex; shapes are given in the docstrings.
Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]

# A symengine expression. symengine ships no type information.
Expr: TypeAlias = Any
