"""The manual's examples run as written, every link leads somewhere, and the API reference is complete."""

import ast
import re
import shlex
from pathlib import Path

import pytest

import htrd_sim as htrd
from docs.tools import reference
from htrd_sim._cli import main

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/quick-start.md", "docs/api.md"])
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, ran = (ROOT / page).read_text(encoding="utf-8"), 0
    for block in re.finditer(r"```(\w+)\n(.*?)```", text, flags=re.DOTALL):
        language, code = block.groups()
        if language == "json":
            Path(re.findall(r"as `(\w+\.json)`", text[: block.start()])[-1]).write_text(code)
        elif language == "python":
            exec(code, {})
            ran += 1
        for line in re.findall(r"^htrd (.*)$", code, flags=re.MULTILINE):
            assert main(shlex.split(line, comments=True)) == line.endswith("exit code 1"), line
            ran += 1
    assert ran


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_index_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\((.*?)\)", (DOCS / "index.md").read_text(encoding="utf-8"), flags=re.MULTILINE)
    assert sorted([*listed, "index.md"]) == sorted(page.name for page in DOCS.glob("*.md"))


def test_every_public_name_is_known_to_editors():
    stub = ast.parse((ROOT / "htrd_sim/__init__.pyi").read_text(encoding="utf-8"))
    imported = {name.asname for line in stub.body if isinstance(line, ast.ImportFrom) for name in line.names}
    assert imported == {*htrd.__all__}


def test_the_reference_has_every_public_name_once_and_is_current():
    listed = [name for names in reference.groups().values() for name in names]
    assert sorted(listed) == sorted(htrd.__all__), "Name each once in the first column of a table in docs/api.md."
    page = reference.page()
    assert not re.findall(r"^.*\|  \|$", page, flags=re.MULTILINE), "These need a docstring."
