import math

import numpy as np
import pytest
import symengine as se
from hypothesis import given
from hypothesis import strategies as st

import contin
from contin._galerkin import Truncation
from contin.bridges._ddebiftool.taylor import Taylor
from contin.bridges._printing import MODEL, PYTHON

a, b, s = se.symbols("a b s")
AT = {a: 0.7, b: -1.3}


def combined(parts):
    return st.one_of(
        st.builds(lambda p, q: p - q, parts, parts),
        st.builds(lambda p, q, r: -p * q * r, parts, parts, parts),
        st.builds(lambda p, q: p / (2 + se.sin(q)), parts, parts),
        st.builds(lambda p, q: (1 + p**2) ** se.tanh(q), parts, parts),
        st.builds(lambda p: se.exp(-(p**2)) / se.sqrt(1 + p**2) ** 3, parts),
        st.builds(lambda p, q: se.Piecewise((p, a < b**2), (q, True)), parts, parts),
    )


EXPRESSIONS = st.recursive(
    st.sampled_from([a, b, -a / 3, b * 2.5e-3, a + se.pi]), combined, max_leaves=5
)


@given(EXPRESSIONS)
def test_printed_text_has_the_expression_s_value(expression):
    value = float(expression.subs(AT))
    assert eval(PYTHON(expression), {"a": 0.7, "b": -1.3, "math": math}) == pytest.approx(value)
    dde = Truncation.of(contin.Model({"a": MODEL(expression), "b": "0"}).truncate(1))
    assert dde.rhs(np.array([[0.7, -1.3]]))[0] == pytest.approx(value)


@given(EXPRESSIONS)
def test_taylor_code_equals_repeated_differentiation(expression):
    code = Taylor([a, b])
    output = code.value(expression)
    values = AT | {se.Symbol("a_1"): 0.4, se.Symbol("b_1"): 0.9}
    along = expression.subs({a: 0.7 + 0.4 * s, b: -1.3 + 0.9 * s})
    for order in range(5):
        for target, value, _ in code.blocks[order]:
            values[target] = float(value.subs(values))
        assert float(output.subs(values)) == pytest.approx(float(along.subs({s: 0})), abs=1e-9)
        code.differentiate()
        output, along = code.derivative(output), along.diff(s)
