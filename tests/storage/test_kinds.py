"""Every kind of result, freshly stored and as version 1 stored it."""

import json
import math
import re
import zipfile
from pathlib import Path

import pandas
import pytest
import xarray
from storage.every_kind import every_kind

import contin
from contin._plots import kinds, new_figure
from contin._storage import result_classes

VERSION_1 = Path(__file__).parent / "version1"
HOPF = math.pi / 2

# For each file, a number in it, the closed form of that number, and the tolerance.
NUMBERS = {
    "equilibria": (lambda r: r[0].mean["u"], 1, 1e-12),
    "branch": (lambda r: r.points("hopf")[0].parameters["tau"], HOPF, 1e-10),
    "point": (lambda r: r.omega[0], 1, 1e-10),
    "diagram": (lambda r: math.prod(r.curves("hopf")[0].parameters.values())[-1], HOPF, 1e-8),
    "orbits": (lambda r: r.branches[0].periods.min(), 2 * math.pi, 1e-2),
    "cycles": (lambda r: r[0].mean["u"], 1, 1e-6),  # since log(u) is periodic
    "simulation": (lambda r: r.values("u", 0.0)[-1], 1, 1e-4),
    "convergence": (lambda r: r.tracks[0]["tau"].pde, HOPF, 1e-10),
    "report": (lambda r: r.claims[0].truncated, HOPF, 1e-10),
    "export": (lambda r: r.system.parameters["d"], 5, 0),
    "sweep": (lambda r: r.to_columns()["stable"].tolist(), [math.nan, 1, 0], 0),
}


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    results = every_kind()
    return results, {name: result.save(folder / name) for name, result in results.items()}


def check(name, result):
    number, exact, tolerance = NUMBERS[name]
    assert number(result) == pytest.approx(exact, abs=tolerance, nan_ok=True)
    assert json.loads(json.dumps(result.to_json(), allow_nan=False))["format"] == 1
    assert "<table>" in result._repr_html_()
    assert len(pandas.DataFrame(result.to_columns()))
    assert xarray.Dataset.from_dict(result.to_dataset()).data_vars
    if kinds(result):
        assert new_figure(result).axes[0].has_data()


def test_no_kind_is_left_out(fresh):
    found = set()
    for path in fresh[1].values():
        with zipfile.ZipFile(path) as archive:
            found |= set(re.findall(r'"\$result": "(\w+)"', archive.read("result.json").decode()))
    assert found == set(result_classes())


@pytest.mark.parametrize("name", NUMBERS)
def test_a_loaded_result_is_the_saved_one(fresh, name, tmp_path):
    result, path = (table[name] for table in fresh)
    loaded = contin.load(path)
    assert (repr(loaded), loaded.to_json()) == (repr(result), result.to_json())
    assert loaded.save(tmp_path / name).read_bytes() == path.read_bytes()
    check(name, loaded)


@pytest.mark.parametrize("path", sorted(VERSION_1.glob("*.contin")), ids=lambda path: path.stem)
@pytest.mark.filterwarnings("error::contin.ContinWarning")
def test_version_1_still_loads(path):
    check(path.stem, contin.load(path))


def test_a_loaded_point_restarts_a_continuation(fresh):
    for path in [fresh[1]["point"], *VERSION_1.glob("point.contin")]:
        points = contin.branch(contin.load(path), tau=(1, 8)).points("hopf")
        assert [point.parameters["tau"] for point in points] == pytest.approx([HOPF, 5 * HOPF])
