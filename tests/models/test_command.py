"""The command's handling of folders, failures and Ctrl-C, with recipes that take no time."""

import importlib
import json
import signal

import matplotlib as mpl
import pytest

import contin
from contin._cli import main
from contin.models._papers.chapter import Chapter
from contin.models._papers.reproduce import recipes


def sketch(chapter):
    chapter.source = "Somebody"
    chapter.number("a point", "tau", "1.57", 1.5708)
    if chapter.name == "fear":
        with chapter.figure("line", "Figure 1", "A line.", (1, 1)) as figure:
            figure.add_subplot().plot([0, 1])


@pytest.fixture
def recipe(monkeypatch, tmp_path):
    """Replaces a paper's recipe. All start as the sketch, in an empty working directory."""

    def replace(name, function):
        monkeypatch.setattr(
            importlib.import_module(f"contin.models._papers.{name}"), "reproduce", function
        )

    monkeypatch.chdir(tmp_path)
    for name in recipes():
        replace(name, sketch)
    return replace


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


def test_one_paper_leaves_the_others_and_ignores_the_users_style(recipe, tmp_path):
    assert main(["reproduce"]) == 0
    before = contents(tmp_path / "results")
    assert len(before) == 2 + 2 * len(recipes())
    with mpl.rc_context({"lines.linestyle": ":", "savefig.dpi": 30}):
        assert main(["reproduce", "fear"]) == 0
    assert contents(tmp_path / "results") == before


def test_a_damaged_file_of_another_paper_is_passed_over(recipe, tmp_path):
    assert main(["reproduce", "fear"]) == 0
    (tmp_path / "results/fear/numbers.json").write_text('{"name": ')
    assert main(["reproduce", "memory"]) == 0
    assert "## fear" not in (tmp_path / "results/README.md").read_text(encoding="utf-8")


def test_an_unknown_paper(recipe, tmp_path, capsys):
    assert main(["reproduce", "feer"]) == 2
    assert "fear" in capsys.readouterr().err
    assert not contents(tmp_path)


def test_somebody_elses_page_is_not_replaced(recipe, tmp_path, capsys):
    (tmp_path / "README.md").write_text("mine")
    assert main(["reproduce", "--out", "."]) == 2
    assert "--out" in capsys.readouterr().err
    assert list(contents(tmp_path).values()) == [b"mine"]


def test_a_failure_does_not_stop_the_rest(recipe, tmp_path, capsys):
    def fail(chapter):
        raise contin.ComputationError("no convergence")

    recipe("fear", fail)
    assert main(["reproduce", "--json"]) == 1
    data = json.loads(capsys.readouterr().out)
    assert data["failed"] == ["fear"]
    assert "no convergence" in data["warnings"][0]
    assert {path.parent.name for path in tmp_path.glob("results/*/*")} == set(recipes()) - {"fear"}


def test_nothing_is_written_from_an_interrupted_paper(recipe, tmp_path):
    def interrupted(chapter):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:  # as a verb does, to return what it has
            sketch(chapter)

    recipe("fear", interrupted)
    assert main(["reproduce"]) == 130
    assert {path.parent.name for path in tmp_path.glob("results/*/*")} == {"cannibalism"}


@pytest.mark.parametrize(
    ("printed", "value", "pde", "tolerance", "verdict"),
    [
        ("1.570", 1.5704, 1.5704, 0, "agrees"),
        ("1.570", 1.5706, 1.5706, 0, "differs"),
        ("1.570", 1.5706, 1.5706, 1e-3, "agrees"),
        ("1.570", 1.5704, 1.5706, 0, "undecided"),
    ],
)
def test_a_recipes_own_verdicts(printed, value, pde, tolerance, verdict):
    chapter = Chapter("fear")
    chapter.number("a point", "tau", printed, value, pde, tolerance)
    assert chapter.verdicts[0]["verdict"] == verdict
