"""Kernels in time, against closed forms and against the same model written another way."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import contin
from contin import Model

STRONG = "s/m^2*exp(-s/m)"


def logistic(kernel, limits="0, inf", **values):
    return Model({"u": f"r*u*(1 - integral({kernel}*u(t-s), s, {limits}))"}, {"r": 1, **values})


def first_hopf(model, **vary):
    (name,) = vary
    return min(contin.branch(model, **vary).points("hopf"), key=lambda p: p.parameters[name])


def cycle_from(point, **vary):
    return contin.orbits(point, **vary, depth=0, step=0.2).branches[0].orbits[-1]


@pytest.mark.parametrize(
    ("kernel", "limits", "gain"),
    [
        ("1/(2*w)", "2-w, 2+w", np.sinc(0.2 / 4)),
        ("step(s-2+w)*step(2+w-s)/(2*w)", "0, inf", np.sinc(0.2 / 4)),
        ("(1 - abs(s-2)/w)/w", "2-w, 2+w", np.sinc(0.2 / 8) ** 2),
        ("exp(-(s-2)^2/(2*w^2))/(w*sqrt(2*pi))", "0, inf", np.exp(-((0.2 * np.pi / 4) ** 2) / 2)),
    ],
)
def test_a_symmetric_kernel_only_weakens_the_delay(kernel, limits, gain):
    point = first_hopf(logistic(kernel, limits, w=0.2), r=(0.1, 2))
    assert (point.parameters["r"], *point.omega) == approx((np.pi / 4 / gain, np.pi / 4), rel=1e-11)
    assert point.normal_form["c1"] == approx(point.normal_form.pde["c1"], rel=1e-9)
    assert first_hopf(point, w=(0.1, 0.3)).parameters["w"] == approx(0.2, rel=1e-7)


def test_the_shape_can_be_continued():
    """The phase k atan(ωm/k) is π/2, and r cos(π/2k)^k = ω."""
    model = logistic("(k/2)^k*s^(k-1)*exp(-k*s/2)/Gamma(k)", k=3, r=1.5)
    angle = brentq(lambda a: 1.5 * np.cos(a) ** (np.pi / 2 / a) - np.pi / 4 / a * np.tan(a), 0.1, 1)
    assert first_hopf(model, k=(0.3, 20)).parameters["k"] == approx(np.pi / 2 / angle, rel=1e-10)


@pytest.mark.parametrize(
    ("kernel", "limits", "order"),
    [("1/w", "2-w/2, 2+w/2", 2), ("(1/2/w)^(1/w)*s^(1/w-1)*exp(-s/2/w)/Gamma(1/w)", "0, inf", 1)],
)
def test_a_narrowing_kernel_tends_to_the_delay_as_its_variance(kernel, limits, order):
    discrete = first_hopf(Model({"u": "r*u*(1 - u(t-2))"}, {"r": 1}), r=(0.1, 2))
    points = [first_hopf(logistic(kernel, limits, w=w), r=(0.1, 2)) for w in (0.004, 0.002)]
    for key in (lambda p: p.parameters["r"], lambda p: p.normal_form["c1"]):
        wide, narrow = (abs(key(point) - key(discrete)) for point in points)
        assert wide / narrow == approx(2**order, rel=0.01)


def test_a_gamma_kernel_round_a_nonlinear_term_equals_its_chain():
    values, birth = {"p": 2, "m": 0.5, "h": 1}, "p*u(t-{0})/(1 + u(t-{0})^8)"
    typed = Model({"u": f"-u + integral({STRONG}*{birth.format('s-h')}, s, 0, inf)"}, values)
    chain = Model({"u": "w - u", "v": f"({birth.format('h')} - v)/m", "w": "(v - w)/m"}, values)
    own, other = (first_hopf(model, h=(0, 1)) for model in (typed, chain))
    assert (own.parameters["h"], *own.omega) == approx((other.parameters["h"], *other.omega), 1e-11)
    share = abs(other.normal_form.eigenfunctions[0, 0, 0]) ** 2  # the chain's norm counts v and w
    for route in (own.normal_form.coefficients, own.normal_form.pde):
        assert route["c1"] * share == approx(other.normal_form["c1"], rel=1e-9)
    assert own.state.shape == (1, 1)
    first, second = (cycle_from(point, h=(0.5, 0.57)) for point in (own, other))
    assert first.period == approx(second.period, rel=1e-8)
    assert first.multipliers[:2] == approx(second.multipliers[:2], rel=1e-6)


def test_a_run_with_a_weak_kernel_equals_its_chain():
    typed = logistic("exp(-s/m)/m", m=3)
    chain = Model({"u": "r*u*(1 - v)", "v": "(u - v)/m"}, typed.parameters)
    own = contin.simulate(typed, 30, initial={"u": 0.2})
    other = contin.simulate(chain, 30, initial={"u": 0.2, "v": 0.2}, engine="exponential")
    assert own.states[..., 0] == approx(other.states[..., 0], abs=1e-5)


def remembering(inner, **values):
    flux = "laplace(u) + c*dx(u*dx({})) + u*(1 - u)"
    if inner == "w":
        return Model({"u": flux.format("w"), "v": "u - v", "w": "v - w"}, values, length=3)
    return Model({"u": flux.format(inner)}, values, length=3)


def test_a_flux_that_outweighs_diffusion_equals_its_chain():
    """A plain quadrature would make all short waves grow here."""
    models = [remembering(inner, c=18) for inner in ("integral(s*exp(-s)*u(t-s), s, 0, inf)", "w")]
    own, other = (cycle_from(first_hopf(m.truncate(8), c=(0, 18)), c=(17, 17.6)) for m in models)
    assert own.stable and own.period == approx(other.period, rel=1e-8)
    assert own.multipliers[:4] == approx(other.multipliers[:4], abs=1e-6)
    run = contin.simulate(own, 20 * own.period, lyapunov=0)
    assert run.attractor.period == approx(other.period, rel=1e-6)
    with pytest.raises(contin.InputError, match=r"jitcdde .* outweighs diffusion"):
        contin.simulate(own, 10, engine="jitcdde")


def test_a_nonlinear_term_in_such_a_flux_is_refused():
    model = remembering("integral(s*exp(-s)*u(t-s)^2/2, s, 0, inf)", c=17.9)
    with pytest.raises(contin.InputError, match="outweighs diffusion"):
        contin.simulate(model, 10)
    assert "outweighs diffusion" in contin.orbits(model, c=(17, 18)).warnings[0]


def test_a_band_of_unstable_modes_beyond_the_truncation_is_seen():
    """By Routh and Hurwitz, from (λ + 1 + k²)(1 + λm)² + ck² = 0."""
    m, squares = 0.001, (np.arange(200) * np.pi / 3) ** 2
    own = m * (1 + squares)
    highest = np.flatnonzero((2 + own) * (1 + 2 * own) < own + 20 * m * squares).max()
    model = remembering(f"integral({STRONG}*u(t-s), s, 0, inf)", c=20, m=m).with_guess(u=1)
    state = contin.equilibria(model.truncate(4))[0]
    claimed = int(state.warnings[0].split("modes up to ")[1].split()[0])
    assert not state.stable and highest / 1.06 < claimed <= highest


def test_modes_that_pile_up_as_a_kernel_shrinks_are_warned_of():
    branch = contin.branch(
        remembering(f"integral({STRONG}*u(t-s), s, 0, inf)", c=20, m=1), m=(0, 2)
    )
    assert "too few modes (25)" in branch.warnings[0]


@pytest.mark.parametrize(("ends", "sign", "length"), [(None, "+", 4), ({"u": "dirichlet"}, "-", 6)])
def test_diffuse_equals_the_greens_function_by_images(ends, sign, length):
    def heat(place):
        return f"exp(-({place})^2/(4*a))/sqrt(4*pi*a)"

    green = f"({heat('x-y')} {sign} {heat('x+y')} {sign} {heat('x+y-2*L')})"
    births = "diffuse(f(t-h), a)", f"integral({green}*f(y, t-h))"
    tables = {"length": "L", "boundary": ends, "definitions": {"f": "u*exp(-u)"}}
    values = {"p": 40, "a": 0.1, "h": 0.7, "L": length}
    models = [Model({"u": f"laplace(u)/2 - u + p*{birth}"}, values, **tables) for birth in births]
    own, other = (first_hopf(model.truncate(28), h=(0.6, 0.9)) for model in models)
    assert (own.parameters["h"], *own.omega) == approx((other.parameters["h"], *other.omega), 1e-8)
    assert own.normal_form["c1"] == approx(other.normal_form["c1"], rel=1e-6)


def test_diffuse_in_a_flux_needs_no_condition_and_gets_its_modes():
    branch = contin.branch(remembering("diffuse(u(t-h), 0.1)", c=6, h=0.1), h=(0.05, 0.11))
    (point,) = branch.points()
    assert not branch.warnings
    assert point.normal_form["c1"] == approx(point.normal_form.pde["c1"], rel=1e-7)


@pytest.mark.parametrize(("time", "size"), [(1e-7, 1e9), (1e8, 1e-9)])
@pytest.mark.parametrize("kernel", [STRONG, "s/m^2*exp(-abs(s)/m)"])
def test_units_do_not_matter(kernel, time, size):
    """The reference model dde_strong; the second kernel is not recognised as a gamma."""
    equation = f"r*u*(1 - integral({kernel}*u(t-s), s, 0, inf)/K)"
    point = first_hopf(
        Model({"u": equation}, {"r": 1 / time, "m": time, "K": size}), m=(time, 3 * time)
    )
    assert point.parameters["m"] == approx(2 * time, rel=1e-10)
    assert point.normal_form["l1"] == approx(-0.05 / size**2, rel=1e-8)
    assert cycle_from(point, m=(time, 2.2 * time)).period == approx(14.3018036537 * time, rel=1e-7)


@pytest.mark.parametrize(("kernel", "limits"), [("exp(-s/m)/m", "0, inf"), ("1/m", "0, m")])
def test_a_kernel_of_no_width_reads_the_present(kernel, limits):
    model = logistic(kernel, limits, m=0)
    assert contin.equilibria(model)[0].spectrum.roots == approx([-1])
    run = contin.simulate(model, 2, initial={"u": 0.5})
    assert run.states[-1, 0, 0] == approx(1 / (1 + np.exp(-2)), rel=1e-6)


@pytest.mark.parametrize(
    ("integral", "message"),
    [
        ("integral(exp(s)*u(t-s), s, 0, inf)", "does not decay"),
        ("integral(u(t-s), s, 0, inf)", "does not decay"),
        ("integral(u(t-s)/(1 + s)^2, s, 0, inf)", "does not decay"),
        ("integral(u(t-s), s, 2, 1)", "revers|lower limit"),
        ("integral(u(t-s), s, -1, 1)", "negative|future"),
        ("integral(exp(-s)*u(t-s))", r"s, 0, inf\)"),
    ],
)
def test_a_bad_integral_is_refused(integral, message):
    with pytest.raises(contin.InputError, match=message):
        contin.equilibria(Model({"u": f"1 - {integral}"}, {}))


@pytest.mark.parametrize("name", ["s", "inf", "Gamma", "diffuse"])
def test_a_users_own_name_wins(name):
    model = Model({"u": f"{name} - u(t-1)"}, {name: 3})
    assert contin.equilibria(model)[0].mean["u"] == approx(3)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("(t-s)*exp(-(t-s))*u(s), s, -inf, t", "s*exp(-s)*u(t-s), s, 0, inf"),
        ("g(t-s)*u(s), s, -inf, t", "s*exp(-s)*u(t-s), s, 0, inf"),
        ("(t-s)^2*exp(a*s)*exp(-a*t)*u(s), s, -inf, t", "s^2*exp(-a*s)*u(t-s), s, 0, inf"),
        ("(t-s)*(s > t-2)*u(s), s, t-3, t", "s*u(t-s), s, 0, 2"),
        ("exp(s-t)*diffuse(u(s), a*(t-s)), s, -inf, t", "exp(-s)*diffuse(u(t-s), a*s), s, 0, inf"),
        ("s^a*exp(-s)/factorial(a)*u(t-s), s, 0, inf", "s^2*exp(-s)/2*u(t-s), s, 0, inf"),
        ("(1 - erf(s))*u(t-s), s, 0, inf", "erfc(s)*u(t-s), s, 0, inf"),
        ("(1 - tanh(s-2))/2*u(t-s), s, 0, inf", "u(t-s)/(1 + exp(2*s-4)), s, 0, inf"),
    ],
)
def test_spellings(typed, plain):
    tables = {"length": 1, "definitions": {"g(z)": "z*exp(-z)"}}
    models = (
        Model({"u": f"laplace(u) + 1 - integral({e})"}, {"a": 2}, **tables) for e in (typed, plain)
    )
    own, other = (contin.equilibria(model.truncate(2))[0] for model in models)
    assert own.mean == approx(other.mean, rel=1e-10)
    assert own.spectrum.roots[:2] == approx(other.spectrum.roots[:2], rel=1e-9)


def test_integrals_over_the_past_and_the_domain_nest_either_way():
    inner = "s*exp(-s)*(2 + cos(x-y))*u(y, t-s)"
    nests = f"integral(integral({inner}, s, 0, inf))", f"integral(integral({inner}), s, 0, inf)"
    models = (Model({"u": f"laplace(u) + r*u*(1 - {e})"}, {"r": 1}, length=1) for e in nests)
    own, other = (first_hopf(model.truncate(6), r=(1, 3)) for model in models)
    assert own.normal_form["c1"] == approx(other.normal_form["c1"], rel=1e-9)


def test_an_export_warns_once_of_a_kernel_in_a_flux(tmp_path):
    model = remembering("integral(u(t-s), s, 0, 1)", c=1).truncate(2)
    warnings = contin.export(model, "jitcdde", tmp_path, until=1).warnings
    assert " ".join(warnings).count("outweighs diffusion") == 1
