"""The manual's page on extending the search runs as written, and shows the example as it is."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
EXAMPLE = (ROOT / "examples/own_operator.py").read_text(encoding="utf-8")
PAGE = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```python\n(.*?)```", PAGE, flags=re.DOTALL)


def test_the_page_shows_the_example_which_is_short():
    assert BLOCKS[0] == EXAMPLE and len(EXAMPLE.splitlines()) < 40


def test_the_example_compares_its_operator_with_the_papers_and_the_other_operators_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    exec(EXAMPLE, names)
    study = names["study"]
    assert list(study.summary["variant"]) == ["AM1", "AM2", "AM3", "AM4", "AM3 with Shaw"]
    own = study.operators[study.operators["operator"] == "shaw_removal"]
    assert set(own["variant"]) == {"AM3 with Shaw"} and own["improved"].sum() > 0
    for block in BLOCKS[1:]:
        exec(block, names)
        result = names["result"]
        assert result.status == "feasible" and not result.notes and result.operators["uses"].min() > 0
