"""Near misses, unsupported models and limits: each gets a message that names the cause."""

import pytest

from contin._errors import InputError
from contin._model import Model, field_function, limits, parse_number

PARAMETERS = {"a": 2, "tau": 3, "beta": 0.5}


def refusal(text, **options):
    with pytest.raises(InputError) as caught:
        Model({"u": text, "v": "-v"}, PARAMETERS, **{"length": "pi"} | options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "at", "advice"),
    [
        ("1 + 2u", "u", "write 2*u"),
        ("a u", "u", "write a*u"),
        ("1 - au", "au", "write a*u"),
        ("v − βu", "βu", "write beta*u"),
        ("2(1-u)", "(1-u)", "a product needs *"),
        ("(1-u)(1+u)", "(1+u)", "a product needs *"),
        ("a*u(1-u)", "u(1-u)", "For a product write u*(1-u); for a delay write u(t-tau)"),
        ("a(1-u)", "a(1-u)", "write a*(1-u)"),
        ("a*u_xx", "u_xx", "write laplace(u)"),
        ("a*u_x", "u_x", "write dx(u)"),
        ("a*Δu", "Δu", "write laplace(u)"),
        ("a*∇²u", "∇²u", "laplace(u)"),
        ("-u(t+tau)", "u(t+tau)", "cannot be negative. Write u(t-tau)"),
        ("-u(t+1)", "u(t+1)", "Write u(t-1)"),
        ("0,3*u", ",3*u", "write 0.3"),
        ("u*(1 - 0,3*u)", ",3*u)", "write 0.3"),
        ("exp(0,3)", "exp(0,3)", "not a comma"),
        ("u*bta", "bta", "unknown name 'bta'; did you mean beta?"),
        ("u*Tau", "Tau", "did you mean tau?"),
        ("u*growth", "growth", "give it a value under [parameters]"),
        ("laplce(u)", "laplce(u)", "did you mean laplace?"),
        ("e^u", "e^u", "write exp("),
        ("sin u", "u", "write sin(u)"),
        ("a*(1-u", "(1-u", "not closed"),
        ("a*u)", ")", "closes nothing"),
        ("a*/u", "/u", "expected a number"),
        ("u + |v|", "|v|", "abs("),
        ("u_t = -u", "= -u", "right-hand side only"),
        ("u/0", "/0", "division by zero"),
        ("u*sqrt(-1)", "sqrt(-1)", "not a finite real number"),
        ("u*log(0)", "log(0)", "not a finite real number"),
        ("u*(-8)^(1/3)", "(-8)^(1/3)", "not a finite real number"),
        ("integral(u)", "integral(u)", "Write integral(u(y))"),
    ],
)
def test_near_misses_get_the_equation_a_caret_and_a_fix(text, at, advice):
    message, line, caret = refusal(text).split("\n")
    assert message.startswith("the equation for u: ")
    assert advice in message
    assert line.strip() == text
    assert line[caret.index("^") :] == at


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("u(t-v)", "state-dependent"),
        ("u(t-tau*(1+u(t-1)))", "state-dependent"),
        ("integral(exp(-y)*u(t-y))", "distributed"),
        ("integral(u(t-s))", "distributed"),
        ("int(u(t-s))", "distributed"),
        ("u'(t-tau)", "neutral"),
        ("u_t(t-tau)", "neutral"),
        ("dt(u(t-tau))", "neutral"),
        ("diff(u(t-tau), t)", "neutral"),
        ("u(t/2)", "time-dependent delays"),
        ("u(t-1-sin(t))", "time-dependent delays"),
        ("u(tau-t)", "time-dependent delays"),
        ("u(t-x)", "vary in space"),
        ("u(x-1, t)", "u(x, t-tau)"),
        ("u(x-1)", "nowhere else"),
        ("u(y)", "only inside integral"),
        ("u_yy", "on a rectangle or a disk"),
        ("integral(integral(u(y)))", "inside an integral"),
        ("integral(dx(u(y)))", "dx() of a value at y"),
        ("integral(mean(u(y)))", "mean() of a value at y"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(text, name):
    assert name in refusal(text)


@pytest.mark.parametrize("text", ["laplace(u)", "dx(u)", "mean(u)", "integral(u(y))", "x*u"])
def test_space_needs_a_domain(text):
    assert "[domain]" in refusal(text, length=None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9^9^9", "exponent is beyond"),
        ("999^999*u", "too large"),
        ("(u^1000)^1000", "exponent is beyond"),
        ("((2*u)^900)^900", "too large"),
        ("exp(exp(exp(9)))", "finite"),
        ("1e999*u", "too large"),
        ("9" * 5000, "too large"),
        ("(" * 5000 + "u" + ")" * 5000, "nested more than"),
        ("-" * 5000 + "u", "nested more than"),
        ("u^" * 5000 + "u", "nested more than"),
        ("u+" * limits.CHARACTERS + "u", "longer than"),
        ("abs(" * 40 + "u" + ")" * 40, "limit"),
    ],
    ids=lambda text: text[:20],
)
def test_limits(text, cause):
    message = refusal(text)
    assert cause in message
    assert len(message) < 400


def test_large_models_within_the_limits_work():
    assert Model({"u": "+".join(f"u^{n}" for n in range(1000))}).fields == ("u",)
    assert Model({"u": "(1+u*" * 50 + "u" + ")" * 50}).fields == ("u",)


def test_definitions_cannot_explode_or_go_round():
    doubling = {f"f{n}": f"sin(f{n + 1})+cos(f{n + 1})" for n in range(40)} | {"f40": "u"}
    assert "limit" in refusal("f0", definitions=doubling)
    chain = {f"f{n}": f"f{n + 1}(t-1)" for n in range(2000)} | {"f2000": "u"}
    assert "limit" in refusal("f0", definitions=chain)
    assert "f -> g -> f" in refusal("f", definitions={"f": "g", "g": "1+f"})
    assert refusal("f", definitions={"f": "b*u"}).startswith("the definition of f: unknown name")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"parameters": {"tau": -1}}, r"delay in u\(t-tau\) is negative \(-1\) at tau = -1"),
        ({"parameters": {"tau": 1, "b": "2*tau"}}, r"Move it to \[definitions\]"),
        ({"parameters": {"tau": "0,3"}}, "write 0.3"),
        ({"parameters": {"tau": True}}, "must be a real number"),
        ({"parameters": {"tau": [1, 2]}}, "must be a real number"),
        ({"parameters": {"tau": 1j}}, "must be a real number"),
        ({"parameters": {"tau": float("nan")}}, "must be finite"),
        ({"parameters": {"tau": 10**5000}}, "must be finite"),
        ({"parameters": {"tau": 1, "τ": 2}}, "given twice"),
        ({"parameters": {"tau": 1, "u": 2}}, "u is both a field and a parameter"),
        ({"parameters": {"tau": 1, "t": 2}}, "t is both time"),
        ({"parameters": {"tau": 1, "a b": 2}}, "cannot name a parameter"),
        ({"parameters": [1]}, "must be a table"),
        ({"length": 0}, "must be positive"),
        ({"length": "u"}, "cannot appear here"),
        ({"length": "x"}, "cannot depend on x"),
        ({"guess": {"w": 1}}, "unknown field 'w'"),
        ({"guess": {"u": "t"}}, "cannot depend on t"),
        ({"studies": {"verb": "branch"}}, r"\[\[studies\]\]"),
        ({"name": 3}, "must be text"),
        ({"equations": {}}, r"needs \[equations\]"),
        ({"equations": {"u": " "}}, "is empty"),
        ({"equations": {"u_t": "-u"}}, "by its field alone: write u ="),
        ({"equations": {"du/dt": "-u"}}, "by its field alone: write u ="),
        ({"equations": {"u'": "-u"}}, "by its field alone: write u ="),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Model(**{"equations": {"u": "-u(t-tau)"}, "parameters": {"tau": 1}} | arguments)


def test_a_history_must_be_finite_and_free_of_fields():
    model = Model({"u": "-u"}, length=1)
    with pytest.raises(InputError, match=r"history, log\(x\), is not a finite number at x = 0"):
        field_function(model, "log(x)", time=True, where="history")([1.0, 0.0], 0.0)
    with pytest.raises(InputError, match="field u cannot appear"):
        field_function(model, "u+1", time=True, where="history")


def test_text_is_never_executed(tmp_path):
    with pytest.raises(InputError):
        parse_number(f"open({str(tmp_path / 'made')!r}, 'w')", "the value")
    assert not list(tmp_path.iterdir())
