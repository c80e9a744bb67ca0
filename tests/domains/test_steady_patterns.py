"""Branches of patterns in their own subspaces, with their stability against all disturbances."""

import numpy as np
import pytest
from domains.shapes import RING, SQUARE, brusselator, logistic, places, turing

import contin
from contin._galerkin import Scales, Truncation, steady_problem
from contin._spectrum import stabilities

DISK = {"radius": 2}


def unstable_in_full(branch, row, turns):
    """By the eigenvalues of the whole Jacobian, since these models have no delay."""
    dde = Truncation.of(branch.system.with_parameters(B=float(branch.values[row])))
    roots = np.linalg.eigvals(dde.jacobian(dde.constant(branch.states[row].ravel())).sum(axis=0))
    roots = roots[np.argsort(np.abs(roots))]
    assert np.abs(roots[:turns]).sum() < 1e-6 * abs(roots[turns])
    return np.count_nonzero(roots[turns:].real > 0)


@pytest.mark.parametrize(
    ("domain", "modes", "pattern", "unstable"),
    [(SQUARE, 5, "single", 1), (SQUARE, 5, "mixed", 0), (RING, 8, None, 0), (DISK, 6, None, 0)],
    ids=["stripes", "spots", "ring", "disk"],
)
def test_amplitude_and_stability_follow_the_normal_form(domain, modes, pattern, unstable):
    (point,) = contin.branch(brusselator(domain).truncate(modes), B=(2, 3.2)).points()
    form, onset = point.normal_form, point.parameters["B"]
    branch = contin.branch(point, B=(onset - 0.05, onset + 0.05), pattern=pattern)
    cubic = (form["g11"] + form["g12"]) / 2 if pattern == "mixed" else form["g11"]
    squares = (branch.states[:, 1:] ** 2).sum(axis=(1, 2))
    near = squares < 0.02
    powers = np.polynomial.polynomial.polyfit(squares[near], branch.values[near] - onset, [1, 2, 3])
    assert powers[1] == pytest.approx(-cubic / form["dlambda"]["B"], rel=1e-3)
    for row in (0, -1):
        turns = int(domain is not SQUARE)
        assert branch.unstable[row] == unstable == unstable_in_full(branch, row, turns)
        assert branch.stable[row] == (not unstable)
    (again,) = branch.points()
    assert (again.multiplicity, again.normal_form["selected"]) == (2, form["selected"])
    assert not again.warnings


def test_a_pattern_on_a_ring_loses_stability_to_other_waves_and_branches_again():
    model = brusselator({"length": "6*pi", "periodic": True})
    second = contin.branch(model, B=(2, 3.2)).points()[1]
    assert second.parameters["B"] == pytest.approx(turing(4 / 9))
    branch = contin.branch(second, B=(3, 3.25))
    for row in range(0, len(branch.values), 7):
        if min(abs(branch.values[row] - place) for place in places(branch, "B")) > 1e-3:
            assert branch.unstable[row] == unstable_in_full(branch, row, 1)
    assert set(branch.unstable) == {0, 1, 2}
    for point in branch.points()[:2]:  # one adds cosines, and the other sines
        mixed = contin.branch(point, B=(3, 3.25))
        assert np.abs(mixed.states[0, 5:7]).max() > 1e-2
        assert mixed.unstable[0] == unstable_in_full(mixed, 0, 1)


@pytest.mark.parametrize("domain", [{"length": "pi"}, RING], ids=["interval", "ring"])
def test_a_narrow_range_does_not_lose_the_pattern(domain):
    (point,) = contin.branch(brusselator(domain), B=(2, 3.2)).points()
    branch = contin.branch(point, B=(2.999, 3.001))
    # dlambda/dB and g11 are those of square_turing in cases.json.
    amplitude = np.sqrt(1e-3 * 0.727272727273 / 0.509294626942)
    ends = np.linalg.norm(branch.states[[0, -1], 1:], axis=(1, 2))
    assert not branch.warnings and ends == pytest.approx([amplitude] * 2, rel=1e-3)


def test_a_pattern_needs_a_double_branch_point():
    (point,) = contin.branch(brusselator(SQUARE), B=(2, 3.2)).points()
    with pytest.raises(contin.InputError, match="its patterns are single and mixed"):
        contin.branch(point, B=(2, 3.2), pattern="stripes")
    with pytest.raises(contin.InputError, match="start from such a point"):
        contin.branch(brusselator(SQUARE), B=(2, 3.2), pattern="single")


def test_a_parameter_may_be_called_pattern():
    model = contin.Model({"u": "-u(t-pattern)"}, {"pattern": 1})
    assert places(contin.branch(model, pattern=(0, 2)), "pattern") == pytest.approx([np.pi / 2])


@pytest.mark.parametrize(
    ("domain", "rate"),
    [(SQUARE, "7"), (SQUARE, "7 + sin(x)"), (SQUARE, "7 + y"), (DISK, "7"), (DISK, "7 + x")],
)
def test_the_blocks_of_a_symmetric_state_have_the_roots_of_the_whole(domain, rate):
    equation = f"laplace(u) + ({rate})*u*(1 - u(t-tau))"
    system = logistic(domain, equation, boundary={"u": "u = 0"}).truncate(7)
    state = contin.equilibria(system)[0].state
    roots = []
    for symmetric in (True, False):
        steady = steady_problem(system, state, scales=Scales.of(system, state), symmetric=symmetric)
        (found,) = stabilities(steady, steady.unknowns(state)[None], 1.0)
        assert (steady.blocks > 1) == symmetric and not found.unchecked
        values = [root.value for root in found.roots for _ in range(root.copies)]
        roots.append(sorted((z for z in values if z.real > -0.2), key=lambda z: z.real))
    assert len(roots[1]) > 2 and roots[0] == pytest.approx(roots[1], rel=1e-8)


def test_a_side_that_passes_through_the_square_keeps_its_modes_apart():
    model = logistic(
        {"rectangle": [1, "b"]},
        "0.02*laplace(u) - 1.6*u(t-tau)*(1 + u)",
        0,
        boundary={"u": "u = 0"},
        parameters={"b": 1, "tau": 1.8},
    )
    branch = contin.branch(model, b=(0.8, 1.3))
    for point in branch.points():
        (m, n), b = np.add(point.modes[0], 1), point.parameters["b"]
        damping = 0.02 * np.pi**2 * (m**2 + n**2 / b**2)
        assert 1.8 * np.sqrt(1.6**2 - damping**2) == pytest.approx(np.arccos(-damping / 1.6))
    assert {point.modes[0] for point in branch.points()} >= {(1, 0), (0, 1)}


def test_a_rough_guess_leads_to_the_upright_pattern():
    model = brusselator(RING, B=3.3)
    rough, even = (
        contin.equilibria(model.with_guess(u=f"2 + 0.7*cos(x){more}", v="1.6 - 0.15*cos(x)"))[0]
        for more in (" + 0.1*sin(2*x)", "")
    )
    assert rough.stable and rough.state == pytest.approx(even.state, abs=1e-9)


@pytest.mark.parametrize(("domain", "span"), [(SQUARE, (4.5, 5.5)), (DISK, (3.4, 4))])
def test_a_pattern_with_dirichlet_sides_returns_to_its_double_root(domain, span):
    equation = {"u": "laplace(u) + r*u - u^3"}
    model = contin.Model(equation, {"r": 4}, domain=domain, boundary={"u": "u = 0"}, guess={"u": 0})
    (point,) = contin.branch(model.truncate(10), r=span).points()
    (again,) = contin.branch(point, r=span, step=0.1).points()
    assert (again.multiplicity, again.warnings) == (2, ())
    assert again.normal_form["g12"] == pytest.approx(point.normal_form["g12"], rel=1e-6)


def test_the_curves_on_which_a_pattern_loses_stability_to_other_waves():
    model = brusselator({"length": "6*pi", "periodic": True}).truncate(10)
    branch = contin.branch(contin.branch(model, B=(2, 3.2)).points()[1], B=(3, 3.25))
    diagram = contin.diagram(branch.points()[0], B=(3.1, 3.25), d=(7.9, 8.1), step=0.1)
    curves = [curve.parameters for curve in diagram.bifurcation_curves]
    found = sorted(
        np.interp(8, *np.array(sorted(zip(c["d"], c["B"], strict=True))).T) for c in curves
    )
    assert found == pytest.approx(sorted(places(branch, "B")[1::2]), rel=1e-4)


@pytest.mark.parametrize("source", [0, 1])
def test_a_term_that_breaks_the_symmetry_only_further_on_is_not_missed(source):
    def branch(domain):
        equation = f"laplace(u) - (1.3 + max(0, p - 1)*x)*u(t-tau) + {source}"
        system = logistic(domain, equation, 0, boundary={"u": ends}, parameters={"p": 0})
        return contin.branch(system.with_parameters(tau=2), p=(0, 1.5))

    ends = {"left": "u = 0", "right": "u = 0"}
    plane, line = branch({"rectangle": [3, 0.1]}), branch({"length": 3})
    assert line.points() and places(plane, "p") == pytest.approx(places(line, "p"), rel=1e-8)


@pytest.mark.parametrize(
    ("flux", "domain"),
    [
        ("dx(sin(k*x)*u)", {"length": "2*pi", "periodic": True}),
        ("dy(sin(k*y)*u)", {"rectangle": [1, "2*pi"], "periodic": True}),
    ],
)
def test_a_derivative_across_a_seam_is_warned_of(flux, domain):
    """The coefficient is periodic only at whole and half numbers k."""
    model = contin.Model(
        {"u": f"laplace(u) - {flux}/9 + 1 - u"}, {"k": 1}, domain=domain, guess={"u": 1}
    )
    system = model.truncate(3)

    def warned(result):
        return sum("where the domain closes" in text for text in result.warnings)

    assert not warned(contin.equilibria(system))
    assert warned(contin.equilibria(system.with_parameters(k=1.2))) == 1
    assert warned(contin.branch(system, k=(1, 1.2), step=0.2)) == 1
