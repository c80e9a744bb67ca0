"""Normal forms beside the zero root of a conserved mass, present or in transit."""

import numpy as np
import pytest

import contin


def epidemic(infection, back, length="pi"):
    equations = {
        "S": f"0.3*laplace(S) - {infection} + {back}",
        "I": f"0.1*laplace(I) + {infection} - I",
    }
    return contin.Model(equations, {"b": 0.5}, length=length, guess={"S": 1e8, "I": 0})


@pytest.mark.parametrize("back", ["I", "I(t-0.3)"])
def test_the_threshold_of_a_closed_epidemic_in_a_varied_habitat(back):
    model = epidemic("b*(1 + 0.9*cos(x))*S*I/(S + I)", back)
    (point,) = contin.branch(model, b=(0.2, 0.8)).points()
    b, form = point.parameters["b"], point.normal_form
    growth = contin.equilibria(model.with_parameters(b=b - 1e-6))[0].spectrum.roots[0].real
    assert form["kind"] == "transcritical" and not form.warnings
    assert form["dlambda"]["b"] == pytest.approx(growth / -1e-6, rel=1e-5)


def test_the_threshold_with_immunity_of_a_fixed_duration():
    """S + 1.3 I is kept, so I' = (b - 1) I - 1.3e-8 I², and q is along (-1.3, 1)."""
    (point,) = contin.branch(epidemic("b*S*I/1e8", "I(t-0.3)", 1), b=(0.5, 1.5)).points()
    assert point.normal_form["kind"] == "transcritical"
    assert abs(point.normal_form["b"]) == pytest.approx(1.3e-8 / np.hypot(1.3, 1), 1e-9, abs=0)


@pytest.mark.parametrize("vary", [{"tau": (4, 4.5)}, {"b": (1.3, 1.7)}])
def test_a_hopf_point_where_the_mass_in_transit_is_not_linear(vary):
    loss, back = "(P + 0.3*P^2)", "(P(t-tau) + 0.3*P(t-tau)^2)"
    model = contin.Model(
        {"N": f"laplace(N) - b*N*P + {back}", "P": f"laplace(P) + b*N*P - {loss}"},
        {"b": 2, "tau": 5},
        length=0.7,
        guess={"N": 0.5, "P": 0.5},
    )
    (name,), (hopf,) = vary, contin.branch(model, vary).points("hopf")
    form, beyond = hopf.normal_form, hopf.parameters[name] + 1e-4
    root = contin.equilibria(model.with_parameters({name: beyond}))[0].spectrum.roots[0]
    (orbit,) = contin.orbits(model, {name: (beyond - 1e-3, beyond + 1e-3)}).at({name: beyond})
    radius = orbit.amplitude["P"] / form["half_range"]["P"]
    for route in (form, form.pde):
        assert route["dlambda"][name] == pytest.approx((root - 1j * hopf.omega[0]) / 1e-4, 2e-3)
        assert route["l1"] == pytest.approx(-root.real / hopf.omega[0] / radius**2, rel=2e-3)
