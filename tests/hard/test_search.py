import numpy as np
import pytest
from hard.running import answer, model

import contin


def means(result):
    return np.array([list(member["mean"].values()) for member in result["equilibria"]])


def places(result, name):
    return [(point["type"], point["parameters"][name]) for point in result["points"]]


def near(*points):
    return [(type, pytest.approx(value, rel=2e-6)) for type, value in points]


def test_endemic():
    result = answer("search-endemic")
    assert means(result) == pytest.approx(np.array([[0.882998, 0.117002], [1, 0]]), abs=1e-6)
    assert [member["stable"] for member in result["equilibria"]] == [True, False]
    assert not any("no positive" in text for text in result["warnings"])


def test_front():
    front = model("search-front").with_parameters(eps=0.08)
    front = front.with_guess({"u": "tanh((0.5 - x)/(sqrt(2)*eps))"}).truncate(32)
    branch = contin.branch(front, eps=(0.02, 0.09), step=0.1)
    assert [end.reason for end in branch.stops] == ["ill_determined", "boundary"]
    assert "exponentially small root" in branch.warnings[-1]
    assert not any("domain of a function" in text for text in branch.warnings)
    # With zero slope at the ends a front has one unstable root, however small.
    assert not branch.stable.any()
    assert set(branch.unstable[branch.values > 0.08]) == {1}
    assert branch.unstable.max() == 1


def test_other_branch_and_its_remedy():
    (warning,) = answer("search-other-branch")["warnings"]
    assert "not followed; they have a fold at k1 = 9.825765" in warning
    words = warning.partition("set k1 = ")[2].replace(",", "").split()
    guess = dict(word.split("=") for word in words if "=" in word)
    there = model("search-other-branch").with_parameters(k1=words[0])
    there = there.with_guess({name: float(value) for name, value in guess.items()})
    (fold,) = contin.branch(there, k1=(2, 15)).points("fold")
    assert fold.parameters["k1"] == pytest.approx(9.825765, abs=1e-6)


def test_triple_root():
    result = answer("search-triple-root")
    assert means(result) == pytest.approx(np.array([[1] * 4, [0] * 4]), rel=1e-12, abs=0)
    assert not any("continuum" in text for text in result["warnings"])


def test_zero_duplicates():
    result = answer("zero-duplicates")
    expected = np.array([[0, 0], [-3.381197, 0.965993]])
    assert means(result) == pytest.approx(expected, rel=1e-6, abs=0)
    assert result["equilibria"][1]["stable"]
    assert not result["warnings"]


def test_zero_parameter():
    result = answer("zero-parameter")
    assert places(result, "r") == [("branch_point", 0)]
    values = result["branch"]["parameters"]["r"]
    assert (values[0], min(values), values[-1]) == pytest.approx((0.5, 0, 0.5), abs=1e-14)
    assert not result["warnings"]


def test_kerr():
    assert places(answer("units-kerr"), "P") == near(("fold", 0.02971286), ("fold", 0.02924769))
    detuned = answer("units-kerr", "--set", "dw=2e9")
    assert places(detuned, "P") == near(("fold", 0.05044136), ("fold", 0.03815323))
    assert not detuned["warnings"]
    (state,) = contin.equilibria(model("units-kerr").with_parameters(dw=2e9, P=0.01))
    assert state.mean == pytest.approx({"a": -1.168196e-7, "b": 3.920445e-8}, rel=1e-6, abs=0)


def test_molar():
    result = answer("units-molar")
    assert [type for type, _ in places(result, "k0")] == ["hopf", "hopf"]
    values = [value for _, value in places(result, "k0")]
    assert values == pytest.approx([1.02063e-10, 9.84674e-10], rel=2e-6, abs=0)
    assert not result["warnings"]
    (state,) = contin.equilibria(model("units-molar"))
    assert state.mean == pytest.approx({"a": 5e-10 / 0.26, "b": 5e-10}, rel=1e-12, abs=0)


def test_seir():
    branch = contin.branch(model("units-seir"), beta=(1e-11, 1e-9))
    (point,) = branch.points()
    threshold = (4e-5 + 0.2) * (4e-5 + 0.1) / (0.2 * 1.4e9)
    assert point.parameters["beta"] == pytest.approx(threshold, rel=1e-10, abs=0)
    assert "transcritical" in str(branch)
    assert abs(point.normal_form["b"]) == pytest.approx(4.7635e-11, rel=1e-4, abs=0)
    assert not branch.warnings


def test_virus():
    result = answer("units-virus")
    x = 0.0693 * 0.693 / (1.67e-12 * 300)
    y = (5.04e5 - 0.0039 * x) / 0.0693
    expected = np.array([[x, y, 300 * y / 0.693], [5.04e5 / 0.0039, 0, 0]])
    assert means(result) == pytest.approx(expected, rel=1e-12, abs=0)
    assert not result["warnings"]


def test_a_tiny_field_is_kept():
    tiny = model("units-tiny-field")
    assert contin.equilibria(tiny)[0].mean == pytest.approx(dict(tiny.guess), rel=1e-6, abs=0)
    (point,) = answer("units-tiny-field")["points"]
    assert (point["type"], point["parameters"]["k3"]) == ("hopf", pytest.approx(1.0000091094))
    assert point["omega"] == pytest.approx([0.003229877], rel=1e-6)


def test_a_pattern_that_changes_sign_is_not_the_endemic_state():
    """A second invading mode gives a state whose means are positive, and I < 0 near x = 0."""
    infection = "b*(1 + 0.8*cos(x))*S*I"
    sis = contin.Model(
        {
            "S": f"laplace(S) + 1e6 - {infection} - 0.01*S + I",
            "I": f"0.1*laplace(I) + {infection} - 1.01*I",
        },
        {"b": 2e-8},
        length="pi",
    )
    branch = contin.branch(sis, b=(1e-9, 3e-8))
    cells = 400  # R0 by finite differences
    x, second = (np.arange(cells) + 0.5) * np.pi / cells, np.diff(np.eye(cells), axis=0)
    loss = 0.1 * (cells / np.pi) ** 2 * second.T @ second + 1.01 * np.eye(cells)
    gain = np.linalg.eigvals(np.linalg.solve(loss, np.diag(1e8 * (1 + 0.8 * np.cos(x))))).real.max()
    first = min(point.parameters["b"] for point in branch.points("branch_point"))
    assert first == pytest.approx(1 / gain, rel=1e-5, abs=0)
    states = contin.equilibria(sis)
    assert states[0].stable and not states.warnings and not branch.warnings


def test_a_habitat_too_narrow_for_the_first_modes():
    """For a·sech²(x/w) the growth rate is D n²/w² - 1, with n(n + 1) = a w²/D (Pöschl-Teller)."""
    model = contin.Model({"u": "laplace(u) + u*(5.1/cosh((x - 5)/0.25)^2 - 1 - u)"}, {}, length=12)
    endemic, empty, *_ = contin.equilibria(model)
    n = (np.sqrt(1 + 4 * 5.1 * 0.25**2) - 1) / 2
    assert empty.spectrum.roots[0] == pytest.approx(n**2 / 0.25**2 - 1, abs=2e-4)  # ends: e^-10
    assert endemic.stable and endemic.mean["u"] > 0


def test_a_slow_leak_beside_a_fast_exchange_warns_of_lost_digits():
    exchange = contin.Model({"a": "-a + b + k*(2 - a)", "b": "a - b"}, {"k": 1e-6})
    (state,) = contin.equilibria(exchange)
    assert (state.mean["a"], state.warnings) == (pytest.approx(2, rel=1e-9), ())
    (warning,) = contin.equilibria(exchange.with_parameters(k=1e-12)).warnings
    assert "fast terms cancel" in warning
