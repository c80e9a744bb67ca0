"""The [boundary] table as people write it, and its refusals."""

import pickle
import tomllib

import pytest

import contin
from contin._model import symbolic

HEAT = {"u": "laplace(u) + u*(1 - u) - v", "v": "u - v"}


def model(boundary, equations=HEAT, **values):
    return contin.Model(equations, {"k": 1, **values}, length=2, boundary=boundary)


def residuals(boundary):
    return [condition.residual for condition in symbolic(model(boundary)).conditions]


@pytest.mark.parametrize(
    "spelling",
    [0, "0", "Dirichlet", "u == 0", "u(x, t) = 0", ["u = 0"], {"Left": 0, "RIGHT": "u＝0"}],
)
def test_spellings_of_a_hostile_end(spelling):
    assert residuals({"u": spelling}) == residuals({"u": "u = 0"})


def test_one_word_for_the_model_leaves_out_what_does_not_diffuse():
    assert model("dirichlet") == model({"u": "dirichlet"})


def test_dn_points_outwards_and_a_users_own_name_wins():
    assert residuals({"u": "dn(u) = k"}) == residuals(
        {"u": {"left": "-dx(u) = k", "right": "dx(u) = k"}}
    )
    own = contin.Model({"u": "dn*laplace(u)"}, {"dn": 2}, length=1, boundary={"u": "dn"})
    assert contin.equilibria(own)[0].mean["u"] == pytest.approx(2)


@pytest.mark.parametrize("boundary", [None, "no-flux", {"u": "dn(u) = 0"}, {"u": "k*dx(u) = 0"}])
def test_zero_slope_keeps_the_cosines(boundary):
    assert model(boundary).truncate(4).basis == "cosine"


def test_a_file_with_bare_values(tmp_path):
    text = '[domain]\nlength = 2\n[equations]\nu = "laplace(u)"\n[boundary.u]\nleft = 1\n'
    (tmp_path / "a.toml").write_text(text + 'right = "u = 3"\n')
    (tmp_path / "b.toml").write_text(text + "right = u = 3\n")
    first, second = (contin.load_model(tmp_path / name) for name in ("a.toml", "b.toml"))
    assert first.boundary == second.boundary == {"u": {"left": "1.0", "right": "u = 3"}}
    assert pickle.loads(pickle.dumps(first)) == first
    assert "u on the right: u = 3" in repr(first)


BEAM = {"u": "-laplace(laplace(u))"}


@pytest.mark.parametrize(
    ("boundary", "equations", "message"),
    [
        ({"u": ["u = 0", "dx(u) = 0"]}, HEAT, "for u on the left: too many conditions"),
        ({"u": {"right": []}}, HEAT, "for u on the right: too few conditions"),
        ({"u": "u = 0"}, BEAM, "too few conditions.*a list of 2"),
        ({"v": "v = 0"}, HEAT, "for v on the left: too many.*does not diffuse"),
        ({"u": {"left": 0}}, {"u": "-dx(u)"}, "drift with no diffusion"),
        ({"u": {"top": "u = 0"}}, HEAT, "for u: there is no side 'top'"),
        ({"w": "u = 0"}, HEAT, r"\[boundary\]: unknown field 'w'"),
        ({"left": "dirichlet"}, HEAT, "each line starts with a field"),
        ({"u": "dx(u) + u"}, HEAT, "a condition is an equation"),
        ({"u": "u = v = 0"}, HEAT, "one equals sign"),
        ({"u": "u(0, t) = 0"}, HEAT, "with no place"),
        ({"u": "u = kk"}, HEAT, "for u on the left: unknown name 'kk'"),
        ({"u": "laplace(u) = 0"}, HEAT, "ill-posed.*derivative 2 of u"),
        ({"u": "k = 1"}, HEAT, "ill-posed.*no present value"),
        ({"u": "u(t-1) = 0"}, HEAT, "ill-posed.*no present value"),
        ({"u": "u = dx(u(t-1))"}, HEAT, "ill-posed.*delayed derivative"),
        ({"u": "periodic"}, HEAT, "write periodic = true"),
        (None, {"u": "dn(u)"}, r"only under \[boundary\]"),
    ],
)
def test_refused_on_reading(boundary, equations, message):
    with pytest.raises(contin.InputError, match=message):
        model(boundary, equations)


@pytest.mark.parametrize(
    ("boundary", "equations", "message"),
    [
        (
            {"u": "u = 0", "v": "dx(u) = 0"},
            {"u": "laplace(u)", "v": "laplace(v)"},
            "v on the left is ill",
        ),
        ({"u": ["u = 0", "2*u = 1"]}, BEAM, "u on the left is ill-posed"),
        ({"u": {"right": "(k - 1)*u = 1"}}, HEAT, "right is ill-posed at these parameter values"),
        ({"u": "dn(u) = -u(t-1)"}, {"u": "laplace(u + u(t-1)/2)"}, "not supported while"),
    ],
)
def test_refused_before_any_work(boundary, equations, message):
    with pytest.raises(contin.InputError, match=message):
        contin.equilibria(model(boundary, equations))


def test_a_basis_or_a_table_that_does_not_suit():
    with pytest.raises(contin.InputError, match="cosine basis needs zero slope"):
        model({"u": 0}).truncate(8, basis="cosine")
    with pytest.raises(contin.InputError, match="did you mean polynomial"):
        model(None).truncate(basis="polynomials")
    with pytest.raises(contin.InputError, match=r"needs a \[domain\]"):
        contin.Model({"u": "-u"}, boundary={"u": 0})


def test_a_condition_that_cannot_be_met_is_reported():
    source = model({"u": 0}, {"u": "(k - 1)*laplace(u) + 1 - u"})
    assert any("misses the condition for u" in text for text in contin.equilibria(source).warnings)


@pytest.mark.parametrize(
    ("flux", "given"),
    [
        ("dx(0.5*dx(u) - u)", {}),
        ("k*laplace(u) - dx(u*dx(sin(x)))/2", {}),
        ("laplace(u) - dx(u*(1 + abs(x - 1))/(1 + u(t-2*k)^2))", {"u": {"left": "u = 1"}}),
    ],
)
def test_the_warning_about_a_drift_gives_the_lines_that_end_it(flux, given):
    equations = {"u": f"{flux} + k*u*(1 - u)"}
    (warning,) = [t for t in contin.equilibria(model(given, equations)).warnings if "flux" in t]
    lines = tomllib.loads(warning[warning.index("[boundary]") :])
    closed = model(lines["boundary"], equations)
    state = contin.equilibria(closed)[0]
    assert not state.warnings and closed.boundary["u"].items() >= given.get("u", {}).items()
    if not given:  # with no flux through the ends, births and deaths balance
        assert (state.state**2).sum() == pytest.approx(state.mean["u"], rel=1e-10)


def test_a_stated_zero_slope_is_not_warned_of():
    ends = {"u": {"left": "dx(u) = u", "right": "dx(u) = 0"}}
    assert not contin.equilibria(model(ends, {"u": "dx(dx(u) - u) + 5*k*u*(1 - u)"})).warnings
