import numpy as np
import pytest
import zoo
from hypothesis import given, settings
from hypothesis import strategies as st
from zoo import values

import contin
from contin._studies.steady import points as points_module


def closed_form_hopf(blocks, longest):
    """(tau, omega, mode) for blocks (A, B) of u' = A u + B u(t-tau), where B has rank one.

    Then det Δ = P(λ) + Q(λ) exp(-λτ), so |P(iω)| = |Q(iω)| is a polynomial in ω.
    """
    found = []
    for mode, (a, b) in enumerate(blocks):
        p = np.poly(a)
        q = np.poly(a + b) - p
        p_axis, q_axis = (c * 1j ** np.arange(len(c))[::-1] for c in (p, q))
        gap = np.convolve(p_axis, p_axis.conj()) - np.convolve(q_axis, q_axis.conj())
        for omega in (w.real for w in np.roots(gap.real) if w.real > 1e-9 and not w.imag):
            phase = -np.angle(-np.polyval(p, 1j * omega) / np.polyval(q, 1j * omega)) % (2 * np.pi)
            delays = np.arange(phase / omega, longest, 2 * np.pi / omega)
            found += [(tau, omega, mode) for tau in delays]
    return np.reshape(sorted(found), (-1, 3))


def table(branch, name="tau"):
    rows = [(p.parameters[name], *p.omega, *p.modes) for p in branch.points("hopf")]
    return np.reshape(rows, (-1, 3))


def random_model(seed, names=("u", "v"), time=1.0, size=1.0, order=1):
    """Two fields at rest at (1, size), with their blocks."""
    random = np.random.default_rng(seed)
    a = random.normal(size=(2, 2)) - 0.7 * np.eye(2)
    b, d, c = random.normal(size=2) * 1.5, 10 ** random.uniform(-0.7, 0.3, 2), random.normal(size=4)
    u, v = names
    du, dv, late = f"({u} - 1)", f"({v}/{size} - 1)", f"({u}(t-tau) - 1)"
    kinetics = [
        f"({a[i, 0]})*{du} + ({a[i, 1]})*{dv} + ({b[i]})*{late}"
        f" + ({c[i]})*{du}*{dv} + ({c[i + 2]})*{late}^2*{v}/{size}"
        for i in range(2)
    ]
    equations = [
        (u, f"{time}*({d[0]}*laplace({u}) + {kinetics[0]})"),
        (v, f"{time}*({d[1]}*laplace({v}) + {size}*({kinetics[1]}))"),
    ]
    model = contin.Model(dict(equations[::order]), {"tau": 0}, length="2*pi", guess={u: 1, v: size})
    return model, [(a - np.diag(d) * n**2 / 4, np.outer(b, [1, 0])) for n in range(60)]


@given(st.integers(0, 10**6))
def test_hopf_points_of_random_models_equal_the_closed_form(seed):
    model, blocks = random_model(seed)
    expected = closed_form_hopf(blocks, 8)
    assert table(contin.branch(model, tau=(0, 8))) == pytest.approx(expected, rel=1e-8)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([1e-4, 30]), st.sampled_from([1e-5, 1e6]))
def test_names_order_and_units_do_not_matter(seed, time, size):
    plain = contin.branch(random_model(seed)[0], tau=(0, 5))
    renamed = contin.branch(random_model(seed, ("N", "gamma"), order=-1)[0], tau=(0, 5))
    scaled = contin.branch(random_model(seed, time=time, size=size)[0], tau=(0, 5 / time))
    assert table(renamed) == pytest.approx(table(plain), rel=1e-8)
    assert table(scaled) * [time, 1 / time, 1] == pytest.approx(table(plain), rel=1e-8)
    for first, second, third in zip(plain.points(), renamed.points(), scaled.points(), strict=True):
        c1 = first.normal_form["c1"]
        assert second.normal_form["c1"] == pytest.approx(c1, rel=1e-7)
        # A field's unit changes only the eigenfunction's length.
        stretch = (np.abs(first.normal_form.eigenfunctions[0] * [1, size]) ** 2).sum()
        assert third.normal_form["c1"] * stretch / time == pytest.approx(c1, rel=1e-6)


def test_many_modes_crossing_close_together_both_ways():
    model = contin.load_model("fear").with_parameters(l=40)
    branch = contin.branch(model, tau=(0, 130))
    p, (u, v) = model.parameters, branch.states[0, 0]
    attack, fear = p["p"] / (1 + p["c1"] * p["k"]), 1 + p["c2"] * p["k"] * v
    slope, uptake = attack * v / (1 + p["q"] * u) ** 2, attack * u / (1 + p["q"] * u)
    a = np.array([[p["r0"] / fear - p["d"] - 2 * p["a"] * u - slope, -uptake], [p["c"] * slope, 0]])
    b = np.array([[0, -p["r0"] * u * p["c2"] * p["k"] / fear**2], [0, 0]])
    blocks = [(a - np.diag([p["d1"], p["d2"]]) * (n / 40) ** 2, b) for n in range(100)]
    assert table(branch) == pytest.approx(closed_form_hopf(blocks, 130), rel=1e-8)
    assert len(branch.points()) > 40
    assert not branch.warnings
    with pytest.warns(contin.ContinWarning) as caught:
        contin.branch(model.truncate(3), tau=(0, 130))
    assert "too few modes (3)" in str(caught[0].message)


@pytest.mark.parametrize(
    "model",
    [
        contin.Model(
            {
                "u": "0.1*laplace(u) + u*(1 - mean(u)) - u*v",
                "v": "0.2*laplace(v) + 2*u(t-tau)*v - 0.3*v - v*w - 0.3*v^2",
                "w": "0.05*laplace(w) + w*(v - 0.2 - w)",
            },
            {"tau": 0},
            length=3,
        ),
        contin.Model(
            {
                "u": "2*laplace(u) + 0.06*dx(u*dx(v)) + u*(1 - 0.5*u(t-sigma)) - 0.5*u*v/(1 + u)",
                "v": "3*laplace(v) - 18*dx(v*dx(u(t-tau))) + 0.8*v*(1 - v(t-sigma)/u(t-sigma))",
            },
            {"tau": 0, "sigma": 0.3},
            length="2*pi",
        ),
    ],
    ids=["three fields", "two delays"],
)
def test_both_routes_agree(model):
    points = contin.branch(model, tau=(0, 10)).points("hopf")
    assert any(point.modes[0] for point in points)
    for point in points:
        assert point.normal_form["c1"] == pytest.approx(point.normal_form.pde["c1"], rel=1e-9)


def test_a_root_that_crosses_and_returns_within_one_step():
    equations = {"u": "(1e-8 - (a - 0.37)^2)*u - v - u^3", "v": "u"}
    branch = contin.branch(contin.Model(equations, {"a": 0}, guess={"u": 0, "v": 0}), a=(0, 1))
    assert values(branch.points(), "a") == pytest.approx([0.3699, 0.3701], abs=1e-10)


def test_a_range_over_many_decades():
    equations = {"u": "(0.01 - log(100*a)^2)*u - v - u^3", "v": "u"}
    model = contin.Model(equations, {"a": 1}, guess={"u": 0, "v": 0})
    points = contin.branch(model, a=(1e-4, 1e3)).points()
    assert values(points, "a") == pytest.approx(np.exp([-0.1, 0.1]) / 100)


def test_a_closed_branch():
    branch = contin.branch(contin.Model({"u": "1 - u^2 - a^2"}, {"a": 0}), a=(-2, 2))
    assert sorted(values(branch.points("fold"), "a")) == pytest.approx([-1, 1])
    assert branch.stops[0].reason == "closed"
    assert (branch.stable == (branch.states[:, 0, 0] > 1e-9)).all()


@pytest.mark.parametrize(
    ("equation", "reason"), [("1 - a*u", "unbounded"), ("a - sqrt(u)", "no_convergence")]
)
def test_a_branch_says_why_it_stops(equation, reason):
    branch = contin.branch(contin.Model({"u": equation}, {"a": 1}), a=(-1, 2))
    assert [end.reason for end in branch.stops] == [reason, "boundary"]
    assert branch.values[0] == pytest.approx(0, abs=1e-4)  # where 1/a passes 1e4
    assert "the branch stops at a = " in branch.warnings[-1]


def test_a_field_that_starts_tiny_is_not_unbounded():
    branch = contin.branch(contin.Model({"u": "a - u"}, {"a": 1e-12}), a=(0, 1))
    assert [end.reason for end in branch.stops] == ["boundary", "boundary"]


def test_the_start_is_brought_into_the_range():
    model = contin.Model({"u": "a - u^2"}, {"a": 1}, guess={"u": -1})
    assert contin.branch(model, a=(4, 9)).states[[0, -1], 0, 0] == pytest.approx([-2, -3])
    afresh = contin.branch(model.with_parameters(a=-1), a=(-2, 1))
    assert values(afresh.points("fold"), "a") == pytest.approx([0], abs=1e-12)
    with pytest.raises(contin.ComputationError, match="cannot be followed into the range"):
        contin.branch(model, a=(-3, -2))


def test_switching_at_a_transcritical_point_both_ways():
    equations = {"u": "u*(1 - u/K) - u*v/(1 + u)", "v": "v*(u/(1 + u) - 0.5)"}
    mixed = contin.branch(contin.Model(equations, {"K": 2}), K=(0.5, 4))
    assert [point.type for point in mixed.points()] == ["branch_point", "hopf"]
    assert values(mixed.points(), "K") == pytest.approx([1, 3])
    alone = contin.branch(mixed.points()[0], K=(0.5, 4))
    assert alone.states[:, 0] == pytest.approx(np.outer(alone.values, [1, 0]), abs=1e-9)
    back = contin.branch(alone.points()[0], K=(0.5, 4))
    assert values(back.points("hopf"), "K") == pytest.approx([3])


def test_both_arms_of_a_turing_branch_and_its_amplitude_in_time():
    turing = contin.branch(zoo.BRUSSELATOR, B=(2, 2.6)).points("branch_point")[0]
    arms = contin.branch(turing, B=(2, 2.6))
    assert [point.type for point in arms.points()] == ["branch_point"]
    assert arms.values[[0, -1]] == pytest.approx([2.6, 2.6])
    assert arms.states[0, 1] == pytest.approx(-arms.states[-1, 1])
    assert arms.stable[[0, -1]].all()
    run = contin.simulate(arms.system.with_parameters(B=2.6), 400, engine="exponential")
    assert np.abs(run.states[-1]) == pytest.approx(np.abs(arms.states[0]), abs=1e-6)


def test_a_hopf_point_of_a_non_constant_state_in_time():
    system = zoo.cannibalism_with_kernel("0.5*sin(y/l) + 0.02*cos(x)").truncate(12)
    point = contin.branch(system, tau=(0, 12)).points("hopf")[0]
    assert "PDE formulas do not apply" in point.normal_form.pde_note
    before, after = (
        contin.simulate(
            system.with_parameters(tau=point.parameters["tau"] + shift), 2e5, engine="exponential"
        ).attractor
        for shift in (-0.05, 0.05)
    )
    assert (before.type, after.type) == ("steady", "periodic")
    assert after.period == pytest.approx(point.period, rel=2e-2)


def test_a_conserved_mass_gives_no_fold():
    equations = {"u": "laplace(u) - chi*dx(u*dx(v))", "v": "laplace(v) + u - v"}
    model = contin.Model(equations, {"chi": 0.5}, length="pi", guess={"u": 2, "v": 2})
    branch = contin.branch(model, chi=(0.5, 3))
    assert [point.type for point in branch.points()] == ["branch_point"] * 2
    assert values(branch.points(), "chi") == pytest.approx([1, 2.5])  # (1 + n²) / mass
    assert branch.stable[0]
    assert "mass is conserved" in branch.warnings[0]


def test_true_folds_of_a_conserved_model():
    # With u + v = 1 the exchange is u' = a + (u - 1) - (u - 1)^3.
    flow = "a - v + v^3"
    model = contin.Model({"u": flow, "v": f"-({flow})"}, {"a": 0}, guess={"u": 2, "v": -1})
    folds = values(contin.branch(model, a=(-1, 1)).points(), "a")
    assert sorted(folds) == pytest.approx(np.array([-2, 2]) / 27**0.5)


def test_ctrl_c_keeps_the_branch_so_far(monkeypatch):
    honest = points_module.normal_form

    def impatient(type, steady, z, *more, **options):
        if z[-1] > 10:
            raise KeyboardInterrupt
        return honest(type, steady, z, *more, **options)

    monkeypatch.setattr(points_module, "normal_form", impatient)
    branch = contin.branch(contin.load_model("cannibalism"), tau=(0, 20), step=0.002)
    assert branch.stops[1].reason == "interrupted"
    assert values(branch.points(), "tau") == pytest.approx([8.147083297])


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({}, "exactly one range"),
        ({"tua": (0, 1)}, "unknown parameter 'tua'"),
        ({"tau": (1, 1)}, "is empty"),
        ({"tau": 3}, "must be two numbers"),
        ({"tau": (-1, 1)}, "range of tau reaches -1.*negative"),
    ],
)
def test_bad_ranges(ranges, message):
    with pytest.raises(contin.InputError, match=message):
        contin.branch(zoo.MACKEY_GLASS, ranges)
