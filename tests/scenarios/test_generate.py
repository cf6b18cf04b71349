import math
from collections import Counter
from itertools import product

import numpy as np
import pytest

from htrd_sim import InputError, Plan, audit, generate
from scenarios.layout import layout_of


def closed_to_trucks(scenario):
    layout = layout_of(scenario)
    return [c.id for c in scenario.customers if c.served_by == "robot" or layout.zones_at[layout.index[c.id]]]


@pytest.mark.parametrize(
    ("size", "km", "counts"), [("ss", 10, (2, 5, 5)), ("ms", 20, (10, 30, 50)), ("ls", 20, (10, 30, 200))]
)
def test_the_papers_recipe(size, km, counts):
    scattered, core = generate(f"{size}r", seed=4), generate(f"{size}a", seed=4)
    assert (len(core.hubs), len(core.parking), len(core.customers)) == counts
    corners = {(place.x, place.y) for place in core.places}
    assert len(corners) == len(core.places)
    assert all(0 <= axis <= km and round(axis, 1) == axis for corner in corners for axis in corner)
    assert {c.window for c in core.customers} <= {(hour, hour + 2) for hour in range(7)}
    assert closed_to_trucks(scattered) == [c.id for c in scattered.customers[math.ceil(counts[2] * 2 / 3) :]]
    assert closed_to_trucks(core) == [c.id for c in core.customers if max(abs(c.x - 5), abs(c.y - 5)) <= 4.5]


def test_thousands_of_customers_get_more_room_and_sites():
    scenario = generate("lsr", customers=2000)
    assert (len(scenario.hubs), len(scenario.parking), max(place.x for place in scenario.places)) == (60, 150, 40)
    demands = Counter(customer.demand for customer in scenario.customers)
    assert set(demands) == {1, 2, 5, 10, 20}
    assert all(abs(count - 400) < 4 * math.sqrt(2000 * 0.2 * 0.8) for count in demands.values())


def test_the_seed_decides_the_draw():
    assert generate("msa", seed=1) == generate("MSA", seed=np.int64(1)) != generate("msa", seed=2)
    assert generate("ssr").depot.model_dump(include={"x", "y"}) == {"x": 7.5, "y": 7.5}  # the same in every release


def test_options_change_the_restrictions_and_nothing_else():
    variants = [
        generate("msa", zone_size=5, zone_open=[("3:00", 5)]),
        generate("msr", robot_share=0.58),
        generate("msr", robot_share=0.58, zone_open=[(3, 5)]),
    ]
    assert len({tuple((c.x, c.y, c.window, c.demand) for c in scenario.customers) for scenario in variants}) == 1
    assert layout_of(variants[0]).shapes[0].bounds == (2.5, 2.5, 7.5, 7.5)
    assert variants[0].zones[0].open == variants[2].zones[0].open == ((3, 5),)
    assert closed_to_trucks(variants[1]) == closed_to_trucks(variants[2]) == [f"C{n}" for n in range(22, 51)]


@pytest.mark.parametrize(("family", "seed"), [("ssr", 1), ("ssr", 2), ("msr", 3)])
def test_the_audit_finds_a_way_for_truck_and_robot_to_every_customer(family, seed):
    scenario = generate(family, customers=20, seed=seed, robot_share=0)
    for customer in scenario.customers:
        alone = scenario.replace(customers=[customer])
        sites = sorted(alone.sites, key=lambda site: abs(site.x - customer.x) + abs(site.y - customer.y))
        sorties = (
            [{"at": launch.id, "launch": [customer.id]}, {"at": recovery.id, "recover": True}]
            for launch, recovery in product(sites, repeat=2)
        )
        assert audit(alone, Plan(tours=[{"stops": [{"at": customer.id}]}])).feasible
        assert any(audit(alone, Plan(tours=[{"stops": stops}])).feasible for stops in sorties)


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("xsr", {}, "'xsr' is not allowed. Write 'ssr'"),
        ("ssr", {"customers": -1}, "customers: -1"),
        ("ssr", {"customers": 2.5}, "whole number"),
        ("ssr", {"customers": 10**9}, "at most 50000"),
        ("ssr", {"robot_share": 33}, "at most 1"),
        ("ssr", {"zone_size": 5}, "no core zone. Use ssa"),
        ("ssa", {"robot_share": 0.5}, "Use ssr"),
        ("ssa", {"zone_open": [(5, 3)]}, "ends before it starts"),
    ],
)
def test_bad_options_are_explained(family, options, message):
    with pytest.raises(InputError, match=message):
        generate(family, **options)
