"""Jumps, pulses and an instability that long steps pass over."""

import math

import pytest
from hard.running import answer

ENGINES = pytest.mark.parametrize("engine", ["jitcdde", "exponential"])


def final(name, field, *more):
    found = answer(name, *more)
    assert (found["stop"]["reason"], found["warnings"]) == ("boundary", [])
    return found["profile"][field][0]


@ENGINES
def test_history_jump(engine):
    assert final("time-history-jump", "x", "--engine", engine) == pytest.approx(-0.5, abs=1e-9)


@ENGINES
def test_history_pulse(engine):
    found = final("time-history-pulse", "u", "--engine", engine, "--until", "10")
    assert found == pytest.approx(math.exp(-0.2), rel=1e-6)
    assert answer("time-history-pulse", "--engine", engine)["attractor"]["type"] == "periodic"


@ENGINES
def test_input_pulse(engine):
    """By the method of steps, a unit input from time 0 on gives this ramp."""

    def ramp(t):
        return sum((-0.01) ** n * (t - n) ** (n + 1) / math.factorial(n + 1) for n in range(t))

    found = final("time-input-pulse", "u", "--engine", engine)
    assert found == pytest.approx(ramp(50) - ramp(49), rel=1e-6)
    assert found == pytest.approx(0.612707, abs=1e-6)


def test_damped_instability():
    (warning,) = answer("time-damped-instability")["warnings"]
    assert "unstable" in warning
    assert "long steps damp that instability" in warning
    assert not answer("time-damped-instability", "--set", "tau=0")["warnings"]
