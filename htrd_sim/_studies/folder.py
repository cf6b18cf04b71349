"""The files of a study's folder."""

import codecs
import json
import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from htrd_sim._studies.runs import Run
from scenarios.errors import InputError
from scenarios.files import check_writable, replacing, write_text
from scenarios.formats.io import write_plan, write_scenario
from scenarios.formats.spreadsheet import write_csv
from scenarios.plan import Plan

RESULTS, SCENARIOS, SUMMARY = "results.csv", "scenarios.csv", "summary.csv"
CONVERGENCE, OPERATORS, FIGURE, RECORD = "convergence.csv", "operators.csv", "figure.png", "study.json"
PLANS, VARIANTS, JOBS = "plans", "variants", "jobs"


def check_folder(folder: Path) -> None:
    for name in (RESULTS, SCENARIOS, SUMMARY, FIGURE, RECORD, f"{PLANS}/any", f"{VARIANTS}/any", f"{JOBS}/any"):
        check_writable(folder / name)


def check_inputs(folder: Path, inputs: list[Path]) -> None:
    """A study replaces its own files, so none of them may be its input."""
    own = {(folder / name).resolve() for name in (RESULTS, SCENARIOS, SUMMARY, FIGURE, RECORD, *_recorded(folder))}
    if source := next((source for source in inputs if source.resolve() in own), None):
        raise InputError(f"{source}: is an input, and the study would replace it. Choose another folder.")


def write_plans(folder: Path, runs: list[Run]) -> list[dict[str, str]]:
    """For each run, where its plan and its variant's scenario now lie within the folder."""
    case_numbers: dict[str, int] = {}
    files = []
    for run in runs:
        case = _file_name(case_numbers.setdefault(run.case.name, len(case_numbers) + 1), run.case.name)
        variant = _file_name([one.name for one in run.case.variants].index(run.variant.name) + 1, run.variant.name)
        plan, scenario = f"{PLANS}/{case}/{variant}.seed-{run.seed}.json", f"{VARIANTS}/{case}/{variant}.json"
        write_plan(Plan.from_dict(run.plan), folder / plan)
        if run.seed == runs[0].seed:
            write_scenario(run.variant.scenario, folder / scenario)
        files.append({"plan_file": plan, "scenario_file": scenario})
    return files


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Scripts take the UTF-8 mark for part of the first title, so it stays only where Excel needs it."""
    with replacing(path) as draft:
        write_csv(table, draft)
        if (content := draft.read_bytes().removeprefix(codecs.BOM_UTF8)).isascii():
            draft.write_bytes(content)


def write_record(folder: Path, settings: dict[str, Any], files: list[str]) -> None:
    """Says how the results were made, and removes what an earlier study wrote here and this one did not."""
    for name in _recorded(folder) - set(files):
        with suppress(OSError):
            (folder / name).unlink()
            if "/" in name:
                (folder / name).parent.rmdir()
    write_text(folder / RECORD, json.dumps({**settings, "files": files}, indent=1) + "\n")


def _recorded(folder: Path) -> set[str]:
    """Only names that a study can have written, whatever the record says."""
    own = re.compile(rf"({PLANS}|{VARIANTS})/\d+-[\w-]*/\d+-[\w-]*(\.seed-\d+)?\.json")
    try:
        names = json.loads((folder / RECORD).read_bytes())["files"]
        return {name for name in names if name in (CONVERGENCE, OPERATORS) or own.fullmatch(name)}
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return set()


def _file_name(number: int, name: str) -> str:
    """The number keeps names apart, and in order, on any file system."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return f"{number:02d}-{re.sub(r'[^a-z0-9]+', '-', letters)[:40].strip('-')}"
