import contextlib
import io
import json
import shlex
from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from htrd_sim._audit import audit, leg_path
from htrd_sim._cli import main
from htrd_sim._demo import demo, helsinki
from scenarios.errors import InputError
from scenarios.formats.io import read_plan, read_scenario
from scenarios.layout import layout_of
from scenarios.reach import impossible_customers

HELSINKI_GRID = 3879
SHARES = np.linspace(0, 1, 200)


@pytest.fixture(scope="module", autouse=True)
def zones_are_drawn_once():
    """Every call of the demo would read the whole map for them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(helsinki, "zones", cache(helsinki.zones))
        yield


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The folder of one run of the command, and what it printed."""
    folder = tmp_path_factory.mktemp("demo") / "my demo"
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(["demo", "-o", str(folder)]) == 0
    return folder, printed.getvalue()


@pytest.fixture(scope="module")
def replayed(run):
    scenario = read_scenario(run[0] / "scenario.json")
    return audit(scenario, read_plan(run[0] / "plan.json"))


def test_the_plan_holds_with_two_robots_on_a_van_and_shifts_at_a_hub(replayed):
    usage, trips = replayed.usage, replayed.trips
    assert replayed.feasible and usage["served_by_truck"] and usage["co2_kg"] > 0
    assert trips.query("kind == 'sortie'").groupby("truck")["actor"].nunique().max() == 2
    assert usage["hub_trips"] > 2 * usage["hub_robots"] > 0
    assert trips["parcels"].max() == 3
    assert replayed.tours["departure"].min() < replayed.scenario.traffic[0].hours[1]


def test_no_plan_could_do_without_trucks_or_sorties(replayed):
    scenario = replayed.scenario
    assert not impossible_customers(scenario)
    assert impossible_customers(scenario.replace(rules={"onboard_robots": False}))
    assert any(customer.demand > scenario.robot.capacity for customer in scenario.customers)


def test_no_truck_is_inside_a_closed_zone(run, replayed):
    """The replay gives the paths and the times. Where they meet the zones of the input file is shapely's word alone."""
    zones = gpd.read_file(run[0] / "zones.geojson").to_crs(HELSINKI_GRID)
    areas = dict(zip(zones["id"], zones.buffer(-0.01), strict=True))
    core, times_in_core = areas.pop("Aleksanterinkatu"), []
    for doing in replayed.activities.query("vehicle == 'truck'").itertuples():
        inside = shapely.contains(core, np.asarray(whereabouts(replayed, doing)))
        times_in_core += list(doing.start + SHARES[inside] * (doing.end - doing.start))
        if not pd.isna(doing.leg):
            assert not line_of(replayed, doing.leg).intersects(list(areas.values())).any()
    assert 8.25 - 1e-4 <= min(times_in_core) < max(times_in_core) <= 9 + 1e-4


def line_of(replayed, leg):
    corners = layout_of(replayed.scenario).from_plane(leg_path(replayed, leg)[0])
    return gpd.GeoSeries([shapely.LineString(corners)], crs=4326).to_crs(HELSINKI_GRID)[0]


def whereabouts(replayed, doing):
    if pd.isna(doing.leg):
        place = next(place for place in replayed.scenario.places if place.id == doing.origin)
        return gpd.GeoSeries([shapely.Point(place.x, place.y)] * len(SHARES), crs=4326).to_crs(HELSINKI_GRID)
    shares = doing.share_start + SHARES * (doing.share_end - doing.share_start)
    return shapely.line_interpolate_point(line_of(replayed, doing.leg), shares, normalized=True)


def test_it_ends_with_whom_trucks_alone_cannot_serve(run, replayed):
    """By the input: orders for robots only, and those in the core whose window opens as the core closes."""
    core = gpd.read_file(run[0] / "zones.geojson").geometry[0]
    missed = [
        one.id
        for one in replayed.scenario.customers
        if one.served_by == "robot"
        or (one.window and one.window[0] >= 9 and core.contains(shapely.Point(one.x, one.y)))
    ]
    assert f"trucks alone could not serve {len(missed)} of the 47 orders: {missed[0]}, " in run[1].splitlines()[-1]


def test_the_printed_command_builds_the_same_scenario(run, tmp_path):
    words = shlex.split(next(line for line in run[1].splitlines() if "htrd build" in line))
    assert main([*words[1:-1], str(tmp_path / "again.json")]) == 0
    assert (tmp_path / "again.json").read_bytes() == (run[0] / "scenario.json").read_bytes()


def test_the_map_is_credited_and_the_orders_are_labelled(run, replayed):
    for text in (run[1], *((run[0] / name).read_text(encoding="utf-8") for name in ("README.txt", "report.html"))):
        assert "OpenStreetMap contributors" in text
    assert all("made-up order" in customer.name for customer in replayed.scenario.customers)


def test_a_second_run_gives_the_same_plan(run, replayed, capsys, monkeypatch):
    monkeypatch.setattr("htrd_sim._demo.build", lambda **_: replayed.scenario)  # which is shown above to repeat
    before = (run[0] / "plan.json").read_bytes()
    assert main(["demo", "-o", str(run[0]), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["feasible"]
    assert (run[0] / "plan.json").read_bytes() == before


@pytest.mark.parametrize("name", ["customers.csv", "plan.json"])
def test_a_users_own_files_are_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"would overwrite {name}"):
        demo(tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]
