import cmath

import numpy as np
import pytest

import contin
from contin._galerkin import Truncation
from contin.bridges import from_pydelay


def rates(model, history):
    return Truncation.of(model.truncate(1)).rhs(np.array(history, dtype=float))


def test_mackey_glass_has_its_hopf_point():
    eqns = {"x": "0.2*x(t-tau) / (1.0 + pow(x(t-tau), p)) - 0.1*x"}
    model = from_pydelay(eqns, {"tau": 2, "p": 10}, guess={"x": 1})
    (point,) = contin.branch(model, tau=(0, 10)).points("hopf")
    assert point.parameters["tau"] == pytest.approx(np.arccos(-1 / 4) / np.sqrt(0.15), rel=1e-10)


def test_stuart_landau_is_smooth_at_zero_and_has_its_normal_form():
    eqns = {"z:C": "(lambda + ii*w - c*pow(abs(z), 2))*z"}
    model = from_pydelay(eqns, {"lambda": -1.0, "w": 2.0, "c": 1 + 3j}, guess={"z": 0j})
    assert model.fields == ("z_re", "z_im")
    (point,) = contin.branch(model, {"lambda": (-1, 1)}).points("hopf")
    # An eigenvector of norm 1 makes z √2 times the normal form's coordinate.
    assert point.normal_form["c1"] == pytest.approx(-2 - 6j)


@pytest.mark.parametrize(
    ("text", "function"),
    [
        *((f"{name}(z)", getattr(cmath, name)) for name in ("exp", "sin", "cos", "tan")),
        *((f"{name}(z)", getattr(cmath, name)) for name in ("sinh", "cosh", "tanh")),
        ("conj(z)/z - real(z)*imag(z)", lambda z: z.conjugate() / z - z.real * z.imag),
        ("pow(z, 3) - pow(z, -2.0) + abs(z)", lambda z: z**3 - z**-2 + abs(z)),
        ("Heavi(imag(z)) - fabs(imag(z)) + log10(100*real(z))", lambda z: -0.7 + np.log10(30)),
        ("-z*1/2 + 4/2 - 1./2*ii + 1e-1", lambda z: -z / 2 + 2.1 - 0.5j),
    ],
)
def test_complex_arithmetic(text, function):
    z = 0.3 - 0.7j
    assert complex(*rates(from_pydelay({"z:c": text}), [[z.real, z.imag]])) == pytest.approx(
        function(z)
    )


def test_delays_are_expressions():
    model = from_pydelay({"z:c": "ii*z(t - 2.0*a + b)"}, {"a": 2.0, "b": 1.0})
    assert Truncation.of(model.truncate(1)).memory.lags.tolist() == [0, 3]
    assert rates(model, [[0, 0], [5, 7]]).tolist() == [-7, 5]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (({"x": "-x"}, {}, {"x": "0.1*gwn()"}), "noise"),
        (({"x": "-x + gwn()"},), "noise"),
        (({"x": "f(x)"}, {}, None, "double f(double x) {return x;}"), "supportcode"),
        (({"x": "1/2*x"},), "1/2 is 0"),
        (({"x": "(a + 1)/b*x"}, {"a": 2, "b": 2}), "1/2 is 0"),
        (({"x": "abs(a)/2*x"}, {"a": -1}), "1/2 is 0"),
        (({"x": "010*x"},), "octal"),
        (({"x": "x/0"},), "zero|finite"),
        (({"x": "x^2"},), "pow"),
        (({"x": "-x(t - x)"},), "[Ss]tate-dependent"),
        (({"x": "-x'(t - 1)"},), "neutral"),
        (({"x": "ii*x"},), "'x:c'"),
        (({"x": "-x(t - tua)"}, {"tau": 1}), "did you mean tau"),
        (({"x": "floor(x)"},), "floor"),
        (({"x": "pow(9, pow(9, 9))"},), "limit"),
        (({"z:c": "sqrt(z)"},), "complex number"),
        (({"z:c": "z", "z_re": "1"},), "twice"),
        (({"z:q": "z"},), "declares no variable"),
        (({"x": "a"}, {"a": "1"}), "must be a number"),
    ],
)
def test_what_cannot_be_read_is_named(arguments, words):
    with pytest.raises(contin.InputError, match=words):
        from_pydelay(*arguments)
