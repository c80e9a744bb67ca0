"""Reference values: characteristic equations and normal forms per cosine mode, no truncation."""

import numpy as np
import pytest
from normal_forms.locating import assert_routes_agree, form_at, locate
from pytest import approx

from contin._errors import InputError
from contin._model import load_model
from contin._normal_forms import first_lyapunov, normal_form
from contin._storage import load

# fmt: off
HOPF = [  # model, settings, mode, tau, omega, dλ/dτ, c1, c1 in the paper's scaling
    ("cannibalism", {}, 0, 8.147083297, 0.2642006675, 0.001214872554-0.02063285972j,
     -0.000831215159-0.0008091421964j, -0.002099902939-0.002044139905j),
    ("cannibalism", {}, 1, 10.61866145, 0.155072353, 0.004592718731-0.009628389312j,
     -0.00316865492+0.003130459413j, -0.009835470268+0.009716911832j),
    ("cannibalism", {"d2": 0.25}, 1, 7.259018067, 0.2473116166, 0.005645040556-0.02036477497j,
     -0.002780797049+0.001627310445j, -0.006319129497+0.00369792734j),
    ("schooling", {}, 1, 1.020986094, 0.1947776362, 0.02292002408-0.01560181621j,
     -0.5704811701+0.3653134745j, -0.1034472828+0.06624352964j),
    ("schooling", {}, 0, 5.79494417, 0.1010843737, 0.003253114421-0.005216697065j,
     -5.145808805-11.91220738j, -5.560654072-12.87254677j),
    ("harvesting", {}, 0, 6.281717526, 0.914942591, 0.006001018094-0.1330549195j,
     -0.0009882980901-0.005925218429j, -0.4382718349-2.627604342j),
    ("memory", {}, 1, 6.149822702, 0.4179672616, 0.002601017658-0.05587644928j,
     -0.06953628258-0.0212067083j, -0.9282940614-0.2831048864j),
    ("memory", {"l": 3}, 2, 3.536149753, 0.6870237653, 0.01160621732-0.1519144075j,
     -0.1525544024-0.003505501837j, -1.366945927-0.03141064029j),
    ("fear", {}, 0, 3.048210634, 0.1218606569, 0.002389585916-0.0009228494178j,
     -0.03319838685-0.4289777102j, -0.01274572111-0.1646956606j),
]
DOUBLE_HOPF = [  # model, settings, place, roots, g, g in the paper's scaling, dλ/dp, unfolding
    ("cannibalism", {}, {"tau": 8.147083297, "d2": 0.3499376971},
     [(0, 0.2642006675), (1, 0.221419443)],
     [-0.000831215159-0.0008091421964j, -0.002969252184+0.0008611191767j,
      -0.001862887127-0.0004272323056j, -0.002870215043+0.001913013204j],
     [-0.002099902939-0.002044139905j, -0.007408849412+0.002148656264j,
      -0.004706220898-0.001079319072j, -0.007161732891+0.004773332096j],
     [0.001214872554-0.02063285972j, 0.005113175379-0.01695791866j,
      0j, -0.04092091961-0.08909834283j], "Ib"),
    ("cannibalism", {"d2": 0.5}, {"tau": 9.294873658, "b": 0.9925404985},
     [(0, 0.2425308725), (1, 0.1913119185)],
     [-0.0006911131863-0.0007392659833j, -0.002663187453+0.0008746342248j,
      -0.00188380578-0.0001098446916j, -0.002930235503+0.002281810609j],
     [-0.001949685134-0.002085527996j, -0.007404155794+0.002431645605j,
      -0.005314365574-0.0003098805907j, -0.008146598979+0.006343857329j],
     [0.0005892387612-0.0175683427j, 0.004657387542-0.01330033191j,
      0.1776231794-0.03299547395j, 0.0937158983+0.05687509219j], "Ib"),
    ("fear", {}, {"tau": 58.66773665, "k": 1.367748654},
     [(0, 0.05032308833), (0, 0.1146475951)],
     [0.01557282442-0.1010186467j, 0.08347417721+0.108822235j,
      -0.1970875288+0.1116439731j, -0.1212379134-0.1274949539j],
     [0.3384564151-2.19551753j, 0.5068493445+0.6607609724j,
      -4.283457942+2.426446088j, -0.7361481-0.7741404106j],
     [-0.0001844124627-0.0007185822255j, 0.0006506707516-0.001232281196j,
      0.01138939394-0.007225279878j, -0.007639340113-0.004947860113j], "VIa"),
]
# fmt: on
NAMES = ("g11", "g12", "g21", "g22")


def hopf_at(name, settings, mode, tau, omega, **options):
    model = load_model(name).with_parameters(settings, tau=tau)
    return locate(model, ["tau"], [(mode, omega)], **options)


def double_hopf_at(name, settings, place, roots):
    return form_at("double_hopf", load_model(name).with_parameters(settings | place), place, roots)


@pytest.mark.parametrize("row", HOPF, ids=lambda row: f"{row[0]}-{row[3]}")
def test_hopf(row):
    problem, z, criticals = hopf_at(*row[:5])
    omega, slope, c1, papers = row[4:]
    form = normal_form("hopf", problem, z, criticals)
    assert not form.warnings
    assert form["c1"] == approx(c1, rel=1e-8)
    assert form["dlambda"]["tau"] == approx(slope, rel=1e-8)
    assert form["l1"] == approx(c1.real / omega, rel=1e-8)
    assert first_lyapunov(problem, z, criticals[0]) == approx(form["l1"], rel=1e-11)
    assert (form["criticality"], form["direction"]) == ("supercritical", {"tau": "above"})
    assert_routes_agree(form, 1e-10)
    assert form.rescaled()["c1_papers"] == approx(papers, rel=1e-8)
    assert form.rescaled(pde=True)["c1"] == approx(papers, rel=1e-8)


@pytest.mark.parametrize("row", DOUBLE_HOPF, ids=lambda row: f"{row[0]}-{list(row[2])[1]}")
def test_double_hopf(row):
    form = double_hopf_at(*row[:4])
    g, papers, slopes, unfolding = row[4:]
    assert not form.warnings
    assert [form[name] for name in NAMES] == approx(g, rel=1e-8)
    assert [form.rescaled()[name] for name in NAMES] == approx(papers, rel=1e-8)
    assert np.ravel(list(form["dlambda"].values())) == approx(slopes, rel=1e-8)
    assert form["theta"] == approx(g[1].real / g[3].real, rel=1e-8)
    assert form["delta"] == approx(g[2].real / g[0].real, rel=1e-8)
    assert form["unfolding"] == unfolding
    assert_routes_agree(form, 1e-10)


def test_the_papers_names():
    memory = normal_form("hopf", *hopf_at("memory", {}, 1, 6.15, 0.418)).rescaled()
    assert (memory["K1"], memory["K2"]) == approx((0.015996, -0.928294), abs=1e-6)
    schooling = normal_form("hopf", *hopf_at("schooling", {}, 1, 1.02, 0.195)).rescaled()
    assert (schooling["mu2"], schooling["beta2"]) == approx((4.5134, -0.20689), rel=1e-4)
    form = normal_form("hopf", *hopf_at("harvesting", {}, 0, 6.28, 0.915))
    harvesting = form.rescaled(basis="cosine")
    assert (harvesting["mu2"], harvesting["beta2"]) == approx((458.88, -5.5075), rel=1e-4)
    scaled = double_hopf_at(*DOUBLE_HOPF[0][:4]).rescaled()
    expected = [0.0099 + 0.0961j, 0.0417 + 0.0833j, 0, -0.3334 - 0.7259j, -0.0021 - 0.002j]
    assert [scaled[key] for key in ("E11", "E13", "E21", "E23", "E2100")] == approx(
        expected, abs=1e-4
    )
    assert (scaled["b0"], scaled["c0"], scaled["d0"]) == approx((1.034505, 2.241161, 1))


def test_fear_has_the_lines_and_regions_of_sui_and_du():
    """Their slopes come from coefficients rounded to four decimals."""
    form = double_hopf_at(*DOUBLE_HOPF[2][:4])
    slopes = sorted(1 / line["slope"] for line in form["lines"])
    printed = [-23.3449, 11.7406, 11.7406, 61.7604, 61.7604, 81.0926, 100.462]
    assert slopes == approx(printed, rel=5e-3)
    stable = [
        text.split(",")[0]
        for region in form["regions"]
        for text in region["solutions"]
        if text.startswith("stable")
    ]
    assert len(form["regions"]) == 8
    assert sorted(stable) == [
        "stable equilibrium",
        "stable homogeneous cycle",
        "stable homogeneous two-frequency torus",
        "stable three-frequency torus",
    ]


def test_mode_n_is_exact_from_2n_plus_1_modes_and_warns_below():
    forms = [
        normal_form("hopf", *hopf_at("memory", {"l": 3}, 2, 3.536, 0.687, modes=modes))
        for modes in (4, 5, 40)
    ]
    assert "needs at least 5 modes" in forms[0].warnings[0]
    assert forms[0]["criticality"] is None and forms[0].pde["criticality"] == "supercritical"
    assert forms[0]["c1"] != approx(forms[1]["c1"], rel=1e-3)
    assert forms[0].pde["c1"] == approx(forms[1]["c1"], rel=1e-11)
    assert forms[1]["c1"] == approx(forms[2]["c1"], rel=1e-11)
    problem, z, (critical,) = hopf_at("memory", {"l": 3}, 2, 3.536, 0.687, modes=4)
    assert first_lyapunov(problem, z, critical) == approx(forms[0]["l1"], rel=1e-11)


def test_a_loaded_form_prints_both_routes_and_rescales(tmp_path):
    form = double_hopf_at(*DOUBLE_HOPF[0][:4])
    loaded = load(form.save(tmp_path / "form.contin"))
    assert loaded.rescaled() == form.rescaled()
    assert loaded.to_json() == form.to_json()
    rows = [line.split() for line in repr(loaded).splitlines()]
    assert ["theta", "1.034505", "1.034505"] in rows and ["delta", "2.241161", "2.241161"] in rows
    assert "stable inhomogeneous cycle, mode 1" in loaded["regions"][0]["solutions"]
    with pytest.raises(InputError, match="basis must be"):
        loaded.rescaled(basis="sine")
    with pytest.raises(InputError, match="did you mean tau"):
        loaded.rescaled(time="tauu")
