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


@pytest.mark.parametrize("size", [1, 1e-9])
def test_a_hopf_point_in_a_ratio_of_volumes(size):
    """u + e v + w + s is kept, so the law itself changes with e. The state does not."""
    made = f"(u*v^2/{size}^2 + u/10)"
    equations = {"u": f"0.3*s - {made}", "v": f"({made} - v)/e", "w": "v - 2*w", "s": "2*w - 0.3*s"}
    guess = {name: size * value for name, value in zip("uvws", (1.5, 0.6, 0.3, 2), strict=True)}
    (point,) = contin.branch(contin.Model(equations, {"e": 1}, guess=guess), e=(0.3, 3)).points()
    (u, v, _, _), e = point.state[0] / size, point.parameters["e"]
    by_u, by_v = v**2 + 0.1, 2 * u * v
    jacobian = [
        [-by_u, -by_v, 0, 0.3],
        [by_u / e, (by_v - 1) / e, 0, 0],
        [0, 1, -2, 0],
        [0, 0, 2, -0.3],
    ]
    assert np.abs(np.linalg.eigvals(jacobian) - 1j * point.omega[0]).min() < 1e-10
    assert not point.normal_form.warnings


@pytest.mark.parametrize(("rate", "kind"), [("0.01", "branch_point"), ("e/100", "fold")])
def test_a_zero_root_in_a_ratio_of_volumes(rate, kind):
    """With v = h(u) at rest, a root is zero where the mass u + e v has 1 + e h'(u) = 0."""
    exchange = f"(v*({rate} + u^2/(1 + u^2)) - u)"
    equations = {"u": exchange, "v": f"-{exchange}/e"}
    model = contin.Model(equations, {"e": 1}, guess={"u": 0.6, "v": 2.2})
    point = contin.branch(model, e=(0.05, 1.2), step=0.1).points(kind)[0]
    u, e = point.state[0, 0] + 1e-20j, point.parameters["e"]
    slope = (u / ((0.01 if kind == "branch_point" else e / 100) + u**2 / (1 + u**2))).imag / 1e-20
    assert e * slope == pytest.approx(-1, rel=1e-8)
    assert "weighs the fields" in point.warnings[0]
    if kind == "branch_point":
        with pytest.raises(contin.ComputationError, match="weighs the fields"):
            contin.branch(point, e=(0.05, 1.2))


def test_a_directed_network_conserves_a_weighted_mass():
    weights = np.array([[0, 1, 0], [0.2, 0, 2], [0.5, 2, 0]])
    shares = np.linalg.svd(weights - np.diag(weights.sum(axis=1)))[0][:, -1]
    model = contin.Model(
        {"u": "laplace(u) - b*r*u*v + v", "v": "3*laplace(v) + b*r*u*v - v"},
        {"b": 2},
        domain={"network": weights.tolist()},
        definitions={"r": [1, 2, 3]},
        guess={"u": [0.6, 0.3, 0.2], "v": 0.5},
    )
    found = contin.branch(model, b=(1.5, 4))
    totals = found._space.profiles(found.states, np.arange(3.0)).sum(axis=-1)
    assert totals @ shares == pytest.approx(shares @ [1.1, 0.8, 0.7], rel=1e-10)
    assert found.stable.all()
