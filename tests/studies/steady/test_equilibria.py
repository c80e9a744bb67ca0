import numpy as np
import pytest
from scipy.integrate import solve_bvp
from scipy.special import lambertw
from zoo import cannibalism_with_kernel

import contin


def means(result):
    return [list(member.mean.values()) for member in result]


def test_close_boundary_and_negative_states_without_a_guess():
    model = contin.load_model("harvesting")
    found = contin.equilibria(contin.Model(model.equations, model.parameters, length=model.length))
    # Yu, Sui, Jin and Yang (2025) give the two positive states to these digits.
    expected = [[0.589608, 4.92155], [0.610273, 4.7549], [0.9, 0], [0, 0]]
    assert np.array(means(found)[:4]) == pytest.approx(np.array(expected), rel=2e-6)
    assert [member.stable for member in found][:4] == [True, False, True, False]
    assert "2 positive equilibria" in found.warnings[0]


@pytest.mark.parametrize(("guess", "first"), [(0.1, 0), (0.9, 1), (2.2, 2), (-2, -3)])
def test_the_guessed_state_comes_first(guess, first):
    found = contin.equilibria(contin.Model({"u": "-u*(u-1)*(u-2)*(u+3)"}, guess={"u": guess}))
    assert found[0].mean["u"] == pytest.approx(first)
    assert sorted(member.mean["u"] for member in found) == pytest.approx([-3, 0, 1, 2])


@pytest.mark.parametrize("size", [1e-7, 1, 1e9])
def test_states_are_found_at_any_scale(size):
    equations = {"u": "u*(1 - u/K) - u*v", "v": "v*(2*u/K - 1)"}
    found = contin.equilibria(contin.Model(equations, {"K": size}))
    scaled = np.array(means(found)) / [size, 1]
    assert scaled == pytest.approx(np.array([[0.5, 0.5], [1, 0], [0, 0]]))


def test_roots_come_with_their_modes():
    model = contin.Model({"u": "laplace(u) - 3*u(t-1)"}, length="pi")
    spectrum = contin.equilibria(model)[0].spectrum
    for mode in (0, 1, 2):
        leading = spectrum.roots[spectrum.modes == mode][0]
        assert leading == pytest.approx(-(mode**2) + lambertw(-3 * np.exp(mode**2), tol=1e-15))


def test_no_equilibrium_is_said_plainly():
    with pytest.raises(contin.ComputationError, match=r"found no equilibrium.*\[guess\]"):
        contin.equilibria(contin.Model({"u": "1 + u^2"}))


def test_not_stable_while_a_dropped_mode_is_unstable():
    # Only modes near 40 grow.
    equation = "0.01*u - u - 2*laplace(u) - laplace(laplace(u)) - u^3"
    model = contin.Model({"u": equation}, length="40*pi", guess={"u": 0})
    with pytest.warns(contin.ContinWarning, match=r"too few modes \(8\): modes up to 41"):
        assert not contin.equilibria(model.truncate(8))[0].stable
    automatic = contin.equilibria(model)[0]
    assert automatic.spectrum.modes[0] == 40
    assert not (automatic.stable or automatic.warnings)


def test_not_stable_while_a_kernel_destabilises_a_dropped_mode():
    equation = "2e-4*laplace(u) + u*(1 - integral(W*u(y))/integral(W))"
    model = contin.Model(
        {"u": equation}, length=6, definitions={"W": "step(0.4-abs(x-y))"}, guess={"u": 1}
    )
    coarse = contin.branch(
        contin.Model(
            {"u": equation + "*r"},
            {"r": 1},
            length=6,
            definitions=model.definitions,
            guess={"u": 1},
        ).truncate(8),
        r=(1, 1.01),
        step=0.2,
    )
    assert not coarse.unstable.any()
    assert not coarse.stable.any()
    assert any("too few" in text for text in coarse.warnings)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (contin.load_model("memory").with_parameters(xi=0.2), "delayed flux outweighs diffusion"),
        (contin.Model({"u": "-laplace(u) - u"}, length=1), "backward diffusion"),
        (contin.Model({"u": "u - 2*v", "v": "laplace(v) + 2*u - 3*v"}, length=1), "not diffuse"),
    ],
)
def test_no_truncation_converges_and_why(model, cause):
    first = contin.equilibria(model)[0]
    assert not first.stable
    assert "no truncation converges" in first.warnings[0]
    assert cause in first.warnings[0]


def test_memory_just_short_of_the_limit_is_well_posed():
    assert not contin.equilibria(contin.load_model("memory").with_parameters(xi=0.16))[0].warnings


def test_a_kinked_kernel_converges_to_the_solution_of_its_ode():
    """w = ∫ exp(-|x-y|) u(y) dy / 2 solves w'' = w - u, with w' = ±w at the ends."""
    model = cannibalism_with_kernel("exp(-abs(x-y))/2")
    p = model.parameters

    def slopes(x, y):
        u, v, w = y[:3]
        uptake = 1 + p["a"] * p["h"] * u
        prey = p["r"] * u * (1 - w / p["K"]) - p["a"] * u * v / uptake
        predator = v * ((p["b"] * p["a"] * u - p["a0"] * v) / uptake - p["d"])
        return np.array([*y[3:6], -prey / p["d1"], -predator / p["d2"], w - u, u])

    def ends(a, b):
        return np.array([a[3], a[4], a[5] - a[2], b[3], b[4], b[5] + b[2], a[6]])

    x = np.linspace(0, 1.2 * np.pi, 200)
    exact = solve_bvp(slopes, ends, x, np.outer([7, 6, 5, 0, 0, 0, 0], 1 + 0 * x), tol=1e-8)
    mean = exact.y[6, -1] / x[-1]
    errors = [
        abs(contin.branch(model.truncate(n), tau=(0, 0.1), step=0.2).states[0, 0, 0] - mean)
        for n in (9, 17, 33)
    ]
    assert errors[0] > 16 * errors[1] > 256 * errors[2]
    assert errors[2] < 1e-7


def test_a_population_persists_in_a_habitat_that_is_hostile_on_average():
    model = contin.Model({"u": "0.05*laplace(u) + u*(cos(x) - 0.1 - u)"}, length="pi")
    first = contin.equilibria(model)[0]
    exact = solve_bvp(
        lambda x, y: np.array([y[1], -y[0] * (np.cos(x) - 0.1 - y[0]) / 0.05]),
        lambda a, b: np.array([a[1], b[1]]),
        first.x,
        np.array([np.maximum(np.cos(first.x), 0), 0 * first.x]),
        tol=1e-7,
    )
    assert first.stable
    assert first.profile["u"] == pytest.approx(exact.sol(first.x)[0], abs=1e-5)
