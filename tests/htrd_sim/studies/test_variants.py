import itertools
from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

import htrd_sim as htrd
from htrd_sim import InputError, audit, generate
from htrd_sim._studies.designs import design_named
from htrd_sim._studies.sweeps import sweep_design
from scenarios.layout import layout_of, to_shape
from tests.random_scenarios import random_scenario
from tests.small_days import at, box, day, kinds, plan


def variants(name, scenario, values=None, notes=None):
    made = design_named(name, values).vary(scenario, [] if notes is None else notes)
    assert {variant.baseline for variant in made} <= {variant.name for variant in made}
    return {variant.name: variant.scenario for variant in made}


def swept(scenario, field, values):
    return sweep_design(field, values).vary(scenario, [])


def inside(scenario):
    return [bool(zones) for zones in layout_of(scenario).zones_at]


def test_a_converted_site_keeps_its_place_and_takes_the_terms_of_its_new_kind():
    hubs = [at("H1", 1, robots=2, visit_cost=7), at("H2", 2, robots=None, visit_cost=9), at("H3", 3, robots=3)]
    made = variants("networks", day(hubs=hubs, parking=[at("P", 4, 5, service=0.3, visit_cost=1)]))
    hub = made["2E-VRP-fair"].hubs[-1]
    assert (hub.id, hub.x, hub.y, hub.service, hub.robots, hub.visit_cost) == ("P", 4, 5, 0.3, 3, 7)
    assert {place.id: place.visit_cost for place in made["TRD-fair"].parking} == {"H1": 1, "H2": 1, "H3": 1, "P": 1}
    sizes = {name: (len(one.hubs), len(one.parking), one.rules.onboard_robots) for name, one in made.items()}
    assert sizes == {
        "HTRD": (3, 1, True),
        "TRD": (0, 1, True),
        "2E-VRP": (3, 1, False),
        "TRD-fair": (0, 4, True),
        "2E-VRP-fair": (4, 0, False),
    }


def test_a_matrix_keeps_its_distances_when_hubs_are_dropped():
    scenario = random_scenario(3, metrics=["matrix"])
    tour = plan(["P1", "C4", "C0"])
    made = [*variants("networks", scenario).values(), swept(scenario, "hubs", [[]])[0].scenario]
    assert {audit(one, tour).usage["truck_km"] for one in made} == {audit(scenario, tour).usage["truck_km"]}


def test_the_cvrp_of_a_scenario_has_only_its_places_and_loads():
    town = day(at("A", 100, served_by="robot", window=[0, 1]), at("B", 1, demand=501), hubs=[at("H", 1)])
    cvrp = variants("adaptive-cvrp", town)["AM1"]
    checked = audit(cvrp, plan(["B", "A"]))
    assert (kinds(checked), checked.cost, cvrp.sites) == (["truck_capacity"], pytest.approx(200 * 0.6), ())


def test_site_costs_are_the_papers():
    made = variants("site-costs", generate("ssr"))
    assert len(made) == 24
    assert {site.visit_cost for site in made["2E-VRP-fair, hub cost 25"].sites} == {25}
    assert [site.visit_cost for site in made["HTRD, parking cost 2.5"].sites] == [10] * 2 + [2.5] * 5


@pytest.mark.parametrize(("name", "km"), [("area 31%", 5), ("area 60%", 7), ("area 149%", 11)])
def test_the_sizes_of_a_generated_core_are_the_papers_squares(name, km):
    resized, drawn = variants("zone-size", generate("lsa", seed=4))[name], generate("lsa", seed=4, zone_size=km)
    assert layout_of(resized).shapes[0].bounds == pytest.approx([5 - km / 2] * 2 + [5 + km / 2] * 2)
    assert inside(resized) == inside(drawn)


@settings(max_examples=15)
@given(st.lists(st.tuples(*[st.integers(0, 9)] * 2, *[st.integers(1, 5)] * 2), min_size=1, max_size=5))
def test_any_zone_lies_within_its_larger_self(boxes):
    shape = shapely.union_all([shapely.box(x, y, x + width, y + height) for x, y, width, height in boxes])
    made = variants("zone-size", day(zones=[{"id": "Z", "geometry": shape}]), [0.2, 0.6, 1.5, 3])
    shapes = [layout_of(one).shapes[0] for one in made.values()]
    assert [one.area / shape.area for one in shapes] == pytest.approx([0.2, 0.6, 1, 1.5, 3], rel=0.02)
    assert all(small.difference(large).area < 1e-9 for small, large in pairwise(shapes))


def test_a_zone_in_degrees_is_resized_on_the_ground():
    city = day(crs="EPSG:4326", depot=at("D", 24.9, 60.1), zones=[box("Z", 24.94, 60.16, 24.96, 60.17, [])])
    made = variants("zone-size", city, ["25%"])
    areas = [Geod(ellps="WGS84").geometry_area_perimeter(to_shape(one.zones[0].geometry))[0] for one in made.values()]
    assert abs(areas[0] / areas[1]) == pytest.approx(0.25, rel=1e-3)


def test_without_zones_the_share_of_robot_only_customers_varies_as_in_the_generator():
    made = variants("zone-size", generate("msr", seed=2))
    assert list(made) == [f"{count} robot-only" for count in (0, 16, 25, 33, 41, 50)]
    assert made["33 robot-only"] == generate("msr", seed=2, robot_share=2 / 3)


def test_a_customer_who_needs_a_truck_keeps_it():
    town = day(at("A", 1, served_by="robot"), at("B", 2), at("C", 3, served_by="truck"), parking=[at("P", 1)])
    made = {name: [one.served_by for one in variant.customers] for name, variant in variants("zone-size", town).items()}
    assert list(made.values()) == [["any", "any", "truck"], ["robot", "any", "truck"], ["robot", "robot", "truck"]]


def test_a_closed_zone_gets_the_papers_windows():
    made = variants("access-windows", generate("ssa"))
    assert [one.zones[0].open for one in made.values()] == [(), ((3, 5),), ((2, 6),), ((1, 7),), ((0, 8),)]


def test_a_zones_own_hours_shrink_and_grow():
    town = day(horizon=[8, 16], zones=[box("Z", 1, 1, 2, 2, [["06:00", "12:00"]])])
    made = variants("access-windows", town)
    assert list(made) == ["never", "09:00-11:00", "08:00-12:00", "08:00-13:00", "08:00-14:00", "08:00-15:00", "always"]
    assert made["08:00-12:00"] == town
    chosen = variants("access-windows", town, ["19:00-09:00", [(9, 10), (14, 15)], "never"])
    assert list(chosen) == ["08:00-12:00", "08:00-09:00", "09:00-10:00, 14:00-15:00", "never"]


def test_robot_only_customers_stand_for_a_zone_that_holds_nobody_else():
    orders = at("A", 35, served_by="robot"), at("B", 5, served_by="robot"), at("next door", 5)
    notes = []
    made = variants("access-windows", day(*orders), notes=notes)
    assert kinds(audit(made["03:00-05:00"], plan(["next door", "A", "B"]))) == ["wrong_vehicle"]
    assert audit(made["03:00-05:00"], plan(["next door"])).deliveries["start"][0] == 0.5
    assert "1 of them stay robot-only" in notes[1]


NO_COORDINATES = {"depot": {"id": "D"}, "travel": {"metric": "matrix", "truck": {"distances": [[0, 1], [1, 0]]}}}


@pytest.mark.parametrize(
    ("name", "scenario", "values", "words"),
    [
        ("networks", day(at("A", 1)), None, "no hubs and no parking"),
        ("zone-size", day(at("A", 1)), None, "no zones to resize"),
        ("zone-size", generate("ssa"), ["big"], "'big' is not a multiple"),
        ("zone-size", generate("ssr"), [2], "2 is not a share"),
        ("access-windows", day(at("A", 1)), None, "no hours to vary"),
        ("access-windows", day({"id": "A", "served_by": "robot"}, **NO_COORDINATES), None, "no coordinates"),
        ("access-windows", generate("ssa"), ["mornings"], "'mornings' is not a list of hours"),
        ("exact-gap", generate("msa"), None, "50 customers and 40 sites, is too large .* This study needs"),
        ("inequalities", day(zones=[box("mall", 1, 1, 2, 2, [])]), None, "zone 'mall'"),
        ("site-costs", day(), [1], "takes none"),
        ("netwroks", day(), None, "Did you mean 'networks'"),
    ],
)
def test_what_does_not_suit_a_study_is_refused_by_name(name, scenario, values, words):
    with pytest.raises(InputError, match=words):
        variants(name, scenario, values)


@pytest.mark.parametrize(("customers", "warns"), [(5, False), (6, True)])
def test_the_study_of_inequalities_warns_only_past_what_cbc_solves(customers, warns):
    notes, shrink = [], design_named("inequalities", None).shrink
    variants("inequalities", shrink(generate("ssr", customers=customers)), notes=notes)
    assert any("may not finish" in note for note in notes) == warns


def test_a_sweep_reaches_every_kind_of_field():
    town = day(hubs=[at("St. Paul", 1), at("H2", 2)], zones=[box("Z", 1, 1, 2, 2, [])])
    assert [hub.robots for hub in swept(town, "hubs.robots", np.arange(2))[1].scenario.hubs] == [1, 1]
    assert [hub.robots for hub in swept(town, "hubs.St. Paul.robots", [None])[0].scenario.hubs] == [None, 5]
    assert swept(town, "zones.Z.open", {"early": [("01:00", "02:30")]})[0].scenario.zones[0].open == ((1, 2.5),)
    assert swept(town, "horizon", [(0, 4)])[0].scenario.horizon == (0, 4)
    assert swept(town, lambda one, kg: one.replace(truck={"capacity": 2 * kg}), [3])[0].scenario.truck.capacity == 6


def test_a_sweeps_baseline_is_the_scenarios_own_value_or_else_the_first():
    assert swept(day(), "robot.battery", [1, 1.5, 2])[0].baseline == "1.5"
    assert swept(day(), "robot.battery", [2, 1])[1].baseline == "2"


@pytest.mark.parametrize(
    ("field", "values", "words"),
    [
        ("robot.batery", [1], "Did you mean 'battery'"),
        ("robot.battery", [1, -1], "robot.battery = -1"),
        ("robot.battery", [1, 1.0], "given twice"),
        ("robot.battery", 2, "not a list"),
        ("robot.battery", [], "empty"),
        ("hubs.H9.robots", [1], "'H9' is not one of the hubs"),
        ("zones.open", [[]], "has no zones"),
        ("horizon.end", [1], "has no part 'end'"),
        (lambda *_: None, [1], "Return a Scenario"),
    ],
)
def test_a_bad_sweep_is_explained(field, values, words):
    with pytest.raises(InputError, match=words):
        swept(day(hubs=[at("H1", 1)]), field, values)


def test_networks_keep_the_terms_of_hubs_and_carry_a_robot():
    town = day(at("A", 1), truck={"robots": 0}, hubs=[at("H", 1, turnaround=0.2, fixed_cost=9)], parking=[at("P", 2)])
    notes = []
    networks = {one.name: one.scenario for one in design_named("networks", None).vary(town, notes)}
    assert [(hub.turnaround, hub.fixed_cost) for hub in networks["2E-VRP-fair"].hubs] == [(0.2, 9), (0.2, 9)]
    assert networks["TRD"].truck.robots == 1 and "truck.robots is 0" in notes[0]


def test_a_sweep_reaches_the_speed_of_every_rush_hour():
    town = day(traffic=[{"hours": [1, 2], "speed": 0.5}, {"hours": [4, 5], "speed": 0.7}])
    (variant,) = sweep_design("traffic.speed", [0.3]).vary(town, [])
    assert [period.speed for period in variant.scenario.traffic] == [0.3, 0.3]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: htrd.sweep(day(), "truck.speed", itertools.count(1)), "more than 1,000"),
        (lambda: htrd.sweep(day(), "truck.speed", range(1, 12), seeds=10_000), "110,000 runs .* limit is 100,000"),
        (lambda: htrd.study("networks", draws=10_000, seeds=10), "limit is 100,000"),
        (lambda: htrd.study("networks", families="ssr99999"), "ssr99999: .* to 10,000"),
        (lambda: htrd.study("networks", workers=100_000), "from 1 to 256"),
    ],
)
def test_a_study_past_a_limit_is_refused_before_any_work(call, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=words):
        call()
    assert not list(tmp_path.iterdir())
