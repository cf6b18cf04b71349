import ast
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import htrd_sim

FOLDER = Path(__file__).resolve().parents[1] / "notebooks"
# Run after the last cell: what the notebook's text claims.
CLAIMS = {
    "1-plan-then-simulate": "audit.feasible and safer_days.on_time_probability > days.on_time_probability",
    "2-audit-a-plan": "mended.audit.feasible and {fault.kind for fault in audit.violations} == "
    "{'robot_capacity', 'battery', 'zone_entry', 'time_window'}",
    "3-build-from-map-data": "result.audit.feasible and htrd.read_scenario('output/helsinki.json') == scenario",
    "4-zone-policy": "bans.summary['change_pct'].min() == 0 < bans.summary['change_pct'][1] and audit.feasible "
    "and list(batteries.summary['feasible']) == [0, 2, 2]",
    "5-choose-hubs": "days.audit.feasible and 1 < len(opened) < 6 and (opened['trips'] > opened['robots_used']).all() "
    "and rents.summary['mean_hubs'].iloc[0] > rents.summary['mean_hubs'].iloc[-1] "
    "and rents.summary['mean_cost'].is_monotonic_increasing and rents.summary['mean_cost'][0] < result.cost + 1e-3",
    "6-write-a-policy": "table['stranded_robots']['turn back'] < table['stranded_robots']['follow'] "
    "and table['on_time_share']['replan'] > table['on_time_share']['turn back'] and len(day.decisions)",
}


def read(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_every_notebook_is_run():
    assert {path.stem for path in FOLDER.glob("*.ipynb")} == set(CLAIMS)


@pytest.mark.parametrize("name", CLAIMS)
def test_it_is_saved_without_outputs_and_uses_only_the_public_api(name):
    for cell in code_cells(read(name)):
        assert (cell.outputs, cell.execution_count) == ([], None)
        for node in ast.walk(ast.parse(cell.source)):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "htrd":
                assert node.attr in htrd_sim.__all__
            if isinstance(node, ast.ImportFrom):
                assert node.module.split(".")[0] not in ("htrd_sim", "scenarios", "optimizer")


@pytest.mark.parametrize("name", CLAIMS)
def test_it_runs_and_shows_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = read(name)
    notebook.cells.append(nbformat.v4.new_code_cell(f"assert {CLAIMS[name]}"))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]
