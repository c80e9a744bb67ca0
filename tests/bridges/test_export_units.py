"""Exports work in any units, or say that they may not."""

import runpy

import numpy as np
import pytest

import contin
from contin.bridges import to_jitcdde

DECAY = contin.Model({"u": "-u(t-S)/S", "v": "(u*B/A - v)/S"}, {"S": 1, "A": 1, "B": 1})


@pytest.mark.parametrize("time, size", [(1e-12, 1e12), (1e12, 1e-12)])
def test_the_script_and_the_integrator(tmp_path, time, size):
    """By the method of steps, u is -1/2 of its history after two delays."""
    model, initial = DECAY.with_parameters(S=time, A=size), {"u": size, "v": 0}
    result = contin.export(model, "jitcdde", tmp_path, initial=initial)
    script = runpy.run_path(result.files[0])
    assert not result.warnings
    assert script["until"] == pytest.approx(100 * time, rel=1e-6, abs=0)
    for solver in (script["integrator"](), to_jitcdde(model, initial=initial)):
        assert solver.integrate(2 * time)[0] / size == pytest.approx(-0.5, rel=1e-6)


def test_what_a_tool_cannot_do_is_warned_of(tmp_path):
    def warnings(model, to, **options):
        return " ".join(contin.export(model, to, tmp_path, **options).warnings)

    pulse = {"u": lambda t: 1.0 * (np.abs(t + 0.5) < 0.01), "v": 0}
    assert "may step over a pulse" in warnings(DECAY, "pydelay", initial=pulse)
    spread = contin.Model({"u": "laplace(u) - u", "v": "laplace(v) - v"}, length=1).truncate(4)
    assert "too coarse for v" in warnings(spread, "jitcdde", initial={"u": 1e9, "v": 1}, until=1)
    logistic = contin.Model({"u": "u*(1 - u(t-1)/K)"}, {"K": 1}, guess={"u": "K"})
    assert not warnings(logistic, "ddebiftool")
    assert "u is about 1e+09" in warnings(logistic.with_parameters(K=1e9), "ddebiftool")
