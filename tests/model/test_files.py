"""Model files as people save and type them."""

import codecs

import pytest

from contin._errors import InputError
from contin._model import bundled_names, limits, load_model, symbolic

CLEAN = """\
name = "logistic"
[domain]
length = "l*pi"
[equations]
u = "d1*laplace(u) + u - u*u(t-tau)^2"  # Hutchinson
[parameters]
d1 = 0.5
tau = 2
l = 3
[guess]
u = 1
"""


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "mine.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_model(path)

    return read


def meaning(model):
    parsed = symbolic(model)
    return model.name, parsed.rhs, parsed.delays, parsed.length, model.parameters, model.guess


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(read, encoding, ending):
    text = CLEAN.replace("u*u(t-tau)^2", "u·u(t–tau)²").replace("Hutchinson", "Poincaré")
    assert meaning(read(text.replace("\n", ending).encode(encoding))) == meaning(read(CLEAN))


@pytest.mark.parametrize("encoding", ["cp1253", "gb18030", "cp932", "cp949"])
def test_greek_letters_in_a_code_page(read, encoding):
    assert meaning(read(CLEAN.replace("tau", "τ").encode(encoding))) == meaning(read(CLEAN))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("d1 = 0.5", "d1 = 1/2  # a half"),
        ("d1 = 0.5", 'd1 = "1/2"'),
        ("d1 = 0.5", "d1 = '0.5'"),
        ("d1 = 0.5", "d₁ = .5"),
        ("d1 = 0.5", "d1\u00a0=\u00a05e−1"),
        ("d1 = 0.5", "d1 = 0.5;"),
        ("tau = 2", "τ = 2."),
        ("tau = 2", '"τ" = 02'),
        ('"l*pi"', "l*pi"),
        ('"l*pi"', "“l·π”"),
        ('"l*pi"', '"l*pi"\nboundary = "no-flux"'),
        ('"d1*laplace(u) + u - u*u(t-tau)^2"', "d1*laplace(u) + u - u*u(t-tau)^2"),
        ('"d1*laplace(u) + u - u*u(t-tau)^2"', '"""\nd1*laplace(u)\n + u - u*u(t-tau)^2"""'),
        ("[parameters]", "\u00a0[parameters]\u200b"),
        ("[parameters]", "[Parameters]"),
        ("name = ", "```toml\nname = "),
    ],
)
def test_typed_forms(read, old, new):
    assert meaning(read(CLEAN.replace(old, new))) == meaning(read(CLEAN))


def test_mending_leaves_the_rest_alone(read):
    text = 'description = """\na = b c\n"""\n' + CLEAN.replace("0.5", "1/2")
    model = read(text + "[definitions]\nf(a, b) = a*b\n[[studies]]\nvary = {τ = [0, 1]}\n")
    assert model.description == "a = b c\n"
    assert model.definitions == {"f(a, b)": "a*b"}
    assert model.studies == ({"vary": {"τ": [0, 1]}},)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[parameters]", "[paramters]", r"unknown table \[paramters\]; did you mean parameters"),
        ("[equations]", "[equation]", "did you mean equations"),
        ("[guess]", "[initial]", "did you mean guess"),
        ("length", "lenght", "did you mean length"),
        ("[domain]\n", "", r"length belongs under \[domain\]"),
        ('length = "l*pi"', "", "needs one of length"),
        ("0.5", "0,5", "the parameter d1: .* write 0.5"),
        ("l = 3", "l = 3\nl = 4", "line 10: this name is given twice"),
        ("l = 3", "l: 3", "line 9: expected name = value"),
        ("l = 3", "l =", "line 9"),
        ("l = 3", "l = 2024-01-01", "real number"),
        ('^2"', "^2", "line 5: a quote is left open"),
        ("t-tau", r"t-\tau", r"\\tau"),
        ("u*u", r"\nu*u", "line 5: a backslash"),
        ("d1*", r"\delta*", "backslash"),
        ('"l*pi"', '"l*pi"\nboundary = "dirichlet"', r"go in a table \[boundary\]"),
        ('"l*pi"', '"l*pi"\nbc = "periodic"', "write periodic = true"),
        ("[guess]", '[boundary]\nu = "robin"\n[guess]', "write a Robin condition out"),
        ('"l*pi"', "[1, 2]", "write rectangle"),
        ('"l*pi"', '"l*pi"\nwidth = 2', "did you mean rectangle"),
        ("l = 3", "l = " + "[" * 5000, "nested too deeply"),
        ("l = 3", "l." * 5000 + "l = 3", "nested too deeply"),
        ("l = 3", "\n" * limits.FILE_LINES, "lines, the limit"),
        ("l = 3", "l" + " " * 100_000 + "3", "line 9"),
        ("l = 3", "l = " + "9" * 5000, "too long"),
        ("l = 3", "#" * limits.FILE_BYTES, "larger than"),
    ],
    ids=lambda text: text[:20],
)
def test_slips_in_a_file(read, old, new, cause):
    with pytest.raises(InputError, match=f"mine.toml.*{cause}"):
        read(CLEAN.replace(old, new))


def test_what_is_no_model(read, tmp_path):
    for content, cause in [
        (b"", "needs"),
        (b"PK\3\4\0\0\0\0", "not a text"),
        (codecs.BOM_UTF16_LE + b"a", "not a text"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(content)
    with pytest.raises(InputError, match="directory"):
        load_model(tmp_path)
    with pytest.raises(InputError, match="did you mean cannibalism"):
        load_model("canibalism")


def test_the_name_defaults_to_the_files(read):
    assert read(CLEAN.replace('name = "logistic"', "")).name == "mine"


def test_bundled_models_are_clean():
    assert {"cannibalism", "schooling", "harvesting", "memory", "fear"} <= set(bundled_names())
    for name in bundled_names():
        model = load_model(name)
        assert (model.name, model.warnings) == (name, ())
