"""The demo: a real city, offline, from tables to the report. Its input files are templates for a user's own."""

import json
import tempfile
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from htrd_sim._demo import helsinki
from scenarios.errors import InputError
from scenarios.files import FilePath, replacing
from scenarios.formats.io import write_plan, write_scenario
from scenarios.importer import build
from scenarios.reach import impossible_customers
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from htrd_sim._solve import Result

SCENARIO, PLAN, REPORT = "scenario.json", "plan.json", "report.html"
SEED, ITERATIONS = 1, 50_000
FILES = {
    "customers": "customers.csv",
    "sites": "sites.csv",
    "zones": "zones.geojson",
    "streets": "helsinki.osm.pbf",
    "settings": "settings.toml",
}
"""By the option of `build` that takes each."""

_README = """\
A morning of deliveries in central Helsinki, written by `htrd demo`.

The streets, the shops and the pedestrian areas are real: map data © OpenStreetMap contributors, under the Open
Database License (https://www.openstreetmap.org/copyright). The orders, sites, delivery hours and costs are made up,
and say nothing about the shops; so is the outline of the zone round the pedestrian streets of Aleksanterinkatu.

To plan a day of your own, copy this folder, change the tables and settings, and run in it:

    htrd build {options} -o scenario.json
    htrd solve scenario.json -o plan.json
    htrd report scenario.json plan.json -o report.html
"""


def demo(folder: FilePath = "htrd-demo", *, progress: bool = False) -> "Result":
    """Plan and audit a morning in central Helsinki, with real streets and shops and made-up orders.

    Map data © OpenStreetMap contributors, ODbL.

    Args:
        folder: Gets the input tables and settings, as templates to copy, and scenario.json, plan.json and report.html.
        progress: Show a progress bar on stderr.

    Returns:
        The `Result` of the search, whose plan is the same on every run.

    Raises:
        InputError: It would overwrite a template that you have changed, or files that it did not write.
    """
    from htrd_sim._report import report
    from htrd_sim._solve import solve

    home = Path(folder)
    scenario = _build_in(home)
    write_scenario(scenario, home / SCENARIO)
    result = solve(scenario, iterations=ITERATIONS, seed=SEED, workers=1, progress=progress)
    write_plan(result.plan, home / PLAN)
    report(scenario, result.plan, home / REPORT)
    return result


def beyond_trucks(scenario: Scenario) -> list[str]:
    """The orders that trucks alone cannot serve, whatever their number."""
    return list(impossible_customers(scenario.replace(hubs=(), rules={"onboard_robots": False})))


@cache
def demo_scenario() -> Scenario:
    """Just the scenario, for tests and benchmarks."""
    with tempfile.TemporaryDirectory() as folder:
        return _build_in(Path(folder))


def _build_in(folder: Path) -> Scenario:
    write_templates(folder, [SCENARIO, PLAN, REPORT])
    files: dict[str, Any] = {option: folder / name for option, name in FILES.items()}
    return build(**files, on_summary=lambda _: None)  # notes on our own files would only puzzle a new user


def write_templates(folder: Path, results: list[str]) -> None:
    """Refuses to overwrite what may be a user's work: a changed template, or `results` that no demo wrote."""
    contents = _contents()
    present = [name for name in contents if (folder / name).is_file()]
    foreign = [name for name in present if _differs(folder / name, contents[name])]
    foreign += [] if present else [name for name in results if (folder / name).exists()]
    if foreign:
        raise InputError(
            f"{folder}: the demo would overwrite {', '.join(foreign)}, which it did not write as it stands. "
            "Choose another folder with -o, or move the files."
        )
    for name, content in contents.items():
        with replacing(folder / name) as draft:
            draft.write_bytes(content)


def _differs(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() != content
    except OSError:
        return True


def _contents() -> dict[str, bytes]:
    features = helsinki.zones().iterfeatures(drop_id=True)
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    options = " ".join(f"--{option} {name}" for option, name in FILES.items())
    return {
        # Excel needs the mark to see UTF-8.
        FILES["customers"]: helsinki.customers().to_csv(index=False, lineterminator="\n").encode("utf-8-sig"),
        FILES["sites"]: helsinki.SITES.encode("utf-8-sig"),
        FILES["zones"]: f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode(),
        FILES["streets"]: helsinki.extract().read_bytes(),
        FILES["settings"]: helsinki.SETTINGS.encode(),
        "README.txt": _README.format(options=options).encode(),
    }
