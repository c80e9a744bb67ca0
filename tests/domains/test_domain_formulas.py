"""Each domain against a closed form, or against the interval that it reduces to."""

import numpy as np
import pytest
from domains.shapes import RING, SQUARE, TORUS, brusselator, cycle, logistic, onset, places, turing
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import j0, j1, jnp_zeros

import contin
from contin._galerkin import room

GROWTH = "laplace(u) + 3*u*(1 - u(t-tau))"
HABITAT = "div((1 + {0})*grad(u)) + 3*u*(1 + {0}/2 - u(t-tau))"


def same_first_point(model, other, span):
    first, second = (contin.branch(own, tau=span) for own in (model, other))
    assert not first.warnings and places(first) == pytest.approx(places(second), rel=1e-8)
    found, wanted = (own.points()[0].normal_form["c1"] for own in (first, second))
    assert found == pytest.approx(wanted, rel=1e-6)


def test_a_thin_rectangle_gives_the_results_of_the_interval():
    same_first_point(logistic({"rectangle": ["pi", 0.01]}), logistic({"length": "pi"}), (0, 5))


def test_so_it_does_with_dirichlet_and_robin_sides():
    sides = {"u": {"bottom": "u = 0", "top": "dn(u) + u = 0"}}
    ends = {"u": {"left": "u = 0", "right": "dx(u) + u = 0"}}
    same_first_point(
        logistic({"rectangle": [0.7, 2]}, GROWTH, boundary=sides),
        logistic({"length": 2}, GROWTH, boundary=ends),
        (0.5, 1.2),
    )


def test_and_with_coefficients_in_y():
    same_first_point(
        logistic({"rectangle": [0.5, 2]}, HABITAT.format("y"), parameters={"tau": 0.3}),
        logistic({"length": 2}, HABITAT.format("x"), parameters={"tau": 0.3}),
        (0.2, 0.5),
    )


def test_an_even_habitat_on_a_ring_is_two_intervals():
    equation = "laplace(u) + u*(1 + cos(x)/2 - u(t-tau))"
    same_first_point(logistic(RING, equation), logistic({"length": "pi"}, equation), (1, 1.6))


def test_a_path_of_nodes_tends_to_the_interval():
    def error(nodes):
        weights = (np.eye(nodes, k=1) + np.eye(nodes, k=-1)) * (nodes / np.pi) ** 2
        return places(contin.branch(logistic({"network": weights}), tau=(0, 2)))[1] - onset(0.2)

    assert error(10) / error(20) == pytest.approx(4, rel=0.01)


def test_a_directed_ring_of_four_patches():
    branch = contin.branch(logistic(cycle(4, back=0), parameters={"d": 0.5}), tau=(0, 3))
    assert places(branch) == pytest.approx([1.533203626, np.pi / 2], rel=1e-9)


@settings(max_examples=5)
@given(st.integers(0, 999))
def test_lists_by_node_mean_the_equations_written_out(seed):
    random = np.random.default_rng(seed)
    weights, sizes = random.uniform(0.1, 1, (3, 3)).round(2), random.uniform(1, 2, 3).round(2)
    network = logistic(
        {"network": weights},
        "laplace(u) + u*(K - u(t-tau))",
        sizes.tolist(),
        definitions={"K": sizes.tolist()},
    )
    equations = {
        f"u{i}": f"u{i}*({sizes[i]} - u{i}(t-tau))"
        + "".join(f" + {weights[i, j]}*(u{j} - u{i})" for j in range(3))
        for i in range(3)
    }
    plain = contin.Model(equations, {"tau": 1}, guess=dict(zip(equations, sizes, strict=True)))
    found, wanted = (places(contin.branch(own, tau=(0, 2))) for own in (network, plain))
    assert wanted and found == pytest.approx(wanted, rel=1e-8)


def test_a_network_of_200_nodes():
    weights = np.triu(np.random.default_rng(0).random((200, 200)) < 0.02, 1) * 1.0
    weights += weights.T + cycle(200)["network"]
    rates = 0.2 * np.linalg.eigvalsh(np.diag(weights.sum(axis=1)) - weights)
    wanted = [tau for tau in onset(rates[rates < 1]) if tau < 2]
    branch = contin.branch(logistic({"network": weights}), tau=(0, 2))
    assert len(wanted) > 1 and places(branch) == pytest.approx(wanted, rel=1e-8)


@pytest.mark.parametrize(
    ("domain", "square", "multiplicity"),
    [
        (RING, 1, 2),
        (SQUARE, 1, 2),
        ({"radius": 2}, (jnp_zeros(1, 1)[0] / 2) ** 2, 2),
        (TORUS, 1, 4),
        (cycle(6), 1, 2),
    ],
    ids=["ring", "square", "disk", "torus", "network"],
)
def test_multiple_roots_have_one_point_and_one_curve(domain, square, multiplicity):
    branch = contin.branch(brusselator(domain), B=(2, 3.2))
    (point,) = branch.points()
    assert point.parameters["B"] == pytest.approx(turing(square), rel=1e-9)
    assert (point.multiplicity, branch.unstable.max()) == (multiplicity, multiplicity)
    classified = "network" not in domain and multiplicity == 2
    assert ("g11" in point.normal_form, bool(branch.warnings)) == (classified, not classified)
    diagram = contin.diagram(logistic(domain), tau=(1.6, 2), d=(0.17, 0.25))
    (curve,) = diagram.bifurcation_curves
    assert curve.parameters["tau"] == pytest.approx(onset(square * curve.parameters["d"]), rel=1e-8)


def test_double_zero_roots_of_a_network_whose_weights_are_parameters():
    weights = [[{1: "a", 5: "a", 3: "b"}.get((i - j) % 6, 0) for j in range(6)] for i in range(6)]
    model = brusselator({"network": weights}, a=0.5, b=0.2)
    branch = contin.branch(model, B=(2, 3.4))
    assert places(branch, "B") == pytest.approx(turing(np.array([0.9, 1.5])), rel=1e-8)
    assert [point.multiplicity for point in branch.points()] == [2, 2]
    with pytest.raises(contin.ComputationError, match="symmetries of a network"):
        contin.branch(branch.points()[0], B=(2, 3.4))


def test_a_ring_of_three_neurons():
    equations = {
        f"u{i}": f"-u{i} + b*(tanh(u{(i + 1) % 3}(t-tau)) + tanh(u{(i + 2) % 3}(t-tau)))"
        for i in range(3)
    }
    model = contin.Model(equations, {"b": 1.5, "tau": 1}, guess=dict.fromkeys(equations, 0))
    diagram = contin.diagram(model, b=(1.4, 2), tau=(0.5, 2.4))
    curve = max(diagram.bifurcation_curves, key=lambda curve: curve.parameters["tau"].max())
    b = curve.parameters["b"]
    assert curve.parameters["tau"] == pytest.approx(onset(1 / b) / b, rel=1e-8)
    _, point = contin.branch(model, tau=(0.5, 2.4)).points()
    assert point.multiplicity == 2 and "multiplicity 2" in point.warnings[0]


def test_a_kernel_on_a_ring():
    equation = "d*laplace(u) + u*(1 - integral((abs(x-y) < 1)*u(y))/2)"
    model = contin.Model({"u": equation}, {"d": 0.02}, domain=RING, guess={"u": 1})
    branch, waves = contin.branch(model, d=(0.005, 0.02)), np.array([5, 4])
    assert places(branch, "d") == pytest.approx(-np.sin(waves) / waves**3, rel=1e-8)
    assert not branch.warnings and branch.points()[1].normal_form["selected"] == "single"


@pytest.mark.parametrize(
    ("domain", "drift", "square"),
    [(RING, "dx(u)", 1), ({"radius": 2}, "(x*dy(u) - y*dx(u))", (jnp_zeros(1, 1)[0] / 2) ** 2)],
    ids=["ring", "disk"],
)
def test_a_drift_splits_the_double_root(domain, drift, square):
    model = logistic(domain, f"0.5*laplace(u) - 0.3*{drift} + u*(1 - u(t-tau))")
    (point,) = contin.branch(model, tau=(1.6, 2)).points()
    omega = 0.3 + np.sqrt(1 - square**2 / 4)
    assert (point.multiplicity, point.omega) == (1, pytest.approx([omega], rel=1e-8))
    assert point.parameters["tau"] == pytest.approx(np.arccos(-square / 2) / omega, rel=1e-8)


def test_diffuse_on_a_ring():
    model = logistic(RING, "0.1*laplace(u) + u*(1 - diffuse(u(t-tau), 0.2))")
    gain = np.exp(-0.2)
    found = places(contin.branch(model, tau=(1.6, 2.4)))
    assert found == pytest.approx([onset(0.1 / gain) / gain], rel=1e-8)


@pytest.mark.parametrize("domain", [RING, SQUARE, cycle(6)], ids=["ring", "square", "network"])
def test_a_distributed_delay(domain):
    kernel = "integral(4*s/tau^2*exp(-2*s/tau)*u(t-s), s, 0, inf)"
    branch = contin.branch(logistic(domain, f"0.05*laplace(u) + u*(1 - {kernel})"), tau=(3, 6))
    # Routh and Hurwitz's condition for (z + 0.05)(z + a)² + a² = 0, with a = 2/tau.
    rate = brentq(lambda a: 2 * (a + 0.05) ** 2 - a, 0.3, 0.5)
    assert places(branch) == pytest.approx([4, 2 / rate], rel=1e-8)


@pytest.mark.parametrize(("size", "time", "length"), [(1, 1, 1), (1e-9, 1e6, 1e-6)])
def test_a_robin_edge_on_a_disk_in_any_units(size, time, length):
    model = contin.Model(
        {"u": f"({length**2}*laplace(u) - r*u(t-{time})*(1 + u/{size}))/{time}"},
        {"r": 1},
        domain={"radius": 2 * length},
        boundary={"u": f"{length}*dn(u) + u = 0"},
        guess={"u": 0},
    )
    damping = brentq(lambda k: k * j1(2 * k) - j0(2 * k), 0.1, 1.2) ** 2
    wanted = brentq(lambda r: onset(damping / r) / r - 1, 1, 3)
    assert places(contin.branch(model, r=(1, 2.2)), "r") == pytest.approx([wanted], rel=1e-8)


def test_a_truncation_too_large_for_memory_is_refused_with_the_size_that_fits(monkeypatch):
    monkeypatch.setattr(room, "memory", lambda: 3e7)
    model = logistic(SQUARE, GROWTH, boundary={"u": "u = 0"})
    with pytest.raises(contin.InputError, match=r"At most \d+ fit") as refusal:
        contin.equilibria(model.truncate(40))
    fits = int(str(refusal.value).split()[-2])
    assert contin.equilibria(model.truncate(fits))
    with pytest.raises(contin.InputError, match=f"At most {fits} fit"):
        contin.equilibria(model.truncate(fits + 1))


@pytest.mark.parametrize("domain", [SQUARE, {"radius": 1}, cycle(3)])
def test_kernels_in_space_are_refused_by_name(domain):
    with pytest.raises(contin.InputError, match="not supported on a"):
        logistic(domain, "laplace(u) + u*(1 - diffuse(u(t-tau), 0.1))")
