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
