"""Steady states, points and normal forms with other ends, against independent values."""

import numpy as np
import pytest
from ends.reference import CASES, first, model_of

import contin


@pytest.mark.parametrize("name", CASES)
def test_points_and_coefficients(name):
    values = CASES[name]["values"]
    vary = values["vary"]
    labels = [key.partition(".")[0] for key in values if key.endswith(f".{vary}")]
    places = [values[f"{label}.{vary}"] for label in labels]
    branch = contin.branch(model_of(name), {vary: (0.5 * min(places), 1.05 * max(places))})
    assert (branch.warnings, branch.system.basis) == ((), "polynomial")
    for label, place in zip(labels, places, strict=True):
        point = min(branch.points(), key=lambda point: abs(point.parameters[vary] - place))
        assert (point.type, point.parameters[vary]) == (label[:-1], pytest.approx(place, rel=1e-9))
        form = point.normal_form
        assert form.pde is None and form.second_route.endswith("polynomials")
        assert point.omega == pytest.approx([values.get(f"{label}.omega")] * len(point.omega), 1e-9)
        for key in ("c1", "l1", "dlambda", "a", "b"):
            if (wanted := values.get(f"{label}.{key}")) is not None:
                found = form[key][vary] if key in ("dlambda", "a") else form[key]
                assert found == pytest.approx(complex(*np.atleast_1d(wanted)), rel=1e-7)


@pytest.mark.parametrize("name", [name for name in CASES if "state_mean" in CASES[name]["values"]])
def test_the_state_is_found_without_a_guess(name):
    tables, values = dict(CASES[name]["model"]), CASES[name]["values"]
    length = tables.pop("domain")["length"]
    state = contin.equilibria(contin.Model(**tables | {"guess": None}, length=length))[0]
    profile = state.profile["u"]
    found = [state.mean["u"], profile[0], profile[len(profile) // 2], profile[-1]]
    wanted = [values[f"state_{place}"] for place in ("mean", "left", "middle", "right")]
    assert found == pytest.approx(wanted, abs=1e-8)
    assert not state.warnings


def test_a_drift_with_zero_total_flux():
    """The values are from collocation."""
    equation = {"u": "dx(0.5*dx(u) - u) + u*(1 + x - u(t-tau))"}
    model = contin.Model(equation, {"tau": 1}, length=1, boundary={"u": "0.5*dx(u) = u"})
    branch = contin.branch(model, tau=(0, 2))
    (point,) = branch.points()
    assert (point.parameters["tau"], *point.omega) == pytest.approx((1.00944928, 1.60424421), 1e-8)
    assert not branch.warnings


def test_a_double_hopf_point_with_an_inhomogeneous_end():
    """The values are from collocation."""
    model = contin.Model(
        {"u": "d*laplace(u) + u*(u - 1)*(1 - u(t-tau)/4)"},
        {"d": 8, "tau": 1},
        length=8,
        boundary={"u": {"right": "u = 4"}},
    )
    diagram = contin.diagram(model, d=(7, 9), tau=(2.4, 2.9))
    places = [tuple(point.parameters.values()) for point in diagram.points("double_hopf")]
    assert pytest.approx((8.105112816, 2.667285024), rel=1e-9) in places


def test_the_error_falls_exponentially():
    model, exact = model_of("nicholson_dirichlet"), 1.28641896346
    places = [
        first(contin.branch(model.truncate(modes), tau=(1, 1.5), step=0.2), "hopf", "tau")
        for modes in (9, 15, 21)
    ]
    errors = [abs(point.parameters["tau"] - exact) for point in places]
    assert errors[1] < errors[0] / 50 and errors[2] < errors[1] / 50
