"""Seeded random input: only InputError comes out, and none of the text goes further."""

import contextlib
import math
import random
import re

import pytest
import symengine as se

from contin._errors import InputError
from contin._model import Model, latex, load_model, parse_number, symbolic
from contin._model.functions import FUNCTIONS, OPERATORS

ATOMS = [
    "prey",
    "rate",
    "τ",
    "x",
    "y",
    "t",
    "pi",
    "0",
    "1",
    "2",
    "0.5",
    "1e308",
    "1e-320",
    "999",
    "½",
    "kernel",
    "prey(t-τ)",
    "prey(y)",
    "(-1)",
]
NOISE = [*"+-*/^(),.<>=[]{}'\"\\#;|!²⁻₁−·\0\n\u00a0\ud800٣√", "**", "__import__", "e", *ATOMS]
CALLS = [*FUNCTIONS, *OPERATORS, "prey", "kernel", "hill"]
OUR_WORDS = re.compile(r"[uw]\d+_\d+|p\d+|[txyE]|pi|True|Piecewise|dx|mean|integral")


def expression(generator, depth, atoms=ATOMS):
    choice = generator.random()
    if depth == 0 or choice < 0.15:
        return generator.choice(atoms)
    left, right = (expression(generator, depth - 1, atoms) for _ in range(2))
    if choice < 0.5:
        name = generator.choice(CALLS)
        return f"{name}({left}, {right})" if name in ("min", "max", "pow") else f"{name}({left})"
    return f"({left} {generator.choice('++--**//^<')} {right})"


def mutated(generator, text, count):
    for _ in range(count):
        place = generator.randrange(len(text) + 1)
        text = text[:place] + generator.choice(NOISE) + text[place + generator.randrange(3) :]
    return text


@pytest.mark.parametrize("seed", range(3))
def test_random_equations(seed):
    generator, accepted = random.Random(seed), 0
    for _ in range(1000):
        text = mutated(generator, expression(generator, 3), generator.choice([0, 0, 1, 3]))
        definitions = {"kernel": "exp(-x)*prey", "hill(s)": "s/(1+s)"}
        with contextlib.suppress(InputError):
            model = Model({"prey": text}, {"rate": 1, "tau": 2}, length=1, definitions=definitions)
            accepted += 1
            for word in re.findall(r"\b[A-Za-z_]\w*", str(symbolic(model).rhs[0])):
                assert OUR_WORDS.fullmatch(word) or word in FUNCTIONS, text
            assert latex(model)
    assert accepted > 100


def test_random_arithmetic_agrees_with_python():
    generator = random.Random(0)

    def both(depth):
        if depth == 0:
            number = generator.choice([1, 2, 3, 0.7, 1.5])
            return str(number), se.RealDouble(number)
        (a, p), (b, q), (c, r) = (both(depth - 1) for _ in range(3))
        return generator.choice(
            [
                (f"({a}+{b}*{c})", p + q * r),
                (f"({a}/{b}/{c})", p / q / r),
                (f"({a}/{b}*{c})", p / q * r),
                (f"(-{a}^2+{b}--{c})", -(p**2) + q + r + 0.0),
            ]
        )

    for _ in range(200):
        text, value = both(2)
        if value.is_real and math.isfinite(value):
            assert parse_number(text, "it") == pytest.approx(float(value), rel=1e-9, abs=1e-12)


def test_damaged_files(tmp_path):
    generator, path = random.Random(0), tmp_path / "model.toml"
    text = '[domain]\nlength = "l*pi"\n[equations]\nu = "-u(t-τ)"\n[parameters]\nτ = 1\nl = 1/3\n'
    accepted = 0
    for _ in range(600):
        encoding = generator.choice(["utf-8", "utf-16", "cp1253"])
        path.write_bytes(mutated(generator, text, 1).encode(encoding, "replace"))
        with contextlib.suppress(InputError):
            accepted += len(load_model(path).fields)
    assert 0 < accepted < 300
