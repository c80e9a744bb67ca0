import copy
import math
import pickle

import numpy as np
import pytest
from matplotlib.mathtext import MathTextParser

from contin._errors import InputError
from contin._model import (
    Model,
    bundled_names,
    delay_values,
    latex,
    latex_definitions,
    latex_name,
    length_value,
    load_model,
    model_from_dict,
    model_to_dict,
    symbolic,
)


@pytest.fixture
def model():
    return Model(
        {"u": "laplace(u) + g*u*(1 - u(t-τ+s))"},
        {"τ": 2, "s": "1/2", "l": np.int64(3), "values": 1},
        length="l*pi",
        definitions={"g": "2*values"},
        guess={"u": "1 + cos(x/l)/10"},
        name="<b>&_%",
        studies=[{"verb": "branch", "vary": {"tau": (1, 2)}}],
    )


def test_other_values_share_the_parsed_form(model):
    other = model.with_parameters({"τ": "2*pi"}, l=np.float32(1), values=5)
    assert other.parameters == {"tau": 2 * math.pi, "s": 0.5, "l": 1, "values": 5}
    assert {type(value) for value in other.parameters.values()} == {float}
    assert (delay_values(other), length_value(other)) == ((0, 2 * math.pi - 0.5), math.pi)
    assert symbolic(other) is symbolic(model)
    assert model.parameters["tau"] == model.parameters["τ"] == 2
    assert other != model


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"tua": 1}, "did you mean tau"),
        ({"s": 3.0}, r"negative \(-1\) at tau = 2, s = 3"),
        ({"l": 0.0}, "length l.pi is 0 at l = 0"),
        ({"s": math.inf}, "finite"),
        ({"s": None}, "real number"),
        ({"g": 1}, "g is a definition"),
        ({"s": "tau/2"}, "cannot depend on the parameter tau"),
    ],
)
def test_changes_are_checked(model, change, cause):
    with pytest.raises(InputError, match=cause):
        model.with_parameters(change)


def test_it_cannot_be_changed(model):
    with pytest.raises(TypeError):
        model.parameters["s"] = 1
    with pytest.raises(AttributeError):
        model.name = "other"
    model.studies[0]["verb"] = "other"
    assert model.studies[0]["verb"] == "branch"


def test_copies_are_equal(model):
    for other in (
        pickle.loads(pickle.dumps(model)),
        copy.deepcopy(model),
        model_from_dict(model_to_dict(model)),
    ):
        assert other == model
        assert hash(other) == hash(model)
        assert symbolic(other) is symbolic(model)


def test_guesses(model):
    assert model.guess == {"u": "1 + cos(x/l)/10"}
    assert model.with_guess(u="1/4").guess == {"u": 0.25}


def test_unused_names_warn(model):
    assert model.warnings == ()
    idle = Model({"u": "-a*u"}, {"a": 1, "b": 2, "c": 3}, definitions={"f": "b"}, guess={"u": "c"})
    assert [text.split(" is")[0] for text in idle.warnings] == [
        "the parameter b",
        "the definition f",
    ]


def test_a_parameter_called_pi_warns():
    assert "3.14159" in Model({"u": "pi - u"}, {"π": 0.2}).warnings[0]


def test_it_prints_its_equations(model):
    assert "du/dt = laplace(u) + g*u" in repr(model)
    assert "tau=2, s=0.5" in repr(model)


def test_typeset_form():
    model = Model(
        {"u": "-d1*laplace(u) + beta*u(t-tau)^2/(1+u)"},
        dict.fromkeys(["d1", "beta", "tau"], 1),
        length=1,
    )
    assert latex(model)["u"] == (
        r"\frac{\partial u}{\partial t} = -d_{1}\,\Delta u + "
        r"\frac{\beta\,{u\left(t - \tau\right)}^{2}}{1 + u}"
    )


def test_everything_typeset_renders():
    odd = Model(
        {"N_a_b": "integral((abs(x-y)<=1e-3)*f(2)*N_a_b(y)+1)*-2*3 - -dx(sqrt(mean(N_a_b)))^2^½"},
        length=1,
        definitions={"f(s)": "max(s, 1) > 1/2/3"},
    )
    texts = [*latex(odd).values(), *latex_definitions(odd).values()]
    texts += [text for name in bundled_names()[:5] for text in latex(load_model(name)).values()]
    texts += map(latex_name, ["tau1", "Alpha", "omicron", "_", "a_tau", "$\\x{", "", "Lambda_12"])
    for text in texts:
        assert MathTextParser("path").parse(f"${text}$").width > 0
