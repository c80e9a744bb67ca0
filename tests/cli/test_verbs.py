"""Reference values: characteristic equations and normal forms per cosine mode, no truncation."""

import csv
import math
import re
from pathlib import Path

import numpy as np
import pytest

import contin


def test_run_cannibalism_does_the_main_job(command):
    done = command("run cannibalism")
    assert done.status == 0
    assert re.search(r"double_hopf +8\.147083 +0\.349938", done.out)
    assert re.search(r"theta +1\.034505 +1\.034505", done.out)
    assert re.search(r"delta +2\.241161 +2\.241161", done.out)
    assert "could not be drawn" not in done.out
    folder = Path("contin-out/cannibalism")
    run = contin.load(folder / "report.contin")["cycle"]
    assert run.engine == "jitcdde"
    assert run.attractor.period == pytest.approx(39.00433703, rel=1e-5)
    for figure in ("plane-set", "plane-double_hopf-unfolding", "cycle-map", "truncation-errors"):
        assert (folder / "figures" / f"{figure}.pdf").read_bytes().startswith(b"%PDF")
    links = re.findall(r'href="([^#"]+)"', (folder / "report.html").read_text(encoding="utf-8"))
    assert len(links) > 20
    assert all((folder / link).is_file() for link in links)


def test_models_are_listed_and_printed_as_files(command):
    names = [model["name"] for model in command("models --json").json["models"]]
    assert names == [
        "cannibalism",
        "disk_waves",
        "distributed_memory",
        "fear",
        "harvesting",
        "hutchinson",
        "memory",
        "river",
        "schooling",
        "seasonal",
        "square_spots",
    ]
    Path("own.toml").write_text(command("models fear").out, encoding="utf-8")
    assert contin.load_model("own.toml") == contin.load_model("fear")


def test_equilibria_and_nothing_is_written(command):
    data = command("equilibria schooling --modes 6 --guess u=0.66 --guess v=0.62 --json").json
    assert data["modes"] == 6
    assert data["equilibria"][0]["mean"] == pytest.approx({"u": 0.6616, "v": 0.6225}, abs=1e-4)
    assert not list(Path().iterdir())


def test_branch_writes_result_tables_and_figure(command):
    done = command("branch cannibalism --vary τ=0:20 --set d2=0.34 --out a/b --figures svg --json")
    delays = [point["parameters"]["tau"] for point in done.json["points"]]
    assert delays == pytest.approx([8.066735648, 8.147083297], rel=1e-9)
    assert [p.parameters["tau"] for p in contin.load("a/b/branch.contin").points()] == delays
    with open("a/b/branch-special-points.csv", newline="") as file:
        assert [float(row["tau"]) for row in csv.DictReader(file)] == delays
    assert "<svg" in Path("a/b/branch-branch.svg").read_text(encoding="utf-8")


def test_negative_range_and_switching(command):
    Path("m.toml").write_text('[equations]\nu = "a*u - u^3"\n[parameters]\na = -0.5\n')
    (point,) = command("branch m.toml --vary a=-1:2 --json").json["points"]
    assert point["type"] == "branch_point"
    arms = command("branch m.toml --vary a=-1:2 --switch -0.1 --json").json["branch"]
    u = np.array(arms["mean"]["u"])
    assert (u.min(), u.max()) == pytest.approx((-math.sqrt(2), math.sqrt(2)))
    assert u**2 == pytest.approx(arms["parameters"]["a"], abs=1e-8)
    assert command("branch m.toml --vary a=-1:-0.2 --switch 0").status == 1


def test_diagram_prints_both_routes_on_request(command):
    done = command("diagram cannibalism --vary tau=0:20 --vary d2=0.2:1 --forms")
    assert re.search(r"theta +1\.034505 +1\.034505", done.out)


def test_orbits(command, logistic):
    data = command("orbits --vary tau=1:1.7 --json", logistic).json
    assert data["points"][0]["parameters"]["tau"] == pytest.approx(math.pi / 2)
    (orbit,) = command("orbits --vary tau=1:1.7 --at 1.5709 --json", logistic).json["orbits"]
    assert orbit["period"] == pytest.approx(2 * math.pi, rel=1e-3)


def test_simulate_and_a_blow_up(command, logistic):
    done = command("simulate --until 300 --initial u=0.5 --engine exponential --json", logistic)
    assert (done.status, done.json["attractor"]["type"]) == (0, "steady")
    done = command("simulate --until 300 --initial u=-1 --engine exponential --json", logistic)
    assert done.status == 1
    assert "stopped at t" in done.json["warnings"][-1]


def test_converge(command):
    data = command("converge memory --vary tau=0:8 --modes 1:3,6 --json").json
    assert (data["truncations"], data["modes"], data["sufficient"]) == ([1, 2, 3, 6], 6, 3)
    delay = data["tracks"][0]["series"]["parameters.tau"]
    assert delay["values"][0] is None
    assert delay["pde"] == pytest.approx(6.149822702, rel=1e-9)


def test_export(command, logistic):
    assert command("export --to jitcdde", logistic).status == 2
    assert command("export --to jitcdde --until 5 --out e", logistic).status == 0
    (script,) = Path("e").glob("*.py")
    assert "jitcdde" in script.read_text(encoding="utf-8")


def test_a_switch_follows_the_named_pattern(command):
    line = "branch square_spots --modes 6 --vary B=2.9:3.1 --step 0.1 --json --pattern"
    assert "--switch" in command(f"{line} single").err
    assert not any(command(f"{line} single --switch 3").json["branch"]["stable"])
    assert command(f"{line} mixed --switch 3").json["branch"]["stable"][0]
