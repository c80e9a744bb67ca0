"""Normal forms as a user meets them: on the points that the verbs find."""

from normal_forms.locating import assert_routes_agree
from normal_forms.pde.test_routes import BRUSSELATOR
from pytest import approx

import contin
from contin._normal_forms import pde_point


def test_turing_hopf_point_of_the_brusselator():
    """In closed form B = 1 + A², and D makes mode 1 critical there."""
    diagram = contin.diagram(BRUSSELATOR.with_parameters(B=2), B=(2, 4), D=(0.2, 0.4))
    (point,) = diagram.points("turing_hopf")
    assert_routes_agree(point.normal_form)
    located = pde_point(point)
    assert (located.parameters["B"], located.parameters["D"]) == approx(
        (2.96, 0.2648315782), rel=1e-9
    )
    assert located.normal_form["unfolding"] == point.normal_form["unfolding"] == "Ib"


def test_a_cycle_born_at_an_unstable_equilibrium_is_unstable():
    first, second = contin.branch(contin.load_model("cannibalism"), tau=(0, 12)).points("hopf")
    assert first.normal_form["born"] == "stable homogeneous cycle, mode 0"
    assert second.normal_form["born"] == "unstable inhomogeneous cycle, mode 1"
    assert second.normal_form["criticality"] == "supercritical"


def test_a_radial_mode_that_a_homogeneous_cycle_does_not_drive_is_degenerate():
    """It is orthogonal to the constant, but not to its own square."""
    equations = {"u": "d*laplace(u) + 0.2 - u + u^2/v", "v": "laplace(v) + 2*(u(t-tau)^2 - v)"}
    model = contin.Model(equations, {"d": 0.05, "tau": 0.3}, domain={"radius": 1.5})
    (point,) = contin.diagram(model, d=(0.042, 0.06), tau=(0.3, 0.5), step=0.1).points()
    assert point.normal_form["e"] is None and point.normal_form["torus"] is None
    assert "g011 vanishes" in point.warnings[0]
