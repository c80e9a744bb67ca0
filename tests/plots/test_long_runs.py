import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import contin
from contin._plots import new_figure


@pytest.mark.parametrize("kind", ["map", "surface"])
def test_a_million_samples_are_drawn_in_little_memory(kind):
    model = contin.Model({"u": "laplace(u) - u(t-1)"}, length="pi")
    run = contin.simulate(model.truncate(2), 0.5, initial={"u": "cos(x)"}, engine="exponential")
    t = np.linspace(0, 0.5, 1_000_000)
    long = replace(run, t=t, states=np.outer(t, [1, 0])[..., None])
    tracemalloc.start()
    try:
        ax = new_figure(long, kind).axes[0]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 200e6
    assert ax.collections[0].get_clim() == pytest.approx((0, 0.5), abs=1e-3)
