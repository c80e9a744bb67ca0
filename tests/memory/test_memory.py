"""A memory's transform, its derivatives and its bound agree with its action on functions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contin._memory import memory_of

MEMORY = memory_of(np.array([0, 0.3, 0, 2.5]))
ROOTS = st.complex_numbers(max_magnitude=3)


@given(ROOTS, st.integers(0, 3))
def test_the_transform_is_the_action_on_an_exponential(root, order):
    theta = -MEMORY.lags[:, None]
    read = MEMORY.act(theta**order * np.exp(root * theta))[:, 0]
    assert MEMORY.transform(root, order) == pytest.approx(read)


@given(ROOTS)
def test_its_derivatives_are_those_of_differences(root):
    change, step = np.array([0, 1.0, 0, -2.0]), 1e-6
    ahead, behind = (MEMORY.like(MEMORY.numbers + s * change) for s in (step, -step))
    by_numbers = (ahead.transform(root) - behind.transform(root)) / (2 * step)
    by_root = (MEMORY.transform(root + step) - MEMORY.transform(root - step)) / (2 * step)
    assert MEMORY.transform_slope(root, change) == pytest.approx(by_numbers, rel=1e-6, abs=1e-8)
    assert MEMORY.transform(root, 1) == pytest.approx(by_root, rel=1e-6, abs=1e-8)


@given(ROOTS, st.floats(0, 2))
def test_the_bound_holds_right_of_the_cutoff(root, gap):
    bound = MEMORY.bound(np.array(root.real - gap))
    assert (np.abs(MEMORY.transform(root)) <= bound * (1 + 1e-14)).all()
