"""Finished jobs on disk, each under a digest of all that its answer depends on."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

import htrd_sim
import optimizer
import scenarios
from scenarios.files import write_text
from scenarios.scenario import Scenario


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:32]


def scenario_digest(scenario: Scenario) -> str:
    return hashlib.sha256(scenario.model_dump_json().encode()).hexdigest()


def product_digest() -> str:
    return f"{htrd_sim.__version__} {_source_digest()}"


@cache
def _source_digest() -> str:
    """An install from git, or an edited one, changes without a new version number."""
    folders = [Path(package.__path__[0]) for package in (scenarios, optimizer, htrd_sim)]
    sources = [source for folder in folders for source in folder.rglob("*.py")]
    return digest(sorted(digest(source.read_text(encoding="utf-8", errors="replace")) for source in sources))


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def get(self, key: str) -> dict[str, Any] | None:
        """None also for a file that is damaged or was edited."""
        try:
            kept = json.loads((self.folder / f"{key}.json").read_bytes())
            return kept["answer"] if kept["check"] == digest([key, kept["answer"]]) else None
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None

    def put(self, key: str, answer: dict[str, Any]) -> None:
        write_text(self.folder / f"{key}.json", json.dumps({"check": digest([key, answer]), "answer": answer}))
