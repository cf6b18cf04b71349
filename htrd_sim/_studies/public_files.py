"""The public benchmark files of the paper's Tables 4 to 7, with the optima and iteration counts that it gives."""

import re
from pathlib import Path

from scenarios.errors import InputError
from scenarios.files import FilePath
from scenarios.formats.io import read_scenario
from scenarios.scenario import Scenario

# Of Christofides, Mingozzi and Toth (1979), and of Breunig, Schmid, Hartl and Vidal (2016), with unrounded distances.
_OPTIMA = {
    "CMT": {"CMT1": 524.61, "CMT2": 835.26, "CMT3": 826.14, "CMT4": 1028.42, "CMT12": 819.56},
    "Set 2a": {
        "E-n22-k4-s8-14": 384.96,
        "E-n22-k4-s9-19": 470.60,
        "E-n22-k4-s10-14": 371.50,
        "E-n22-k4-s11-12": 427.22,
        "E-n22-k4-s12-16": 392.78,
        "E-n33-k4-s1-9": 730.16,
        "E-n33-k4-s2-13": 714.63,
        "E-n33-k4-s3-17": 707.48,
        "E-n33-k4-s4-5": 778.74,
        "E-n33-k4-s7-25": 756.85,
        "E-n33-k4-s14-22": 779.05,
    },
}
_KNOWN = {name.lower(): (group, optimum) for group, optima in _OPTIMA.items() for name, optimum in optima.items()}
_FILES = "CMT1.vrp to CMT4.vrp and CMT12.vrp, or Set2a_E-n22-k4-s8-14.dat and the others of Set 2a"
NO_FILES = f"The study 'benchmarks' needs a folder with the public files: {_FILES}."


def _short_name(name: str) -> str:
    return re.sub(r"^set2a?_", "", name.lower())


def read_folder(folder: FilePath) -> tuple[list[Scenario], list[str]]:
    """Those of the files that lie anywhere in the folder, in the paper's order, and a note on any that do not."""
    if not Path(folder).is_dir():
        raise InputError(f"{folder}: is not a folder. {NO_FILES}")
    paths = sorted(path for path in Path(folder).rglob("*") if path.suffix.lower() in (".vrp", ".dat"))
    found = {_short_name(path.stem): path for path in paths}
    notes = []
    for group, optima in _OPTIMA.items():
        missing = [name for name in optima if name.lower() not in found]
        if 0 < len(missing) < len(optima):
            notes.append(f"{group}: {folder} lacks {', '.join(missing)}, so the means are not over the paper's files.")
    if not (scenarios := [read_scenario(found[name]) for name in _KNOWN if name in found]):
        raise InputError(f"{folder}: holds none of the paper's files. {NO_FILES}")
    return scenarios, notes


def group_of(scenario: Scenario) -> str:
    return _KNOWN.get(_short_name(scenario.name), ("",))[0]


def optimum_of(scenario: Scenario) -> float:
    if not group_of(scenario):
        raise InputError(f"has no known optimum. Give {_FILES}, or use the study 'adaptive'.")
    if scenario.travel.rounding != "none":
        raise InputError("has rounded distances, and its optimum is for exact ones. Read it without rounding.")
    return _KNOWN[_short_name(scenario.name)][1]


def papers_iterations(scenario: Scenario) -> int:
    customers = len(scenario.customers)
    if group_of(scenario) == "CMT":
        return max(50 * customers, 2000)
    return 20_000 if customers < 30 else 400_000
