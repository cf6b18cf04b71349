"""The examples of the README and the first pages of the manual run as written, and every link leads somewhere."""

import ast
import re
import shlex
from pathlib import Path

import pytest

import htrd_sim as htrd
from htrd_sim._cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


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


def test_every_public_name_is_there_documented_and_known_to_editors():
    manual = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    stub = ast.parse((ROOT / "htrd_sim/__init__.pyi").read_text(encoding="utf-8"))
    assert {name.asname for line in stub.body if isinstance(line, ast.ImportFrom) for name in line.names} == {
        *htrd.__all__
    }
    for name in htrd.__all__:
        assert getattr(htrd, name).__doc__, name
        assert re.search(rf"`{name}\b", manual), name
