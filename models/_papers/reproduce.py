"""Running the papers' recipes and writing their folder.

The recipe of the bundled model NAME is the module NAME of this package. It has a function
``reproduce(chapter)``, and uses only contin's public interface.
"""

import importlib
import json
import warnings
from collections.abc import Callable, Iterable
from importlib import resources
from pathlib import Path

import matplotlib as mpl

import contin

from .chapter import Chapter
from .pages import MARK, Paper, gallery, overview
from .panels import STYLE

_PACKAGES = "contin.models", "contin.models._papers"
_PAGE, _NUMBERS = "README.md", "numbers.json"


def recipes() -> tuple[str, ...]:
    """The bundled models that have a recipe."""
    files, own = ({f.name for f in resources.files(p).iterdir()} for p in _PACKAGES)
    names = (name.removesuffix(".toml") for name in files if name.endswith(".toml"))
    return tuple(sorted(name for name in names if f"{name}.py" in own))


def compute(name: str, announce: Callable[[str], None]) -> Chapter:
    """Follow one recipe. The user's matplotlib settings have no say in its figures."""
    chapter = Chapter(name, announce)
    with warnings.catch_warnings(record=True) as caught, mpl.rc_context():
        warnings.simplefilter("always", contin.ContinWarning)
        mpl.rcdefaults()
        mpl.rcParams.update(STYLE)
        importlib.import_module(f"{_PACKAGES[1]}.{name}").reproduce(chapter)
    texts = [str(item.message) for item in caught if item.category is contin.ContinWarning]
    # A report repeats a verb's warning after the name of its study.
    chapter.warnings = [
        text for text in dict.fromkeys(texts) if not any(t.endswith(f": {text}") for t in texts)
    ]
    return chapter


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Refuse to replace a page that somebody else wrote: many projects have a results/."""
    for page in (folder / _PAGE, *(folder / name / _PAGE for name in names)):
        if page.exists() and not page.read_bytes().startswith(MARK.encode()):
            raise contin.InputError(
                f"{page} was not written by contin reproduce, and would be lost; "
                "choose another folder with --out"
            )


def files(chapter: Chapter, folder: Path) -> dict[Path, bytes]:
    """The chapter's files, and the overview of it and of the other papers in the folder."""
    paper = chapter.to_json()
    others = {name: stored(folder, name) for name in recipes()} | {chapter.name: paper}
    own = chapter.pictures | {
        _NUMBERS: (json.dumps(paper, indent=1, allow_nan=False) + "\n").encode(),
        _PAGE: gallery(paper).encode(),
    }
    page = overview([other for other in others.values() if other]).encode()
    return {folder / chapter.name / name: data for name, data in own.items()} | {
        folder / _PAGE: page
    }


def stored(folder: Path, name: str) -> Paper | None:
    """A paper's data from an earlier run, if it is there and still fits its pages."""
    try:
        paper: Paper = json.loads((folder / name / _NUMBERS).read_bytes())
        overview([paper])
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
    return paper
