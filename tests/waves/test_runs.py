"""Simulation on rings, rectangles, disks and networks, against closed forms and the interval."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import j0, jn_zeros, jnp_zeros, jv

import contin

TIGHT = {"rtol": 1e-9, "lyapunov": 0, "samples": 3, "engine": "exponential"}


def last(run, points):
    """The first field at the end, at points of the unit domain."""
    return run._space.profiles(run.states[-1], np.asarray(points))[:, 0]


@pytest.mark.parametrize("modes", [4, 16])
def test_a_wave_drifts_round_a_ring(modes):
    model = contin.Model(
        {"u": "laplace(u)/10 - dx(u)"}, domain={"length": "2*pi", "periodic": True}
    )
    run = contin.simulate(model.truncate(modes), 1, initial={"u": "sin(2*x)"}, **TIGHT)
    xi = np.linspace(0, 1, 7)
    assert last(run, xi) == pytest.approx(np.exp(-0.4) * np.sin(4 * np.pi * xi - 2), abs=1e-7)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("modes", [8, 16, 48])
def test_a_nonlinear_heat_flow_on_a_rectangle(modes, periodic):
    """With w = exp(u), this is the heat equation. Large truncations use the FFT, line by line."""
    model = contin.Model(
        {"u": "laplace(u) + dx(u)^2 + dy(u)^2"},
        domain={"rectangle": ["2*pi", "4*pi"], "periodic": periodic},
    )
    wave = ("sin(x)*cos(y/2 + 1)" if periodic else "cos(x)*cos(y/2)") + "/10"
    run = contin.simulate(model.truncate(modes), 0.5, initial={"u": f"log(1 + {wave})"}, **TIGHT)
    points = np.array([0.1 + 0.2j, 0.55 + 0.9j, 1 + 0.3j])
    x, y = 2 * np.pi * points.real, 4 * np.pi * points.imag
    shape = np.sin(x) * np.cos(y / 2 + 1) if periodic else np.cos(x) * np.cos(y / 2)
    exact = np.log(1 + np.exp(-1.25 * 0.5) * shape / 10)
    assert last(run, points) == pytest.approx(exact, abs=1e-5 if modes == 8 else 1e-8)


def test_a_large_lattice_keeps_a_delayed_term_and_uneven_diffusion():
    text = "div(exp(2*u)*grad(u)) - u(t-0.1)^2"
    square = contin.Model({"u": text}, domain={"rectangle": ["pi", "pi"]})
    options = TIGHT | {"initial": {"u": "cos(x)*(cos(y) + t)/2"}, "rtol": 1e-7}
    small, large = (contin.simulate(square.truncate(n), 0.15, **options) for n in (24, 48))
    assert last(large, [0.1j, 0.7 + 0.6j]) == pytest.approx(last(small, [0.1j, 0.7 + 0.6j]), 1e-5)


def test_a_nonlinear_heat_flow_on_a_disk():
    k = jnp_zeros(1, 1)[0] / 2
    model = contin.Model({"u": "laplace(u) + dx(u)^2 + dy(u)^2"}, domain={"radius": 2})

    def exact(x, y, t=0):
        wave = jv(1, k * np.hypot(x, y)) * np.sin(np.arctan2(y, x) + 1)
        return np.log(1 + np.exp(-(k**2) * t) * wave / 5)

    run = contin.simulate(model.truncate(12), 0.5, initial=lambda x, y: exact(x, y), **TIGHT)
    points = np.array([0, 0.3 - 0.4j, -0.7j])
    assert last(run, points) == pytest.approx(
        exact(2 * points.real, 2 * points.imag, 0.5), abs=1e-7
    )


@pytest.mark.parametrize("size", [1, 1e-6])
def test_held_edges(size):
    k, points = jn_zeros(0, 1)[0], np.array([0.1 + 0.2j, 0.5 + 0.6j])
    equation, held = {"u": f"{size**2}*laplace(u)"}, {"u": "u = 0"}
    disk = contin.Model(equation, domain={"radius": size}, boundary=held).truncate(8)
    run = contin.simulate(disk, 0.1, initial=lambda x, y: j0(k * np.hypot(x, y) / size), **TIGHT)
    assert last(run, points) == pytest.approx(np.exp(-0.1 * k**2) * j0(k * abs(points)), abs=1e-7)
    sides = {"u": {"left": 0, "right": 0, "top": 0}}
    box = contin.Model(equation, domain={"rectangle": [size, 2 * size]}, boundary=sides)
    shape = f"sin(pi*x/{size})*cos(pi*y/{4 * size})"
    run = contin.simulate(box.truncate(12), 0.1, initial={"u": shape}, **TIGHT)
    exact = np.sin(np.pi * points.real) * np.cos(np.pi * points.imag / 2)
    assert last(run, points) == pytest.approx(np.exp(-0.1 * np.pi**2 * 17 / 16) * exact, abs=1e-7)


def test_one_direction_alone_diffuses_on_a_disk():
    """Polynomials hold u = x² + 2t exactly, with its own flux through the edge."""
    model = contin.Model(
        {"u": "laplace(u) + dx(dx(u))"}, domain={"radius": 1}, boundary={"u": "u = x^2 + 4*t"}
    )
    run = contin.simulate(model.truncate(4), 1, initial={"u": "x^2"}, **TIGHT)
    assert last(run, [0.5 + 0.5j]) == pytest.approx(4.25, abs=1e-7)


def test_a_coefficient_in_y_gives_the_interval():
    text = "laplace(u) + u*(1 + cos(pi*{0}/2)/2 - u(t-1.7))"
    line = contin.Model({"u": text.format("x")}, length=2).truncate(8)
    box = contin.Model({"u": text.format("y")}, domain={"rectangle": [1, 2]}).truncate(8)
    one, two = (contin.simulate(s, 10, initial={"u": "0.5 + t/9"}, **TIGHT) for s in (line, box))
    assert last(two, [0.3, 0.8 + 0.7j]) == pytest.approx(last(one, [0, 0.7]), rel=1e-6)


@pytest.mark.parametrize("back", [1, 0.2])
def test_a_network_against_its_own_equations(back):
    weights = np.array([[0, 1, 0], [back, 0, 2], [0, 2, 0]])
    rates, start = np.array([1, 2, 3.0]), [0.2, 0.9, 1.5]
    model = contin.Model(
        {"u": "laplace(u) + u*(r - u)"},
        domain={"network": weights.tolist()},
        definitions={"r": rates.tolist()},
    )
    run = contin.simulate(model, 1, initial={"u": start}, **TIGHT)
    exact = solve_ivp(
        lambda t, u: weights @ u - weights.sum(1) * u + u * (rates - u), (0, 1), start, rtol=1e-11
    )
    assert last(run, [0, 1, 2]) == pytest.approx(exact.y[:, -1], rel=1e-6)
    assert not run.warnings


def test_a_pattern_on_a_ring_rests_at_any_angle():
    model = contin.load_model("square_spots").with_parameters(B=3.2)
    equations, values = dict(model.equations), {"A": 2, "B": 3.2, "d1": 1, "d2": 8}
    ring = contin.Model(equations, values, domain={"length": "2*pi", "periodic": True})
    found = contin.simulate(ring, 400).attractor
    line = contin.simulate(contin.Model(equations, values, length="pi"), 400).attractor
    assert (found.type, found.modes[0]) == ("steady", 1)
    assert found.mean == pytest.approx(line.mean, rel=1e-6)


def test_a_history_from_another_domain_is_refused():
    line = contin.simulate(contin.Model({"u": "laplace(u) - u"}, length=1), 1, initial={"u": "x^0"})
    disk = contin.Model({"u": "laplace(u) - u"}, domain={"radius": 1})
    with pytest.raises(contin.InputError, match="on an interval, but the model is on a disk"):
        contin.simulate(disk, 1, initial=line)


@pytest.mark.parametrize("boundary", [None, {"u": 0}])
def test_a_run_too_large_for_memory_is_refused(boundary, monkeypatch):
    monkeypatch.setattr("contin._galerkin.room.memory", lambda: 2e9)
    model = contin.Model({"u": "laplace(u) - u"}, domain={"rectangle": [1, 1]}, boundary=boundary)
    with pytest.raises(contin.InputError, match=r"for a run.*At most \d+ fit"):
        contin.simulate(model.truncate(200), 1)


def test_a_run_needs_no_room_for_a_matrix_of_all_modes(monkeypatch):
    monkeypatch.setattr("contin._galerkin.room.memory", lambda: 2e9)
    system = contin.load_model("square_spots").with_parameters(B=3.2).truncate(48)
    run = contin.simulate(system, 150, samples=101, initial={"u": "2 + cos(x)/2 + cos(y)/2"})
    assert (run.attractor.type, run.attractor.pattern, run.warnings) == ("steady", "mixed", ())
