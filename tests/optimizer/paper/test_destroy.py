import pytest

from tests.optimizer.paper.bench import SEEDS, destroyed, outline, removals
from tests.small_days import at, day, plan, stop

TOWN = day(
    *(at("a", 1), at("b", 2, 1), at("c", 2, 3), at("d", 4, 1), at("e", 4, 2), at("f", 6, 1)),
    *(at("g", -1), at("h", -2, 1), at("i", -3)),
    hubs=[at("H", 2), at("K", -2)],
    parking=[at("P", 4), at("Q", 5), at("R", 6)],
)
LONG_TOUR = [
    "a",
    stop("H", dispatch=[["b"], ["c"]]),
    stop("P", launch=["d", "e"]),
    stop("Q", recover=True, launch=["f"]),
    stop("R", recover=True),
]
TOWN_PLAN = plan(LONG_TOUR, ["g", stop("K", dispatch=[["h"]]), "i"])


def test_random_removal_takes_any_30_percent():
    removed = removals(TOWN, TOWN_PLAN, "random customer removal")
    assert set("".join(removed)) == set("abcdefghi")
    assert {len(names) for names in removed} == {3}


def test_greedy_removal_takes_the_longest_detour():
    scenario = day(at("a", 1), at("b", 2, 3), at("c", 4))
    assert removals(scenario, plan("abc"), "greedy customer removal") == {"b"}


def test_greedy_removal_weighs_the_km_of_robots_by_their_cost():
    # 6 km of the robot cost 0.6, and 2 km of the truck 1.2.
    scenario = day(at("a", 1, 1), at("b", 2, 3), hubs=[at("H", 2)])
    assert removals(scenario, plan(["a", stop("H", dispatch=[["b"]])]), "greedy customer removal") == {"a"}


def test_related_removal_takes_neighbours():
    scenario = day(*(at(name, x) for name, x in zip("abcdef", (1, 1.1, 5, 5.1, 9, 9.1), strict=True)))
    assert removals(scenario, plan("abcdef"), "related customer removal") == {"ab", "cd", "ef"}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("parking-route removal", {"de", "def", "f"}),
        ("random route destruction", {"abcdef", "ghi"}),
        ("greedy route destruction", {"ghi"}),
        ("random hub-routes closure", {"b", "c", "h"}),
        ("greedy hub-routes closure", {"c", "h"}),
        ("satellite removal", {"bc", "h"}),
    ],
)
def test_route_operators_take_whole_routes(name, expected):
    assert removals(TOWN, TOWN_PLAN, name) == expected


def test_greedy_route_destruction_counts_customers_and_not_stops():
    given = plan([stop("H", dispatch=[["a", "b", "c"]])], "gi")
    assert removals(TOWN, given, "greedy route destruction") == {"gi"}


def test_greedy_closure_counts_the_stop_that_only_one_trip_needs():
    # Without b the robot saves 0.6; without h it saves 0.2, and the truck 2.4.
    given = plan([stop("H", dispatch=[["b"], ["c"]]), stop("K", dispatch=[["h"]])])
    assert removals(TOWN, given, "greedy hub-routes closure") == {"h"}


def test_the_parking_place_goes_with_its_sorties():
    left = {outline(destroyed(TOWN, plan(LONG_TOUR), "parking-route removal", seed)) for seed in SEEDS}
    assert left == {"a H[b][c] Q(f) R", "a H[b][c]", "a H[b][c] P(de) Q"}


@pytest.mark.parametrize(
    "name", ["parking-route removal", "random hub-routes closure", "greedy hub-routes closure", "satellite removal"]
)
def test_an_operator_with_nothing_to_work_on_changes_nothing(name):
    assert outline(destroyed(TOWN, plan("ag"), name)) == "a g"
