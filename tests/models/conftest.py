import json
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def results():
    return Path(__file__).parents[2] / "results"


@pytest.fixture(scope="session")
def papers(results):
    """The committed numbers, by model."""
    return {p.parent.name: json.loads(p.read_bytes()) for p in results.glob("*/numbers.json")}


@pytest.fixture(scope="session")
def evidence(papers):
    """The rows of one of a paper's checks."""

    def rows(name, title):
        (found,) = (item for item in papers[name]["evidence"] if item["title"] == title)
        return found["rows"]

    return rows
