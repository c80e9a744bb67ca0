"""The search for steady states."""

import re
from itertools import product

import numpy as np
import pytest
from scipy.integrate import solve_bvp

import contin


def means(result):
    return np.array([list(member.mean.values()) for member in result])


def exactly(rows, rel=1e-9):
    return pytest.approx(np.array(rows, dtype=float), rel=rel, abs=0)


def rescaled(equations, guess, sizes, time):
    def inner(text):
        return re.sub(rf"\b({'|'.join(sizes)})\b", lambda m: f"({m[1]}/{sizes[m[1]]})", text)

    equations = {name: f"{time * sizes[name]}*({inner(text)})" for name, text in equations.items()}
    return contin.Model(equations, guess={name: v * sizes[name] for name, v in guess.items()})


@pytest.mark.parametrize(
    ("equations", "guess"),
    [
        ({"u": "10/(1 + v^2) - u", "v": "10/(1 + u^2) - v"}, {}),
        ({"u": "u*(1 - u - 2*v)", "v": "v*(1 - v - 3*u)"}, {}),
        ({"u": "u*(1 - u - 2*v)", "v": "v*(1 - v - 3*u)"}, {"u": 0}),
        ({"u": "0.04*(1 - u) - u*v^2", "v": "u*v^2 - 0.095*v"}, {"u": 0.7, "v": 0.01}),
        ({"S": "R/10 - 2*S*I", "I": "2*S*I - I", "R": "I - R/10"}, {"S": 3, "I": 1, "R": 0}),
        (
            {
                "c": "0.072*(1 - c)*exp(T/(1 + T/20)) - c",
                "T": "0.576*(1 - c)*exp(T/(1 + T/20)) - 1.3*T",
            },
            {},
        ),
    ],
)
def test_units_change_neither_states_nor_order_nor_warnings(equations, guess):
    def words(result):
        return [re.sub(r"=[-+.\de]+", "", text) for text in result.warnings]

    plain, random = (
        contin.equilibria(contin.Model(equations, guess=guess)),
        np.random.default_rng(1),
    )
    assert len(plain) > 1
    for _ in range(2):
        time, *sizes = 10 ** random.uniform(-12, 12, 1 + len(equations))
        model = rescaled(equations, guess, dict(zip(equations, sizes, strict=True)), time)
        found = contin.equilibria(model)
        assert means(found) / sizes == exactly(means(plain))
        assert words(found) == words(plain)


def lotka_volterra(matrix, growth, more=""):
    rows = [" + ".join(f"({a})*u{j}" for j, a in enumerate(row) if a) for row in matrix]
    return contin.Model(
        {f"u{i}": f"u{i}*({growth[i]} + {row}){more}" for i, row in enumerate(rows)}
    )


def test_every_state_of_four_species_is_found_once():
    random = np.random.default_rng(2)
    matrix, growth = random.normal(size=(4, 4)) * 10 ** random.uniform(-2, 2, (4, 4)), np.ones(4)
    expected = np.zeros((16, 4))
    for row, face in zip(expected, map(list, product([False, True], repeat=4)), strict=True):
        row[face] = np.linalg.solve(matrix[np.ix_(face, face)], -growth[face])
    found = means(contin.equilibria(lotka_volterra(matrix, growth)))
    assert sorted(found.tolist(), key=lambda row: [v != 0 for v in row]) == exactly(expected)


def test_twelve_species_of_any_size_coexist_and_the_rest_is_said_to_be_left_out():
    sizes = 10 ** np.random.default_rng(3).uniform(-9, 9, 12)
    matrix = -(np.eye(12) + 0.3 * np.eye(12, k=1) + 0.2 * np.eye(12, k=-1)) / sizes
    found = contin.equilibria(lotka_volterra(matrix, np.ones(12)))
    assert means(found)[0] == exactly(sizes * np.linalg.solve(matrix * sizes, -np.ones(12)))
    assert any("the rest are left out" in text for text in found.warnings)


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ({"u": "u*(u - 1e-9)*(1 - u/1e9)"}, [[1e9], [1e-9], [0]]),
        ({"u": "u*(1 - u)", "v": "1e-30 + v*(u/2 - 1)"}, [[1, 2e-30], [0, 1e-30]]),
        ({"u": "u*exp(-u)"}, [[0]]),
        ({"u": "u*(1 - u) - 0.25"}, [[0.5]]),
        ({"u": "1 - 3*u + 3*u^2 - u^3"}, [[1]]),
        ({"u": "v - 1 - u - u^5", "v": "1 + u - v"}, [[0, 1]]),
        ({"S": "1 - S - 2*S*I", "I": "2*S*I - 2*I"}, [[1, 0]]),
        ({"S": "1 - S - 2*S*I", "I": "2*S*I - 2*I/(1 + 2e-7)"}, [[1 - 2e-7, 1e-7], [1, 0]]),
    ],
)
def test_tiny_close_and_multiple_roots(equations, expected):
    found = contin.equilibria(contin.Model(equations))
    assert means(found) == exactly(expected, 1e-7)
    assert not any("continuum" in text or "last check" in text for text in found.warnings)


def test_a_continuum_has_one_member_for_each_face():
    found = contin.equilibria(contin.Model({"u": "u*(1 - u - v)", "v": "2*v*(1 - u - v)"}))
    assert sorted(means(found).sum(axis=1)) == pytest.approx([0, 1, 1, 1])
    assert any("continuum" in text for text in found.warnings)


def test_a_mass_is_held_far_from_the_guess():
    equations = {"S": "R/10 - 2e-9*S*I", "I": "2e-9*S*I - I", "R": "I - R/10"}
    found = contin.equilibria(contin.Model(equations, guess={"S": 1e9, "I": 1, "R": 0}))
    rest = (5e8 + 1) / 11
    assert means(found) == exactly([[1e9 + 1, 0, 0], [5e8, rest, 10 * rest]], 1e-12)


@pytest.mark.parametrize("order", [1, -1])
def test_an_infection_that_persists_only_where_transmission_is_high(order):
    """With equal diffusion S + I is 2 everywhere, which leaves one equation."""
    flow = "(0.5 + 0.4*cos(x))*S*I - 1.2*I"
    equations = [("S", f"0.05*laplace(S) - ({flow})"), ("I", f"0.05*laplace(I) + {flow}")]
    first = contin.equilibria(contin.Model(dict(equations[::order]), length="pi"))[0]
    exact = solve_bvp(
        lambda x, y: np.array([y[1], y[0] * (1.2 - (0.5 + 0.4 * np.cos(x)) * (2 - y[0])) / 0.05]),
        lambda a, b: np.array([a[1], b[1]]),
        first.x,
        np.array([np.maximum(np.cos(first.x), 0), 0 * first.x]),
        tol=1e-7,
    )
    assert first.stable
    assert first.profile["I"] == pytest.approx(exact.sol(first.x)[0], abs=1e-5)


@pytest.mark.parametrize(
    ("text", "kinetics"),
    [
        ("1e-12 + u*(cos(x) - 0.2 - u)", lambda x, u: u * (np.cos(x) - 0.2 - u)),
        ("u*(u*(1.8 + cos(x)) - 1 - u^2)", lambda x, u: u * (u * (1.8 + np.cos(x)) - 1 - u**2)),
    ],
)
def test_a_population_that_no_boundary_state_leads_to(text, kinetics):
    first = contin.equilibria(contin.Model({"u": f"0.05*laplace(u) + {text}"}, length="pi"))[0]
    exact = solve_bvp(
        lambda x, y: np.array([y[1], -kinetics(x, y[0]) / 0.05]),
        lambda a, b: np.array([a[1], b[1]]),
        first.x,
        np.array([first.profile["u"].round(1), 0 * first.x]),
        tol=1e-7,
    )
    assert first.stable and first.mean["u"] > 0.1
    assert first.profile["u"] == pytest.approx(exact.sol(first.x)[0], abs=1e-4)


def test_two_species_invade_in_turn():
    equations = {
        "u": "0.05*laplace(u) + u*(cos(x) - 0.2 - u - v/2)",
        "v": "0.05*laplace(v) + v*(-cos(x) - 0.2 - v - u/2)",
    }
    found = contin.equilibria(contin.Model(equations, length="pi"))
    assert (means(found) > 0).tolist() == [[1, 1], [1, 0], [0, 1], [0, 0]]
    assert [member.stable for member in found] == [True, False, False, False]
    assert found[0].profile["u"] == pytest.approx(found[0].profile["v"][::-1], abs=1e-9)


@pytest.mark.parametrize("guess", ["0.45 + 0.3*cos(x)", "0.55 + 0.3*cos(x)", "3*cos(x)", 0.45, 0.6])
def test_equilibria_and_branch_start_from_one_state(guess):
    model = contin.Model(
        {"u": "laplace(u) + a*u*(1 - u^2)"}, {"a": 0.5}, length="pi", guess={"u": guess}
    )
    states = contin.branch(model, a=(0.4, 0.6)).states
    assert states[:, 0, 0] == pytest.approx(contin.equilibria(model)[0].mean["u"])
