"""The demo's input files, which double as templates for a user's own."""

import json
from pathlib import Path

from htrd_sim._demo import helsinki
from scenarios.errors import InputError
from scenarios.files import replacing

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
