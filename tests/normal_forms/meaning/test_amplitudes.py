"""Just past a bifurcation, time integration gives the normal form's amplitude and period."""

import numpy as np
import pytest
from normal_forms.pde.test_routes import BRUSSELATOR
from pytest import approx

import contin
from contin._studies.simulate.verb import simulate

# The growth rate depends on x, so the steady state is not constant.
HETEROGENEOUS = contin.Model(
    {"u": "laplace(u) + u*(2 + cos(x) - u(t-tau))"}, {"tau": 0.5}, length="pi", guess={"u": 2}
)


def run_past(point, offset, field):
    """The relative errors of the predicted amplitude and change of period."""
    form, (name,) = point.normal_form, point.vary
    assert (form["stability"], form["direction"][name]) == ("stable", "above")
    amplitude = np.sqrt(form["amplitude_squared"][name] * offset)
    system = point.system.with_parameters({name: point.parameters[name] + offset})
    start = point.state + amplitude * form.eigenfunctions[0].real
    basis = [f"sqrt(2)*cos({n}*pi*x/({system.model.length}))" for n in range(1, system.modes)]
    initial = {
        f: " + ".join(f"{c:.15f}*{e}" for c, e in zip(column, ["1", *basis], strict=True))
        for f, column in zip(system.fields, start.T, strict=True)
    }
    until = 10 / (form["dlambda"][name].real * offset)
    run = simulate(system, until, initial=initial, engine="exponential", rtol=1e-9, lyapunov=0)
    if point.period is None:
        pattern = run.values(field)[-1]
        return np.ptp(pattern) / (2 * amplitude * form["half_range"][field]) - 1, 0
    period = run.attractor.period
    states = run.at(np.linspace(until - period, until, 400))[..., system.fields.index(field)]
    waves = np.cos(np.outer(np.arange(system.modes), np.linspace(0, np.pi, 50)))
    values = (states * np.where(np.arange(system.modes), 2**0.5, 1)) @ waves
    swing = np.ptp(values, axis=0).max() / 2
    predicted = amplitude * form["half_range"][field], form["dperiod"][name] * offset
    return swing / predicted[0] - 1, (period - point.period) / predicted[1] - 1


@pytest.mark.parametrize(
    ("model", "vary", "offset"),
    [
        (contin.load_model("memory"), {"tau": (1, 8)}, 0.1),
        (HETEROGENEOUS, {"tau": (0.2, 1)}, 0.004),
        (BRUSSELATOR.with_parameters(B=2, D=0.2), {"B": (2, 2.8)}, 0.004),
    ],
    ids=["Hopf in mode 1", "Hopf of a pattern", "Turing"],
)
def test_errors_fall_with_the_distance(model, vary, offset):
    point = contin.branch(model.truncate(10), vary).points()[0]
    far, near = (np.abs(run_past(point, offset * share, "u")) for share in (1, 0.25))
    assert near.max() < 0.01
    assert near == approx(far / 4, rel=0.15)
