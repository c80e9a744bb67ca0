"""Models just inside the limits on nesting run, and those beyond the limits are refused."""

import pytest

import contin
from contin._model import limits

TENFOLD = {"f(a)": "sin(" * 10 + "a" + ")" * 10}


def nested(count):
    return contin.Model({"u": "-" + "f(" * count + "u" + ")" * count}, definitions=TENFOLD)


def test_a_continued_fraction_as_deep_as_brackets_may_go():
    count = limits.NESTING - 2
    (state, *_) = contin.equilibria(contin.Model({"u": "1/(1+" * count + "u" + ")" * count + "-u"}))
    assert state.mean["u"] == pytest.approx((5**0.5 - 1) / 2, rel=1e-12)


def test_functions_inside_each_other_up_to_the_limit():
    # sin applied n times is u - n u³/6 + ..., so this is a neuron whose gain saturates like that.
    count = limits.HEIGHT // 10 - 1
    equation = "-" + "f(" * count + "u(t-tau)" + ")" * count
    points = []
    for text in (equation, f"-u(t-tau) + {10 * count}*u(t-tau)^3/6"):
        model = contin.Model({"u": text}, {"tau": 1}, definitions=TENFOLD, guess={"u": 0})
        points += contin.branch(model, tau=(1, 2)).points("hopf")
    assert points[0].normal_form["l1"] == pytest.approx(points[1].normal_form["l1"], rel=1e-9)
    with pytest.raises(contin.InputError, match=f"more than {limits.HEIGHT} deep, the limit"):
        nested(count + 1)


def test_definitions_cannot_multiply_a_model_without_bound(monkeypatch):
    monkeypatch.setattr(limits, "PARTS", 300)
    assert nested(29).fields == ("u",)
    with pytest.raises(contin.InputError, match="more than 300 distinct parts, the limit"):
        nested(31)
