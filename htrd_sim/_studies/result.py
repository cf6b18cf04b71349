"""What `study` and `sweep` return."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from htrd_sim._audit import Audit, audit
from htrd_sim._studies.folder import FIGURE
from scenarios.errors import InputError, suggest
from scenarios.formats.io import read_plan, read_scenario


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """`results` has a row for each scenario, variant and seed, and `summary` one for each variant of each group.

    `cost` is empty where a plan leaves someone out. `notes` say what was adapted. All of it is saved in `folder`.
    """

    name: str
    folder: Path
    results: pd.DataFrame
    summary: pd.DataFrame
    notes: list[str]
    jobs_run: int
    jobs_reused: int

    @property
    def figure(self) -> Path:
        """A PNG file."""
        return self.folder / FIGURE

    def audit(self, variant: str, *, scenario: str | None = None, seed: int = 0) -> Audit:
        """Replay one saved plan, by default for the first scenario. The audit holds its `.scenario` and `.plan`."""
        rows = self.results
        name = rows["scenario"].iloc[0] if scenario is None else scenario
        for column, wanted in (("scenario", name), ("variant", variant), ("seed", seed)):
            known = rows[column].astype(str)
            if not (known == str(wanted)).any():
                raise InputError(f"{column}: {wanted!r} is not in this study. {suggest(str(wanted), known.unique())}")
            rows = rows[known == str(wanted)]
        saved = read_scenario(self.folder / rows["scenario_file"].iloc[0])
        return audit(saved, read_plan(self.folder / rows["plan_file"].iloc[0], saved))

    def to_dict(self) -> dict[str, Any]:
        """What `htrd study --json` prints."""
        return {
            "name": self.name,
            "folder": str(self.folder),
            "jobs_run": self.jobs_run,
            "jobs_reused": self.jobs_reused,
            "notes": list(self.notes),
            "summary": json.loads(self.summary.to_json(orient="records")),
            "results": json.loads(self.results.to_json(orient="records")),
        }

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {len(self.results)} runs in {self.folder}>"
