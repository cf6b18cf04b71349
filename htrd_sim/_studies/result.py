"""What `study` and `sweep` return, and how it is printed."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from htrd_sim._audit import Audit, audit
from htrd_sim._studies.folder import FIGURE
from htrd_sim._studies.runs import Run
from htrd_sim._studies.tables import shown_interval
from htrd_sim._wording import TextTable, counted, notebook_html
from scenarios.errors import InputError, suggest
from scenarios.files import replacing
from scenarios.plan import Plan

_FLEET = {"hubs": "mean_hubs", "robots": "mean_robots", "kg CO2": "mean_co2_kg"}
_COLUMNS = {
    "inequalities": ["proved", "mean seconds"],
    "exact-gap": ["at the optimum", "mean seconds"],
    "benchmarks": ["best gap", "mean gap"],
}


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The outcome of `study` or `sweep`. All of it is saved in `folder`, and it outlasts a later study there.

    Attributes:
        name: That of the study, or "sweep".
        folder: Where the tables, the figure, the variants and the plans are.
        results: A row for each scenario, variant and seed. Costs are in the scenario's currency, and empty where a
            plan leaves someone out; `truck_km` and `robot_km` are km, `paid_hours` and `robot_hours` hours, `co2_kg` kg
            and `seconds` solving time.
        summary: A row for each variant of each group of scenarios. `change_pct` is its change from the baseline in
            per cent, with a 95% interval over the seeds, `low_pct` to `high_pct`, and one over the scenarios,
            `scenarios_low_pct` to `scenarios_high_pct`.
        notes: What was adapted and which impossible orders were left out, in sentences.
        jobs_run: The number of searches and audits that this call made.
        jobs_reused: The number that it read from an earlier call's folder.
        scenarios: A row for each scenario and variant, with the best and the mean cost of its seeds.
        operators: Where searches are compared, how often each used each operator, and with what success.
    """

    name: str
    folder: Path
    results: pd.DataFrame
    summary: pd.DataFrame
    notes: list[str]
    jobs_run: int
    jobs_reused: int
    scenarios: pd.DataFrame = field(default_factory=pd.DataFrame)
    operators: pd.DataFrame = field(default_factory=pd.DataFrame)
    # The folder's files may be another study's by now, and a relative path another folder.
    _runs: Mapping[tuple[str, str, int], Run] = field(default_factory=dict)
    _picture: bytes = b""

    @property
    def figure(self) -> Path:
        """A PNG file. If a later study has replaced figure.png, this one's is written again under another name."""
        with suppress(OSError):
            if not self._picture or (self.folder / FIGURE).read_bytes() == self._picture:
                return self.folder / FIGURE
        path = self.folder / f"figure-{hashlib.sha256(self._picture).hexdigest()[:8]}.png"
        with replacing(path) as draft:
            draft.write_bytes(self._picture)
        return path

    def audit(self, variant: str, *, scenario: str | None = None, seed: int | None = None) -> Audit:
        """Replay one plan, by default of the first scenario and seed. The audit holds its `.scenario` and `.plan`."""
        keys = list(self._runs)
        for position, (what, wanted) in enumerate((("scenario", scenario), ("variant", variant), ("seed", seed))):
            known = list(dict.fromkeys(str(key[position]) for key in keys))
            name = known[0] if wanted is None and what != "variant" else str(wanted)
            if name not in known:
                raise InputError(f"{what}: {wanted!r} is not in this study. {suggest(name, known)}")
            keys = [key for key in keys if str(key[position]) == name]
        run = self._runs[keys[0]]
        return audit(run.variant.scenario, Plan.from_dict(run.plan))

    def to_dict(self) -> dict[str, Any]:
        """What `htrd study --json` prints."""
        return {
            "name": self.name,
            "folder": str(self.folder),
            "jobs_run": self.jobs_run,
            "jobs_reused": self.jobs_reused,
            "notes": list(self.notes),
            "summary": json.loads(self.summary.to_json(orient="records")),
            "scenarios": json.loads(self.scenarios.to_json(orient="records")),
            "results": json.loads(self.results.to_json(orient="records")),
        }

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {len(self.results)} runs in {self.folder}>"

    def _repr_html_(self) -> str:
        groups = summary_text(self.name, self.summary)
        blocks: list[Any] = [block for group, table, remarks in groups for block in (group, table, *remarks)]
        return notebook_html(f"{self.name}: {counted(len(self.results), 'run')} in {self.folder}", *blocks, *self.notes)


def summary_text(name: str, summary: pd.DataFrame) -> Iterator[tuple[str, TextTable, list[str]]]:
    """For the terminal and notebooks: each group's name, its table, and why any variant has no cost."""
    change = "change in time" if name == "inequalities" else "change"
    fleet = [words for words, column in _FLEET.items() if summary[column].gt(0).any()]
    over, low, high = shown_interval(summary)
    interval = "95% interval" if over == "seeds" else "95% over scenarios"
    columns = ["variant", "feasible", "mean cost", *_COLUMNS.get(name, fleet), change, interval]
    for group, rows in summary.groupby("group", sort=False):
        records: list[Any] = rows.to_dict("records")
        cells = [_cells(row) | {interval: _interval(row, low, high)} for row in records]
        lines = [[row[column] for column in columns] for row in cells]
        remarks = [f"No full plan for {row['variant']} in {row['reason']}" for row in records if row["reason"]]
        yield str(group), TextTable(lines, columns, columns[1:]), remarks


def _cells(row: dict[Any, Any]) -> dict[str, str]:
    is_baseline = row["variant"] == row["baseline"]
    change = "baseline" if is_baseline else _shown("{:+.2f}%", row["change_pct"])
    if not is_baseline and 0 < row["compared"] < row["runs"]:
        change += f" in {row['compared']} of {row['runs']}"
    return {
        "variant": row["variant"],
        "feasible": f"{row['feasible']} of {row['runs']}",
        "proved": f"{row['proved']} of {row['runs']}",
        "at the optimum": f"{row['no_worse']} of {row['compared']}",
        "mean cost": _shown("{:,.2f}", row["mean_cost"]),
        "mean seconds": _shown("{:,.2f}", row["mean_seconds"]),
        **{words: _shown("{:,.1f}", row[column]) for words, column in _FLEET.items()},
        "change": change,
        "change in time": change,
        **{f"{kind} gap": _shown("{:.2f}%", row.get(f"{kind}_gap_pct", math.nan)) for kind in ("best", "mean")},
    }


def _interval(row: dict[Any, Any], low: str, high: str) -> str:
    return "" if row["variant"] == row["baseline"] else _shown("{:+.2f} to {:+.2f}", row[low], row[high])


def _shown(pattern: str, *numbers: float) -> str:
    return "-" if any(map(math.isnan, numbers)) else pattern.format(*numbers)
