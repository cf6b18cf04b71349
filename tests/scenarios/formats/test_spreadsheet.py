import csv

import pandas as pd
import pytest

from scenarios.formats.spreadsheet import write_csv


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_formulas_are_defused_and_all_else_is_kept(tmp_path, dtype):
    texts = ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "\t1", "007", "Töölö", 'a,"b"\rc', None]
    frame = pd.DataFrame({"=id": pd.Series(texts, dtype=dtype), "x": -1.5})
    write_csv(frame, tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        first, second = zip(*csv.reader(file), strict=True)
    assert first == ("'=id", "'=1+1", "'+1", "'-A1", "'@SUM(A1)", "' =1", "'\t1", "007", "Töölö", 'a,"b"\rc', "")
    assert set(second) == {"x", "-1.5"}
    assert frame["=id"][0] == "=1+1"


def test_a_formula_after_a_semicolon_is_defused(tmp_path):
    """Where Excel parts cells at semicolons, it ignores the commas."""
    write_csv(pd.DataFrame({"n": [1], "id": ["a;=1+1"]}), tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text("utf-8-sig").splitlines()[1] == "1,a;'=1+1"
