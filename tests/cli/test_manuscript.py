"""--scaling, and the end of ``contin run``."""

from math import pi

import pytest

import contin

# Wright's equation, with Re c1 in units of its delay from the closed form of its Hopf point.
WRIGHT = '[equations]\nu = "-r*u(t-{0})*(1 + u)"\n[parameters]\nr = 1\n{0} = 1\n[guess]\nu = 0\n'
K2 = -pi * (3 * pi - 2) / (20 * (1 + pi**2 / 4))


@pytest.mark.parametrize("delay", ["tau", "T"])
def test_scaling_adds_the_papers_coefficients_whatever_the_delay_is_called(
    command, tmp_path, delay
):
    (tmp_path / "m.toml").write_text(WRIGHT.format(delay), encoding="utf-8")
    line = f"branch m.toml --vary {delay}=1:2 --scaling papers"
    form = command(line, "--json", "--out", "out").json["points"][0]["normal_form"]
    assert form["rescaled"]["time"] == delay
    assert form["rescaled"]["K2"] == pytest.approx(K2, rel=1e-8)
    assert form["pde"]["rescaled"]["K2"] == pytest.approx(K2, rel=1e-8)
    stored = contin.load("out/branch.contin").points()[0].normal_form
    assert stored["rescaled"]["K2"] == stored.rescaled()["K2"] == form["rescaled"]["K2"]
    assert command(line).out.count(f"{K2:.6f}") >= 2
    plain = command(line.removesuffix(" --scaling papers"), "--json").json
    assert "rescaled" not in plain["points"][0]["normal_form"]


def test_the_two_scalings_differ_by_the_cosines_norm(command):
    line = "branch memory --vary tau=6:6.3 --modes 4 --json --scaling"
    papers, cosine = (
        command(line, name).json["points"][0]["normal_form"]["rescaled"]["K2"]
        for name in ("papers", "papers_cosine")
    )
    length = contin.equilibria(contin.load_model("memory"))[0].x[-1]
    assert papers == pytest.approx(-0.9282940614, rel=1e-6)
    assert cosine == pytest.approx(papers * length / 2)


def test_of_several_delays_the_varied_one_is_the_unit_and_else_none_is_guessed(command, tmp_path):
    text = '[equations]\nu = "-r*(u(t-a) + u(t-b))*(1 + u)/2"\n[guess]\nu = 0\n'
    (tmp_path / "m.toml").write_text(text + "[parameters]\nr = 1\na = 1.5\nb = 1.5\n", "utf-8")
    varied = command("branch m.toml --vary b=1:2 --scaling papers --json").json
    assert varied["points"][0]["normal_form"]["rescaled"]["time"] == "b"
    unclear = command("branch m.toml --vary r=0.5:2 --scaling papers --json").json
    assert unclear["points"][0]["normal_form"]["rescaled"] is None
    assert "the delays are a, b" in unclear["warnings"][0]


def test_run_ends_with_at_most_ten_lines(command, logistic, monkeypatch):
    monkeypatch.setattr("contin._report.folder.Folder.pictures", lambda *_: iter(()))
    study = '[[studies]]\nname = "s{}"\nverb = "branch"\nvary = {{ tau = [0, {}] }}\n'
    claim = '[[claims]]\nstudy = "s0"\npoint = "hopf"\nprinted = { tau = "1.571" }\n'
    studies = [study.format(k, 1 if k else 2) for k in range(9)]
    logistic.write_text("".join([logistic.read_text("utf-8"), *studies, claim]), "utf-8")
    lines = command("run", logistic, "--out", "out").out.split("\n\n")[-1].splitlines()
    assert len(lines) == 10
    assert [line.strip() for line in [*lines[:3], *lines[-3:-1]]] == [
        "Summary of logistic",
        "s0: hopf at tau=1.5708",
        "s1: no special point",
        "and 3 more studies",
        "Claims: 1 agree, 0 differ, 0 undecided. No warnings.",
    ]
    assert (logistic.parent / lines[-1].removeprefix("  Report: ")).is_file()


def test_a_file_that_cannot_be_written_stops_no_other(command, logistic, tmp_path):
    study = '[[studies]]\nname = "aux"\nverb = "branch"\nvary = { tau = [0, 2] }\n'
    logistic.write_text(logistic.read_text("utf-8") + study, "utf-8")
    assert command("run", logistic, "--out", "whole").status == 0
    whole = {path.relative_to(tmp_path / "whole") for path in tmp_path.glob("whole/**/*.*")}
    assert not [path for path in whole if path.stem == "aux"]  # a device on Windows
    figure = min(path for path in whole if path.suffix == ".pdf")
    (tmp_path / "out" / figure).mkdir(parents=True)
    finished = command("run", logistic, "--out", "out")
    assert finished.status == 1 and figure.name in finished.out
    assert {path for path in whole if not (tmp_path / "out" / path).is_file()} == {figure}
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert f"{figure.as_posix()} could not be written" in page
    assert f'href="{figure.as_posix()}"' not in page


def test_a_huge_time_is_called_too_large(command, logistic):
    finished = command("simulate", logistic, "--until", "1e300")
    assert finished.status == 2 and "until is too large" in finished.err


def test_a_claim_in_the_papers_scaling_finds_the_delay(tmp_path):
    study = '[[studies]]\nverb = "branch"\nvary = { T = [1, 2] }\n'
    claim = f'[[claims]]\npoint = "hopf"\nscaling = "papers"\nprinted = {{ K2 = "{K2:.5f}" }}\n'
    (tmp_path / "m.toml").write_text(WRIGHT.format("T") + study + claim, "utf-8")
    assert contin.run(contin.load_model(tmp_path / "m.toml")).claims[0].verdict == "agrees"
