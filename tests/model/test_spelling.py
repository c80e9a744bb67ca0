"""Texts that mean the same are taken alike."""

import math
import unicodedata

import pytest

import contin

DENOMINATORS = range(100_001, 100_401)  # their least common multiple has over a thousand digits
SUM = math.fsum(1 / k for k in DENOMINATORS)


@pytest.mark.parametrize(
    ("head", "term", "sign", "state"),
    [
        ("-u + ", "1/{}", "+", SUM),
        ("1 - 0*u - ", "u/{}", "-", 1 / SUM),
        ("2^0.01 - ", "u^(1/{})", "*", 2 ** (0.01 / SUM)),
        ("-u + ", "exp(1/{})", "*", math.exp(SUM)),
    ],
)
def test_four_hundred_fractions_add_up(head, term, sign, state):
    equation = head + sign.join(map(term.format, DENOMINATORS))
    model = contin.Model({"u": equation}, guess={"u": 1.1 * state})
    assert contin.equilibria(model)[0].mean["u"] == pytest.approx(state, rel=1e-9)


def test_a_combining_accent_is_the_composed_letter():
    composed, combining = (unicodedata.normalize(form, "ŝ") for form in ("NFC", "NFD"))
    equation = f"1 - integral({combining}*u(t-{composed}), {combining}, 0, 2)"
    assert contin.equilibria(contin.Model({"u": equation}))[0].mean["u"] == pytest.approx(0.5)
