"""The manual's examples run as written, every link leads somewhere, and the API reference is complete."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import htrd_sim as htrd
from docs.tools import reference
from docs.tools.following import follow

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/quick-start.md", "docs/api.md"])
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert follow(page)


def test_the_tutorial_runs_and_its_story_holds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("docs/tutorial.md")
    robots, trucks = htrd.read_scenario("robots.json"), htrd.read_scenario("trucks.json")
    safe = htrd.audit(robots, htrd.read_plan("safe.plan.json"))
    alone = htrd.audit(trucks, htrd.read_plan("trucks.plan.json"))
    assert (len(safe.tours), len(alone.tours)) == (1, 2)
    assert safe.cost < alone.cost
    assert safe.trips.energy.max() * 1.2 <= robots.robot.battery + 1e-6
    assert {"cheap.html", "comparison.html", "timetable.xlsx"} <= {path.name for path in Path().iterdir()}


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
    assert not {"search.md", "genindex.md"} & {*listed}, "Sphinx would overwrite this page with one of its own."


def test_every_public_name_is_known_to_editors():
    stub = ast.parse((ROOT / "htrd_sim/__init__.pyi").read_text(encoding="utf-8"))
    imported = {name.asname for line in stub.body if isinstance(line, ast.ImportFrom) for name in line.names}
    assert imported == {*htrd.__all__}


def test_the_reference_has_every_public_name_once_and_is_current():
    listed = [name for names in reference.groups().values() for name in names]
    assert sorted(listed) == sorted(htrd.__all__), "Name each once in the first column of a table in docs/api.md."
    page = reference.page()
    assert not re.findall(r"^.*\|  \|$", page, flags=re.MULTILINE), "These need a docstring."
    assert not re.findall(r"^.+>>> .*$", page, flags=re.MULTILINE), "An example needs a paragraph of its own."
    is_current = (DOCS / "reference.md").read_text(encoding="utf-8") == page
    assert is_current, "Run: python docs/tools/reference.py"


@pytest.mark.parametrize("name", htrd.__all__)
def test_a_docstring_explains_every_argument_and_field(name):
    thing = getattr(htrd, name)
    if inspect.isfunction(thing):
        needed = set(inspect.signature(thing).parameters) - {"scenario", "plan", "path"}
    else:
        needed = {*getattr(thing, "_fields", ()), *getattr(thing, "__dataclass_fields__", ())}
    explained = set(re.findall(r"`\**(\w+)[`(]", "\n".join(reference.entry(name))))
    assert {one for one in needed - explained if not one.startswith("_")} == set()
