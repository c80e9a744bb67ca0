"""The stored format: exact round trips, other readers, and files that cannot be read."""

import io
import json
import random
import struct
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from contin import ContinWarning, InputError, Model, System
from contin._results import Branch, Point, stop
from contin._results.sweep import Cell
from contin._storage import atomic_write, load

MODEL = Model(
    {"u": "laplace(u) − r*u(t-τ)"},
    {"r": 1, "τ": "1/3"},
    length="pi",
    guess={"u": "cos(x)"},
    name="=1+1",
    studies=[{"verb": "branch", "vary": {"r": [0, float("inf")]}}],
)


def holding(value):
    return Cell(system=MODEL.truncate(2), parameters={}, status="done", values={"it": value})


@pytest.fixture
def branch():
    other = System(MODEL.with_parameters(r=np.pi).with_guess(u=2), 4, automatic=True)
    point = Point(system=other, type="hopf", vary=("r",), state=np.ones((4, 1)), omega=(0.1,))
    return Branch(
        system=MODEL.truncate(4),
        vary={"r": (0.0, 5.0)},
        special_points=(point, point),
        values=np.linspace(0, 5, 100),
        states=np.zeros((100, 4, 1)),
        unstable=np.arange(100),
        stable=np.arange(100) == 0,
        stops=(stop("boundary"), stop("interrupted")),
        warnings=("take care",),
    )


@pytest.fixture
def path(branch, tmp_path):
    return branch.save(tmp_path / "new folder" / "branch.contin")


def rewrite(path, change=lambda document: None, **members):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()} | members
    document = json.loads(members["result.json"])
    change(document)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in (members | {"result.json": json.dumps(document)}).items():
            archive.writestr(name, data)


def bits(value):
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, float | complex):
        parts = [np.copysign(np.nan, x) if x != x else x for x in (value.real, value.imag)]
        return type(value), struct.pack("dd", *parts)
    if isinstance(value, dict):
        return [(key, bits(item)) for key, item in value.items()]
    return list(map(bits, value)) if isinstance(value, tuple) else (type(value), value)


KEYS = st.sampled_from(["a", "$result", "$id", "$table", "$float", ""])
LEAVES = st.one_of(
    *(st.none(), st.booleans(), st.integers(), st.floats(), st.complex_numbers(), KEYS),
    arrays.arrays(
        st.sampled_from(["f8", "f4", "c16", "i8", "u1", "?"]),
        arrays.array_shapes(min_dims=0, min_side=0, max_side=5),
    ),
)


@given(st.recursive(LEAVES, lambda inner: st.tuples(inner, inner) | st.dictionaries(KEYS, inner)))
def test_values_come_back_bit_for_bit(tmp_path_factory, value):
    value = (value, -0.0, -np.inf, complex(np.nan, -0.0), np.array([-0.0, 1e-310]), "\ud800é")
    path = holding(value).save(tmp_path_factory.getbasetemp() / "value.contin")
    assert bits(load(path).values["it"]) == bits(value)


def test_a_result_comes_back_with_its_model(branch, path, tmp_path):
    loaded = load(path)
    assert (repr(loaded), loaded.to_json()) == (repr(branch), branch.to_json())
    assert (loaded.system, loaded.stops) == (branch.system, branch.stops)
    first, second = loaded.points()
    assert first is second
    assert first.system == branch.points()[0].system
    assert (first.system.automatic, loaded.system.automatic) == (True, False)
    assert loaded.save(tmp_path / "again").read_bytes() == path.read_bytes()


def test_other_tools_can_read_it(path):
    with zipfile.ZipFile(path) as archive:
        document = json.loads(archive.read("result.json"), parse_constant=pytest.fail)
    assert (document["format"], document["version"]) == ("contin-result", 1)
    assert document["versions"]["numpy"] == np.__version__
    assert [model["equations"] for model in document["models"]] == [dict(MODEL.equations)]
    assert document["result"]["special_points"][0]["system"]["parameters"] == {"r": np.pi}
    with np.load(path) as members:
        assert members[document["result"]["values"]["$npy"]][-1] == 5


def test_large_arrays_are_compact(tmp_path):
    array = np.random.default_rng(0).random(50_000)
    assert holding((array, array)).save(tmp_path / "a").stat().st_size < array.nbytes


def test_a_missing_field_takes_its_default_and_a_strange_one_warns(path):
    rewrite(path, lambda document: document["result"].pop("warnings"))
    assert load(path).warnings == ()
    rewrite(path, lambda document: document["result"].update(colour=1))
    with pytest.warns(ContinWarning, match="branch.colour"):
        assert len(load(path).values) == 100


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.update(version=4), "newer contin.*version 4"),
        (lambda d: d["result"].update({"$result": "os.system"}), "newer contin.*os.system"),
        (lambda d: d.update(format="other"), "not a result saved by contin"),
        (lambda d: d.update(version="1"), "malformed"),
        (lambda d: d.update(result=3), "holds no result"),
        (lambda d: d.pop("models"), "'models' is missing"),
        (lambda d: d["result"].pop("states"), "malformed.*states"),
        (lambda d: d["result"].update(states="text"), "malformed: states"),
        (lambda d: d["result"]["system"].update(modes=10**9), "malformed: modes"),
        (lambda d: d["models"][0]["equations"].update(u="exit()"), "malformed: the equation"),
    ],
)
def test_foreign_newer_and_malformed_documents(path, change, cause):
    rewrite(path, change)
    with pytest.raises(InputError, match=f"branch.contin.*{cause}"):
        load(path)


def test_pickled_arrays_are_refused(path):
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}]), allow_pickle=True)
    rewrite(path, **{"arrays/0.npy": pickled.getvalue()})
    with pytest.raises(InputError, match="malformed"):
        load(path)


def test_every_truncation_is_named(path):
    data = path.read_bytes()
    for length in range(0, len(data), 13):
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match="truncated"):
            load(path)


def test_damage_never_changes_a_number(branch, path):
    data, generator = path.read_bytes(), random.Random(0)
    for _ in range(300):
        damaged = bytearray(data)
        damaged[generator.randrange(len(data))] ^= 1 << generator.randrange(8)
        path.write_bytes(damaged)
        try:
            assert load(path).to_json() == branch.to_json()
        except InputError as error:
            assert "branch.contin" in str(error)


def test_what_is_no_result(tmp_path):
    (tmp_path / "model.toml").write_text("[equations]")
    for name, cause in [("model.toml", "load_model"), ("none", "No such file"), ("", "directory")]:
        with pytest.raises(InputError, match=cause):
            load(tmp_path / name)


def test_a_failed_write_leaves_the_old_file(path):
    before = path.read_bytes()
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    with pytest.raises(InputError, match="cannot store this set"):
        holding({1}).save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_places_that_cannot_be_written(branch, path):
    with pytest.raises(InputError, match="is a folder"):
        branch.save(path.parent)
    with pytest.raises(InputError, match="folders is a file"):
        branch.save(path / "inside")


def test_a_link_is_written_through(branch, tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "target")
    branch.save(tmp_path / "link")
    assert (tmp_path / "link").is_symlink()
    assert len(load(tmp_path / "target").values) == 100
